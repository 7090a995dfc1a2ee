package table

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// The options that errors name.
const (
	separatorOption   textin.Option = "Separator"
	decimalOption     textin.Option = "Decimal"
	headerOption      textin.Option = "Header"
	missingOption     textin.Option = "Missing"
	dropOption        textin.Option = "Drop"
	categoricalOption textin.Option = "Categorical"
	columnOption      textin.Option = "Aside.Column"
	maxColumnsOption  textin.Option = "MaxColumns"
)

// file is the text of one table, and its layout.
type file struct {
	scanner
	name      string
	top       int // where the first line that is not empty starts
	body      int // where the rows start
	hasHeader bool
	hasIndex  bool
	names     []string // one for each field of a row; empty where the header is
	sample    []record // the first rows
	columnOf  []int32  // for each field, its place in reader.columns, or skipped
	bareRows  int      // of separators alone
	notes     []string
}

// skipped marks a field that is not read.
const skipped = -1

func (f *file) note(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
}

func (f *file) allNotes() []string {
	if f.bareRows == 0 {
		return f.notes
	}
	return append(slices.Clone(f.notes), fmt.Sprintf("rows of separators alone (%d) were skipped", f.bareRows))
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

// decode reads the bytes that are not UTF-8 as Windows-1252. Western text has
// them one or two at a time; a longer run means some other code page.
func (t *reader) decode(f *file) error {
	const longestWesternRun = 3
	const notWestern = "\x81\x83\x8d\x8f\x90\x9d" // unassigned, or ƒ, with which Shift JIS starts katakana
	if utf8.Valid(f.text) {
		return nil
	}
	size := len(f.text)
	run, stray := 0, false // of bytes beyond ASCII; whether one is not UTF-8
	for at := 0; at < len(f.text); {
		r, n := utf8.DecodeRune(f.text[at:])
		invalid := r == utf8.RuneError && n == 1
		if invalid {
			size += utf8.UTFMax
		}
		run += n
		stray = stray || invalid
		if r < utf8.RuneSelf {
			run, stray = 0, false
		}
		if stray && run > longestWesternRun || invalid && strings.IndexByte(notWestern, f.text[at]) >= 0 {
			return f.onLine(textin.Errorf(ErrSyntax, "the text is in a code page other than Windows-1252; save the file with the encoding UTF-8"), at)
		}
		at += n
	}
	if err := t.hold(int64(size)); err != nil {
		return err
	}
	text := make([]byte, 0, size+numberSlack)
	for at := 0; at < len(f.text); {
		r, n := utf8.DecodeRune(f.text[at:])
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(f.text[at])
		}
		text = utf8.AppendRune(text, r)
		at += n
	}
	f.text = text
	f.note("the text is not UTF-8, and was read as Windows-1252")
	return nil
}
