package textin

import (
	"bytes"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
)

const byteOrderMark = "\ufeff"

// longestLine is the most text one line may hold: it is kept whole, in a
// buffer that grows by doubling.
func (s *Stream) longestLine() int64 { return s.maxMemory / 8 }

// NextLine returns the next line without its end, and its number. It is for
// headers and small files; the bulk of a data file goes through Chunks.
func (s *Stream) NextLine() (line []byte, number int, err error) {
	for {
		if _, err := s.text.Peek(1); s.failed(err) {
			return nil, s.line, s.damaged(err)
		} else if err != nil && line != nil {
			break
		} else if err != nil {
			return nil, s.line, io.EOF
		}
		buffered := s.Head()
		end := bytes.IndexAny(buffered, "\r\n")
		taken := len(buffered)
		if end >= 0 {
			taken = end + 1
		}
		line = append(line, buffered[:taken]...)
		_, _ = s.text.Discard(taken) // already buffered
		if err := s.count(taken); err != nil {
			return nil, s.line, err
		}
		if int64(len(line)) > s.longestLine() {
			return nil, s.line, OverMemory("this one line", s.maxMemory).OnLine(s.line + 1)
		}
		if end >= 0 {
			terminator := line[len(line)-1]
			line = line[:len(line)-1]
			if next, err := s.text.Peek(1); s.failed(err) {
				return nil, s.line, s.damaged(err)
			} else if terminator == '\r' && string(next) == "\n" {
				_, _ = s.text.Discard(1)
			}
			break
		}
	}
	s.line++
	return line, s.line, nil
}

// NextContent is NextLine, but skips lines that are blank up to one of the
// comment characters.
func (s *Stream) NextContent(comments string) (line []byte, number int, err error) {
	for {
		if err := s.skipBuffered(comments); err != nil {
			return nil, s.line, err
		}
		line, number, err = s.NextLine()
		if err != nil {
			return nil, number, err
		}
		switch start := bytes.TrimLeftFunc(line, isSpace); {
		case len(start) == 0, len(FirstFields(line, 0, 1)) == 0:
		case strings.IndexByte(comments, start[0]) >= 0:
			s.Omit("comments")
		default:
			return line, number, nil
		}
	}
}

// skipBuffered passes the blank lines and comments that the buffer holds whole.
// A small archive can unpack to billions of them, too many for NextLine.
func (s *Stream) skipBuffered(comments string) error {
	text := s.Head()
	passed, inComment, commented := 0, false, false
scan:
	for i := range len(text) - 1 { // a last CR may have an LF after it
		switch c := text[i]; {
		case c == '\n', c == '\r' && text[i+1] != '\n':
			s.line++
			passed = i + 1
			inComment = false
		case inComment, c == ' ', c == '\t', c == '\r':
		case strings.IndexByte(comments, c) >= 0:
			inComment, commented = true, true
		default:
			break scan
		}
	}
	if commented {
		s.Omit("comments")
	}
	_, _ = s.text.Discard(passed) // already buffered
	return s.count(passed)
}

// Field is a run of text between spaces, with its place in the line.
type Field struct {
	Text   string
	Column int
}

// Errorf returns an error that points at the field.
func (f Field) Errorf(cause error, format string, args ...any) *ParseError {
	const longest = 60
	err := Errorf(cause, format, args...)
	err.Text, err.Column = f.Text, f.Column
	if len(err.Text) > longest {
		cut := longest
		for cut > longest-utf8.UTFMax && !utf8.RuneStart(err.Text[cut]) {
			cut--
		}
		err.Text = err.Text[:cut] + "…"
	}
	return err
}

// WholeLine is a field for errors that belong to all of a line.
func WholeLine(line []byte) Field {
	return Field{Text: string(bytes.TrimSpace(line[:min(len(line), 200)]))}
}

// isSpace also counts what joining files or old editors leave behind: a
// byte-order mark, a zero-width space and the DOS end-of-file mark.
func isSpace(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == 0x1a
}

// Fields iterates over the fields of a line up to the comment character.
func Fields(line []byte, comment byte) func(yield func(Field) bool) {
	if end := bytes.IndexByte(line, comment); end >= 0 {
		line = line[:end]
	}
	return func(yield func(Field) bool) {
		start, startColumn := -1, 0
		for i, column := 0, 1; i <= len(line); column++ {
			r, size := ' ', 1
			if i < len(line) {
				r, size = utf8.DecodeRune(line[i:])
			}
			const latin1NoBreakSpace = 0xa0
			space := isSpace(r) || size == 1 && line[i] == latin1NoBreakSpace
			if space && start >= 0 {
				if !yield(Field{string(line[start:i]), startColumn}) {
					return
				}
				start = -1
			} else if !space && start < 0 {
				start, startColumn = i, column
			}
			i += size
		}
	}
}

// FirstFields returns at most limit fields of a line.
func FirstFields(line []byte, comment byte, limit int) []Field {
	var fields []Field
	for field := range Fields(line, comment) {
		if fields = append(fields, field); len(fields) == limit {
			break
		}
	}
	return fields
}

// CutLine returns the line that starts at text[i], and where the next starts.
// The text must end with a line end.
func CutLine(text []byte, i int) (line []byte, next int) {
	end := i
	for text[end] != '\n' && text[end] != '\r' {
		end++
	}
	return text[i:end], PastLineEnd(text, end)
}

// PastLineEnd returns the position after the line end at text[i], or −1 if
// there is none.
func PastLineEnd(text []byte, i int) int {
	switch text[i] {
	case '\n':
		return i + 1
	case '\r':
		if i+1 < len(text) && text[i+1] == '\n' {
			return i + 2
		}
		return i + 1
	}
	return -1
}

// PastEmptyLine returns where the next line starts if the one at text[i] holds
// only blanks or a comment, and otherwise −1. A comment sets *commented.
func PastEmptyLine(text []byte, i int, comment byte, commented *bool) int {
	i = SkipBlanks(text, i)
	if text[i] != comment {
		return PastLineEnd(text, i)
	}
	*commented = true
	_, next := CutLine(text, i)
	return next
}

// SkipBlanks returns the first position from i that holds no space or tab.
func SkipBlanks(text []byte, i int) int {
	for text[i] == ' ' || text[i] == '\t' {
		i++
	}
	return i
}
