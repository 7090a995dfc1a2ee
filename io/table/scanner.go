package table

import (
	"bytes"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/textin"
)

const (
	noSeparator    = '\n' // one column
	blankSeparator = ' '  // any run of spaces and tabs
)

// scanner cuts text into cells. A copy serves one goroutine.
type scanner struct {
	text      []byte // ends with a line end
	separator byte
	escapes   bool // inside quotes, a backslash may stand before a quote
	numbers
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// isPadding also counts what exports and joined files leave round a value.
func isPadding(r rune) bool {
	const dosEnd = 0x1a
	return unicode.IsSpace(r) || r == 0 || r == dosEnd || r == '\ufeff' || r == '\u200b'
}

func trim(cell []byte) []byte {
	visible := func(c byte) bool { return ' ' < c && c < utf8.RuneSelf }
	if len(cell) > 0 && visible(cell[0]) && visible(cell[len(cell)-1]) {
		return cell
	}
	return bytes.TrimFunc(cell, isPadding)
}

func (s *scanner) isBlank(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

func (s *scanner) skipBlanks(at int) int {
	for s.isBlank(s.text[at]) {
		at++
	}
	return at
}

func (s *scanner) endsCell(c byte) bool {
	return c == s.separator || isLineEnd(c) || c == '\t' && s.separator == blankSeparator
}

// cell reads the cell at a position, and returns where it ends: −1 if its
// quotes are broken. Quotes inside the content stay as they are written.
func (s *scanner) cell(at int) (content cell, end int) {
	at = s.skipBlanks(at)
	if s.text[at] != '"' {
		end = at
		for !s.endsCell(s.text[end]) {
			end++
		}
		return cell{text: trim(s.text[at:end])}, end
	}
	closing := s.closingQuote(at)
	if closing < 0 {
		return cell{}, -1
	}
	end = closing + 1
	if s.separator != blankSeparator {
		end = s.skipBlanks(end)
	}
	if !s.endsCell(s.text[end]) {
		return cell{}, -1
	}
	content = cell{text: trim(s.text[at+1 : closing]), quoting: doubled}
	if s.escapes {
		content.quoting = escaped
	}
	return content, end
}

func (s *scanner) closingQuote(opening int) int {
	for at := opening + 1; ; at++ {
		distance := bytes.IndexByte(s.text[at:], '"')
		if distance < 0 {
			return -1
		}
		at += distance
		switch {
		case s.escapes && isEscaped(s.text, at):
		case s.text[at+1] == '"':
			at++
		default:
			return at
		}
	}
}

// after moves from the end of a cell to the next cell, or else to the next row.
func (s *scanner) after(end int) (next int, sameRow bool) {
	if s.separator == blankSeparator {
		end = s.skipBlanks(end)
	}
	if isLineEnd(s.text[end]) {
		return textin.PastLineEnd(s.text, end), false
	}
	if s.separator == blankSeparator {
		return end, true
	}
	return end + 1, true
}

// pastEmptyRow returns the start of the next row if this one has no values, and
// else −1. bare reports that it has separators.
func (s *scanner) pastEmptyRow(at int) (next int, bare bool) {
	if c := s.text[at]; '0' <= c && c <= '9' {
		return -1, false // the usual case, decided early
	}
	for !isLineEnd(s.text[at]) {
		r, size := utf8.DecodeRune(s.text[at:])
		switch {
		case r == rune(s.separator):
			bare = r != blankSeparator
		case r == '"' && s.separator != noSeparator && s.text[at+1] == '"' && s.endsCell(s.text[at+2]):
			size++
		case !isPadding(r):
			return -1, false
		}
		at += size
	}
	return textin.PastLineEnd(s.text, at), bare
}

// rowAfter returns the start of the first row past target, given that one
// starts at from. It looks only at quotes, which may hide line ends.
func (s *scanner) rowAfter(from, target int) int {
	lineEnd := -1
	for at := from; ; {
		if lineEnd < at {
			lineEnd = min(max(at, target), len(s.text)-1)
			lineEnd += bytes.IndexAny(s.text[lineEnd:], "\r\n")
		}
		distance := bytes.IndexByte(s.text[at:lineEnd], '"')
		if distance < 0 {
			return textin.PastLineEnd(s.text, lineEnd)
		}
		at += distance
		if s.startsCell(from, at) {
			at = s.closingQuote(at)
		}
		if at < 0 {
			return len(s.text)
		}
		at++
	}
}

func (s *scanner) startsCell(row, at int) bool {
	for ; at > row && !s.endsCell(s.text[at-1]); at-- {
		if !s.isBlank(s.text[at-1]) {
			return false
		}
	}
	return true
}

// record is a row that has been cut up, for finding the layout.
type record struct {
	at, next    int
	cells       []cell
	broken      bool // in its quotes
	beforeBlank bool // an empty row follows
}

type cell struct {
	text    []byte
	quoting quoting
}

func (c cell) inQuotes() bool { return c.quoting != unquoted }

// records iterates over the rows that are not empty, and gives up on one with
// more than most cells.
func (s *scanner) records(at, most int) func(yield func(record) bool) {
	return func(yield func(record) bool) {
		for at = s.pastEmptyRows(at); at < len(s.text); {
			r := s.record(at, most)
			at = s.pastEmptyRows(r.next)
			r.beforeBlank = at > r.next
			if !yield(r) || len(r.cells) > most {
				return
			}
		}
	}
}

func (s *scanner) pastEmptyRows(at int) int {
	for at < len(s.text) {
		next, _ := s.pastEmptyRow(at)
		if next < 0 {
			break
		}
		at = next
	}
	return at
}

func (s *scanner) record(at, most int) record {
	r := record{at: at, next: at}
	for more := true; more && len(r.cells) <= most; {
		content, end := s.cell(r.next)
		if end < 0 {
			r.broken = true
			_, r.next = textin.CutLine(s.text, r.next)
			break
		}
		r.cells = append(r.cells, content)
		r.next, more = s.after(end)
	}
	return r
}

// filled counts the cells that are not empty.
func (r record) filled() (count int) {
	for _, c := range r.cells {
		if len(c.text) > 0 {
			count++
		}
	}
	return count
}

func errQuotes() *ParseError {
	return textin.Errorf(ErrSyntax, `a quote is not closed, or text follows it; inside quotes, write a quote twice ("")`)
}
