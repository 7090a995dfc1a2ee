package textin

import (
	"bytes"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Remarks are what a reader has to tell its user about a file that it accepts.
type Remarks struct {
	// Warnings name the places where the reader may have guessed wrong.
	Warnings []string
	// Notices are the warnings that Warn has added.
	Notices []notice.Notice
	// Omitted lists the kinds of content that the result does not hold.
	Omitted []string
	// Title is a first line that was taken for a title, and skipped.
	Title string
	// StatesWidth reports that LIBSVM text has a shape line.
	StatesWidth bool
}

// Warn adds a warning.
func (r *Remarks) Warn(code notice.Code, format string, args ...any) {
	n := notice.New(code, format, args...)
	r.Warnings = append(r.Warnings, n.Text)
	r.Notices = append(r.Notices, n)
}

// Warnf adds a warning that the reader may have guessed wrong.
func (r *Remarks) Warnf(format string, args ...any) { r.Warn("reader-guess", format, args...) }

// Omit records a kind of content, such as "comments", that was skipped.
func (r *Remarks) Omit(what string) {
	if !slices.Contains(r.Omitted, what) {
		r.Omitted = append(r.Omitted, what)
	}
}

// SkipTitle records that a line was taken for a title.
func (r *Remarks) SkipTitle(line []byte, number int) {
	r.Title = WholeLine(line).Text
	r.Warnf("line %d, %q, is taken as a title and skipped", number, r.Title)
}

// FirstContent returns the first line of the head that is not blank or a
// comment, without the space round it, and what follows it in the head.
func (s *Stream) FirstContent(comment byte) (line, rest []byte) {
	rest = s.Head()
	for len(rest) > 0 {
		end := bytes.IndexAny(rest, "\r\n")
		if end < 0 {
			end = len(rest) - 1
		}
		line = bytes.TrimFunc(rest[:end+1], isSpace)
		rest = rest[end+1:]
		if len(line) > 0 && line[0] != comment {
			return line, rest
		}
	}
	return nil, nil
}

// DeclaredBase returns the first column index that the comments at the top of a
// LIBSVM file state, in the words that scikit-learn writes.
func (s *Stream) DeclaredBase() (first int, declared bool) {
	for line := range bytes.FieldsFuncSeq(s.Head(), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = bytes.ToLower(bytes.TrimFunc(line, isSpace))
		switch {
		case len(line) > 0 && line[0] != '#':
			return 0, false
		case bytes.Contains(line, []byte("indices are zero-based")):
			return 0, true
		case bytes.Contains(line, []byte("indices are one-based")):
			return 1, true
		}
	}
	return 0, false
}
