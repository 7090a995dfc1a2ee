package table

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// The options that errors name.
const (
	separatorOption   textin.Option = "Separator"
	decimalOption     textin.Option = "Decimal"
	headerOption      textin.Option = "Header"
	missingOption     textin.Option = "Missing"
	naOption          textin.Option = "NA"
	dropOption        textin.Option = "Drop"
	keepOption        textin.Option = "Keep"
	categoricalOption textin.Option = "Categorical"
	columnOption      textin.Option = "Aside.Column"
)

// file is the text of one table, and its layout.
type file struct {
	scanner
	name         string
	top          int // where the first line that is not empty starts
	body         int // where the rows start
	hasHeader    bool
	hasIndex     bool
	na           naList
	extraHeaders []record // rows under the header that look like more of it
	names        []string // one for each field of a row; empty where the header is
	sample       []record // the first rows
	columnOf     []int32  // for each field, its place in reader.columns, or skipped
	bareRows     int      // of separators alone
	notes        []notice.Notice
}

// skipped marks a field that is not read.
const skipped = -1

func (f *file) note(format string, args ...any) {
	f.notes = append(f.notes, notice.New("table-layout", format, args...))
}

func (f *file) allNotes() []notice.Notice {
	if f.bareRows == 0 {
		return f.notes
	}
	return append(slices.Clone(f.notes), notice.New("table-layout", "rows of separators alone (%d) were skipped", f.bareRows))
}

// lineOf returns the number of the line that holds a position.
func (f *file) lineOf(at int) int {
	before := f.text[:at]
	return 1 + bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n"))
}

// place puts an error at a position, with the text that is at fault.
func (f *file) place(err *ParseError, at int, text string) *ParseError {
	err.File = f.name
	err.Text = textin.Field{Text: text}.Errorf(nil, "").Text
	return err.OnLine(f.lineOf(at))
}

// onLine puts an error on the line that starts at a position.
func (f *file) onLine(err *ParseError, at int) *ParseError {
	line, _ := textin.CutLine(f.text, at)
	return f.place(err, at, textin.WholeLine(line).Text)
}

// decode reads the bytes that are not UTF-8 as Windows-1252.
func (t *reader) decode(f *file) error {
	if utf8.Valid(f.text) {
		return nil
	}
	size, foreign := textin.MeasureWestern(f.text)
	if foreign != nil {
		return f.onLine(foreign, size)
	}
	if err := t.reserve(int64(size)); err != nil {
		return err
	}
	f.text = textin.AppendWestern(make([]byte, 0, size+numberSlack), f.text)
	f.note("the text is not UTF-8, and was read as Windows-1252")
	return nil
}
