package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// reader opens the files that flags name, within the limits that flags set.
type reader struct {
	layout
	// na is what counts as missing in the data, by -na or by its model; nil for the usual list.
	na         []string
	threads    int
	maxColumns int
	maxMemory  int64
	usedStdin  bool
	cluster    *cluster // nil without -distributed
	// dataIsTable makes the flags of layout a last resort for other files.
	dataIsTable bool
	// doubts are the readers' warnings, which have been printed.
	doubts []string
	// remarks and firstLine are of the file that was read last.
	remarks   textin.Remarks
	firstLine string
}

const mostThreads = 1024

func (r *reader) register(f *flagSet) {
	r.registerLimits(f)
	f.count(&r.threads, "threads", 0, mostThreads, "threads to use (default: all cores)")
}

func (r *reader) registerLimits(f *flagSet) {
	r.layout.register(f)
	f.group("Limits")
	f.count(&r.maxColumns, "max-columns", 1, math.MaxInt32, "refuse files with more columns (default 100000000)")
	f.size(&r.maxMemory, "max-memory", "refuse files that need or unpack to more (default: 3/4 of what is available)")
}

func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return printable(path)
}

// input is an open file, of which only the head has been looked at.
type input struct {
	*textin.Stream
	location
	regular     *os.File // nil for a pipe or a device
	start, size int64    // of the regular file
}

// open passes a file's text to use, and names the file in any error.
func (r *reader) open(path string, use func(*textin.Stream) error) error {
	return r.openInput(location{path: path}, nil, func(in *input) error { return use(in.Stream) })
}

// openAny is open for a file that may also be NumPy's.
func (r *reader) openAny(at location, use func(*input) error) error {
	return r.openInput(at, npz.Detect, use)
}

func (r *reader) openInput(at location, admit func(head []byte) bool, use func(*input) error) error {
	file, name := os.Stdin, displayName(at.path)
	switch {
	case at.path != "-":
		var err error
		if file, err = os.Open(at.path); err != nil {
			return fmt.Errorf("cannot read %s: %w; check the name", at.path, errors.Unwrap(err))
		}
		defer func() { _ = file.Close() }() // nothing was written
	case r.usedStdin:
		return usagef("only one file can be -, standard input")
	default:
		r.usedStdin = true
	}
	info, err := file.Stat()
	if err != nil || info.IsDir() {
		return fmt.Errorf("cannot read %s: it is a folder, or not open; name a file", name)
	}
	in := &input{location: at, size: info.Size()}
	if start, err := file.Seek(0, io.SeekCurrent); err == nil && textin.SizeOf(file) > 0 {
		in.regular = file
		in.start = start
	}
	var doubts []string
	defer func() { r.doubt(doubts...) }() // once the progress line is gone
	source, done := watchReading(file, name, info.Size())
	defer done()
	in.Stream, err = textin.OpenAdmitting(source, r.maxMemory, r.threads, admit)
	if err == nil {
		defer in.Close()
		line, _ := in.FirstContent(0)
		r.firstLine = string(line)
		err = use(in)
		r.remarks = in.Remarks
		for _, warning := range in.Warnings {
			doubts = append(doubts, name+": "+warning)
		}
	}
	if failed := (outputError{}); errors.As(err, &failed) {
		return failed.error
	} else if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		err = pathErr.Err
	}
	return textin.InFile(name, err)
}

func (in *input) isPlainFile() bool { return in.regular != nil && in.Compression == "" }

// direct returns the content for one reading. A plain file comes as itself, so
// that a reader can take its pieces on every core.
func (in *input) direct() (io.Reader, error) {
	if !in.isPlainFile() {
		return in.Stream, nil
	}
	_, err := in.regular.Seek(in.start, io.SeekStart)
	return in.regular, err
}

// replayable returns a function that gives the content from its start each time.
func (in *input) replayable() (func() io.Reader, error) {
	if in.regular != nil {
		return func() io.Reader { return io.NewSectionReader(in.regular, in.start, in.size-in.start) }, nil
	}
	text, err := textin.Whole(context.Background(), in.Stream, in.Stream, 1)
	return func() io.Reader { return bytes.NewReader(text) }, err
}

func (in *input) packing() (packing []string) {
	for _, undone := range []string{in.Compression, in.Encoding} {
		if undone != "" {
			packing = append(packing, undone)
		}
	}
	return packing
}

// doubt prints warnings about the input at once, and keeps them for the JSON.
func (r *reader) doubt(warnings ...string) {
	warnings = allWithFlags(warnings)
	warn(warnings...)
	r.doubts = append(r.doubts, warnings...)
}

// outputError carries a failure to write out through a reader, which would blame its own file.
type outputError struct{ error }

func (r *reader) mtx() mtx.Options {
	return mtx.Options{Workers: r.threads, MaxColumns: r.maxColumns, MaxMemory: r.maxMemory}
}

func (r *reader) npz(array string) npz.Options {
	return npz.Options{Array: array, Workers: r.threads, MaxColumns: r.maxColumns, MaxMemory: r.maxMemory}
}

// table leaves out the numbers of -na: in a file of bounds or groups, 0 and -1 are values.
func (r *reader) table(l layout) table.Options {
	words := slices.DeleteFunc(slices.Clone(r.na), isNumeral)
	return table.Options{Separator: l.separator, Decimal: l.decimal, Header: l.header, NA: words,
		Workers: r.threads, MaxColumns: r.maxColumns, MaxMemory: r.maxMemory}
}

func (r *reader) matrix(text string) (m *sparsemat.CSC, err error) {
	at := locationOf(text)
	if at.path == "" {
		at = location{path: text}
	}
	err = r.openAny(at, func(in *input) error {
		m, err = r.readMatrix(in)
		return err
	})
	return m, err
}

// readMatrix reads MatrixMarket or NumPy.
func (r *reader) readMatrix(in *input) (*sparsemat.CSC, error) {
	if !npz.Detect(in.Head()) {
		if in.column != "" {
			return nil, errNoArrays(in.column)
		}
		return r.mtx().Read(in.Stream)
	}
	content, err := in.direct()
	if err != nil {
		return nil, err
	}
	return r.npz(in.column).Read(context.Background(), content)
}

func errNoArrays(name string) error {
	return usagef("the whole file is read here, and only an .npz has parts to choose from; leave out :%s", name)
}
