package table

import (
	"bytes"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// quoting is how a cell writes a quote inside it.
type quoting uint8

const (
	unquoted quoting = iota
	doubled          // "", as in RFC 4180
	escaped          // \" too, as R's write.table and Spark write it
)

var unescaper = strings.NewReplacer(`\"`, `"`, `""`, `"`)

func (q quoting) unescape(text string) string {
	if q == escaped {
		return unescaper.Replace(text)
	}
	return strings.ReplaceAll(text, `""`, `"`)
}

// isEscaped reports that an odd number of backslashes stand before a position.
func isEscaped(text []byte, at int) bool {
	backslashes := at - len(bytes.TrimRight(text[:at], `\`))
	return backslashes%2 == 1
}

// findEscapes decides whether \" is a quote inside a value or the end of one
// such as "C:\", by which reading leaves more of the first such lines whole.
func (f *file) findEscapes() {
	const linesWeighed = 100
	balance, at := 0, 0
	for range linesWeighed {
		distance := bytes.Index(f.text[at:], []byte(`\"`))
		if distance < 0 {
			break
		}
		start := at + bytes.LastIndexAny(f.text[at:at+distance], "\r\n") + 1
		_, at = textin.CutLine(f.text, start)
		balance += evidenceForEscapes(f.text[start:at])
	}
	f.escapes = balance > 0
}

// evidenceForEscapes tries a line under each separator, since the file's is not yet known.
func evidenceForEscapes(line []byte) (balance int) {
	for _, separator := range []byte("\t;|, ") {
		if (&scanner{text: line, separator: separator, escapes: true}).hasValidQuotes() {
			balance++
		}
		if (&scanner{text: line, separator: separator}).hasValidQuotes() {
			balance--
		}
	}
	return balance
}

// hasValidQuotes reports that no cell of the first row is broken.
func (s *scanner) hasValidQuotes() bool {
	for at, more := 0, true; more; {
		_, end := s.cell(at)
		if end < 0 {
			return false
		}
		at, more = s.after(end)
	}
	return true
}
