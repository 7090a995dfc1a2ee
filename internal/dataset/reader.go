package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Reader opens the files of one problem. Its zero value is ready for use.
type Reader struct {
	Layout
	// These limits are those of the packages under io, where 0 means the default.
	Threads, MaxColumns int
	MaxMemory           int64
	// Stdin is the file named -. It may be nil, and is read at most once.
	Stdin *os.File
	// Ranks divide the rows among them. It is nil for a single process.
	Ranks *ranks.Group
	// Warn receives each warning as it arises, and may be nil.
	Warn func(notice.Notice)
	// Watch may wrap each file to show progress. done is called when the file has been read.
	Watch func(file *os.File, name string, size int64) (content io.Reader, done func())

	// na is what counts as missing in the data, by its Source or its model; nil for the usual list.
	na []string
	// modelDecimal is a mark that was given when the model was fitted, or 0.
	modelDecimal rune
	dataHasComma bool // as its decimal mark
	usedStdin    bool
	// dataIsTable means that Layout was meant for the data, and so is tried last on other files.
	dataIsTable bool
}

// Layout settles what is ambiguous in a table. The zero value leaves all to its content.
type Layout struct {
	Separator, Decimal rune
	Header             table.Header
}

// Unattributed marks an error that is not the fault of the open file, such as a
// failure to write, so that the Reader does not add that file's name.
func Unattributed(err error) error { return unattributed{err} }

type unattributed struct{ error }

func (e unattributed) Notice() notice.Notice { return notice.Of(e.error) }

// Input is an open file, of which only the head has been looked at.
type Input struct {
	*textin.Stream
	Location
	regular     *os.File // nil for a pipe or a device
	start, size int64    // of the regular file
}

// ReadModel reads a model file.
func (r *Reader) ReadModel(path string) (m *model.Model, err error) {
	err = r.openInput(Location{Path: path}, nil, func(in *Input) error {
		m, err = model.Read(in.Stream)
		return err
	})
	return m, err
}

// ReadProgram reads a file in MPS or QPS, and warns of its notes.
func (r *Reader) ReadProgram(path string) (program *mps.Program, err error) {
	err = r.openInput(Location{Path: path}, nil, func(in *Input) error {
		program, err = mps.Options{MaxColumns: r.MaxColumns}.Read(context.Background(), in.Stream)
		if err == nil {
			in.Warnings = append(in.Warnings, program.Notes...)
		}
		return err
	})
	return program, err
}

// openAny passes a file of text or of NumPy arrays to use, and names the file in any error.
func (r *Reader) openAny(at Location, use func(*Input) error) error {
	return r.openInput(at, npz.Detect, use)
}

func (r *Reader) openInput(at Location, admit func(head []byte) bool, use func(*Input) error) error {
	file, name := r.Stdin, display.File(at.Path)
	switch {
	case at.Path != "-":
		var err error
		if file, err = os.Open(at.Path); err != nil {
			return fmt.Errorf("cannot read %s: %w; check the name", at.Path, errors.Unwrap(err))
		}
		defer func() { _ = file.Close() }() // nothing was written
	case r.usedStdin:
		return Usagef("only one file can be -, standard input")
	default:
		r.usedStdin = true
	}
	info, err := file.Stat()
	if err != nil || info.IsDir() {
		return fmt.Errorf("cannot read %s: it is a folder, or not open; name a file", name)
	}
	in := &Input{Location: at, size: info.Size()}
	if start, err := file.Seek(0, io.SeekCurrent); err == nil && textin.SizeOf(file) > 0 {
		in.regular = file
		in.start = start
	}
	var warnings []notice.Notice
	defer func() { r.warnAbout(at.Path, warnings) }() // once the progress line is gone
	var source io.Reader = file
	if r.Watch != nil {
		var done func()
		source, done = r.Watch(file, name, info.Size())
		defer done()
	}
	in.Stream, err = textin.OpenAdmitting(source, r.MaxMemory, r.Threads, admit)
	if err == nil {
		defer in.Close()
		err = use(in)
		warnings = notice.ForTexts(in.Warnings, in.Notices)
	}
	if failed, ok := errors.AsType[unattributed](err); ok {
		return failed.error
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return textin.InFile(name, err)
}

func (in *Input) isPlainFile() bool { return in.regular != nil && in.Compression == "" }

// direct returns the content for one reading. A plain file comes as itself, so
// that a reader can take its pieces on every core.
func (in *Input) direct() (io.Reader, error) {
	if !in.isPlainFile() {
		return in.Stream, nil
	}
	_, err := in.regular.Seek(in.start, io.SeekStart)
	return in.regular, err
}

// replayable returns a function that gives the content from its start each time.
func (in *Input) replayable() (func() io.Reader, error) {
	if in.regular != nil {
		return func() io.Reader { return io.NewSectionReader(in.regular, in.start, in.size-in.start) }, nil
	}
	text, err := textin.Whole(context.Background(), in.Stream, in.Stream, 1)
	return func() io.Reader { return bytes.NewReader(text) }, err
}

// Packing lists the compression and encoding that were undone.
func (in *Input) Packing() (packing []string) {
	for _, undone := range []string{in.Compression, in.Encoding} {
		if undone != "" {
			packing = append(packing, undone)
		}
	}
	return packing
}

func (r *Reader) mtx() mtx.Options {
	return mtx.Options{Workers: r.Threads, MaxColumns: r.MaxColumns, MaxMemory: r.MaxMemory}
}

func (r *Reader) npz(array string) npz.Options {
	return npz.Options{Array: array, Workers: r.Threads, MaxColumns: r.MaxColumns, MaxMemory: r.MaxMemory}
}

func (r *Reader) table(l Layout) table.Options {
	return table.Options{Separator: l.Separator, Decimal: l.Decimal, Header: l.Header, NA: r.missingWords(),
		Workers: r.Threads, MaxColumns: r.MaxColumns, MaxMemory: r.MaxMemory}
}

// readMatrix reads MatrixMarket or NumPy.
func (r *Reader) readMatrix(in *Input) (*sparsemat.CSC, error) {
	if !npz.Detect(in.Head()) {
		if in.Column != "" {
			return nil, errNoArrays(in.Column)
		}
		return r.mtx().Read(in.Stream)
	}
	content, err := in.direct()
	if err != nil {
		return nil, err
	}
	return r.npz(in.Column).Read(context.Background(), content)
}

func errNoArrays(name string) error {
	return Usagef("the whole file is read here, and only an .npz has parts to choose from; leave out :%s", name)
}
