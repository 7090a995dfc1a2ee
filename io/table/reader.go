package table

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// reader holds one call's work: the files, their columns and the parsed chunks.
type reader struct {
	Options
	oneColumn    bool // for ReadColumn
	expectedRows int
	chunkSize    int

	files         []*file
	columns       []*column
	vectorColumns []*column // for each of Options.Aside; nil if it is absent
	chunks        []*chunk
	dense         *dense // nil unless that fast path is taken
	rows          int
	reserved      atomic.Int64 // bytes
	notes         []notice.Notice
}

func newReader(o Options) (*reader, error) {
	const inValues = "\"\r\n.+-"
	switch s := o.Separator; {
	case s < 0 || s > unicode.MaxASCII || unicode.IsLetter(s) || unicode.IsDigit(s) || strings.ContainsRune(inValues, s):
		return nil, textin.Errorf(ErrValue, "%q cannot separate columns; set %s to a character such as a comma, a semicolon or a tab", s, separatorOption)
	case o.Decimal != 0 && o.Decimal != '.' && o.Decimal != ',':
		return nil, textin.Errorf(ErrValue, "%s must be a point or a comma, not %q", decimalOption, o.Decimal)
	case o.Header < AutoHeader || o.Header > NoHeader, o.Missing < RefuseMissing || o.Missing > MeanMissing:
		return nil, notice.BadOption.Errorf("table: %v or %v is none of its constants", headerOption, missingOption)
	}
	for _, request := range o.Aside {
		if request.Form < AsNumbers || request.Form > AsGroups {
			return nil, notice.BadOption.Errorf("table: %v is none of its constants", notice.Option("Aside.Form"))
		}
	}
	if o.Schema != nil {
		if err := o.Schema.Validate(); err != nil {
			return nil, err
		}
		o.Drop, o.Categorical, o.Keep = nil, nil, nil
	}
	if o.NA == nil && o.Schema != nil && len(o.Schema.NA) > 0 {
		o.NA = o.Schema.NA
	}
	o.NA = canonicalNA(o.NA)
	o.Workers = parallel.Cores(o.Workers)
	o.MaxColumns = textin.MaxColumns(o.MaxColumns)
	o.MaxMemory = textin.MaxMemory(o.MaxMemory)
	const cachedBytes = 256 << 10 // a chunk stays in a core's own cache
	return &reader{Options: o, chunkSize: cachedBytes}, nil
}

func (t *reader) note(code notice.Code, format string, args ...any) {
	t.notes = append(t.notes, notice.New(code, format, args...))
}

func (t *reader) loadFiles(ctx context.Context, paths []string) error {
	for k, path := range paths {
		// Spark leaves empty parts. The last is read if all were, for its error.
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Size() == 0 && (len(t.files) > 0 || k+1 < len(paths)) {
			t.note("empty-file", "%s is empty", path)
			continue
		}
		_, err := textin.ReadFile(path, func(r io.Reader) (struct{}, error) { return struct{}{}, t.load(ctx, path, r) })
		if err != nil {
			return err
		}
	}
	return nil
}

// load adds a file, with its layout and columns found.
func (t *reader) load(ctx context.Context, name string, r io.Reader) error {
	stream, err := textin.OpenOn(r, t.MaxMemory, t.Workers)
	if err != nil {
		return err
	}
	defer stream.Close()
	t.MaxMemory = min(t.MaxMemory, stream.MaxMemory())
	f := &file{name: name}
	if f.text, err = textin.Whole(ctx, stream, r, t.Workers); err != nil {
		return err
	}
	if _, isStream := r.(*textin.Stream); !isStream { // a caller's stream keeps its own
		f.notes = append(f.notes, notice.ForTexts(stream.Warnings, stream.Notices)...)
	}
	if t.reserved.Add(int64(cap(f.text))) > t.MaxMemory {
		return textin.OverMemory("the text", t.MaxMemory)
	}
	if err := t.decode(f); err != nil {
		return err
	}
	f.findEscapes()
	if err := t.findLayout(f); err != nil {
		return err
	}
	t.files = append(t.files, f)
	if err := t.bind(f); err != nil {
		return err
	}
	t.confirmDecimal(f)
	return nil
}

// reserve counts bytes that are about to be allocated against the limit.
func (t *reader) reserve(bytes int64) error {
	if t.reserved.Add(bytes) > t.MaxMemory {
		return textin.OverMemory("the table", t.MaxMemory)
	}
	return textin.CheckMemory("the table", bytes)
}

// read turns the loaded files into data.
func (t *reader) read(ctx context.Context) (*Data, error) {
	data, err := t.readAll(ctx)
	var fault *ParseError
	if errors.As(err, &fault) && fault.File == "" && len(t.files) == 1 {
		fault.File = t.files[0].name
	}
	return data, err
}

// parseUntilTyped parses the text again if the sample predicted its types wrongly.
func (t *reader) parseUntilTyped(ctx context.Context) error {
	loaded := t.reserved.Load()
	t.split()
	if t.dense = t.planDense(); t.dense == nil {
		t.reserved.Store(loaded)
	}
	if err := t.parse(ctx); err != nil {
		return err
	}
	if retyped := t.retypeText(); !retyped && (t.dense == nil || t.denseLayoutIsValid()) {
		return nil
	}
	t.dense = nil
	t.reserved.Store(loaded)
	t.split()
	return t.parse(ctx)
}

func (t *reader) readAll(ctx context.Context) (*Data, error) {
	if err := t.parseUntilTyped(ctx); err != nil {
		return nil, err
	}
	if err := t.inferTypes(); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	first := t.files[0]
	data := &Data{Decimal: rune(first.decimal), HasHeader: first.hasHeader}
	if first.separator != noSeparator {
		data.Separator = rune(first.separator)
	}
	if err := t.build(data); err != nil {
		return nil, err
	}
	for _, f := range t.files {
		for _, note := range f.allNotes() {
			if len(t.files) > 1 {
				note = notice.New("", "%s: %v", f.name, note)
			}
			data.Notices = append(data.Notices, note)
		}
	}
	data.Notices = append(data.Notices, t.notes...)
	for _, note := range data.Notices {
		data.Notes = append(data.Notes, note.Text)
	}
	return data, nil
}
