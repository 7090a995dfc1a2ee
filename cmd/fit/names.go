package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// names reads a name for each column: one a line, or a column of a table.
func (p *problem) names(r *reader, text string) ([]string, error) {
	at, err := fileLocation(text)
	if err != nil {
		return nil, err
	}
	w := p.perColumn()
	w.form = table.AsNames
	var v table.Vector
	err = r.openInput(at, nil, func(in *input) error {
		v, err = r.readText(in, w)
		return err
	})
	if err != nil {
		return nil, err
	}
	return v.Names, p.agree(r, text, len(v.Names), "names, one a line")
}

// namesByContent takes whole lines, unless they plainly are the rows of a table.
// One line more than there are columns may be a title.
func (r *reader) namesByContent(s *textin.Stream, replay func() io.Reader, w wanted) (a attempt) {
	line, rest := s.FirstContent(0)
	isOneLine := len(bytes.TrimSpace(rest)) == 0 && w.length > 1
	if !isOneLine && hasColumns(append(slices.Clone(line), append([]byte{'\n'}, rest...)...)) {
		return r.asTable(replay(), layout{}, "", w)
	}
	most := 2*w.length + spareNames
	if w.orLonger {
		most = textin.MaxColumns(r.maxColumns)
	}
	lines, firstLine, err := readLines(s, most, w.length)
	if len(lines) == 1 && w.length > 1 {
		lines = splitNames(lines[0])
	} else {
		for j, line := range lines {
			lines[j] = unquoted(line)
		}
	}
	if len(lines) == w.length+1 && isNamesTitle(lines[0], lines[min(1, w.length)]) {
		a.remarks.Warnf("line %d, %q, is taken as a title and skipped, since the %d lines after it match the columns; "+
			"if it names the first column, remove the last name, or for LIBSVM give the width with -columns", firstLine, lines[0], w.length)
		lines = lines[1:]
	}
	a.vector.Names = lines
	a.err = err
	return a
}

var (
	// enclosed is the part of a name in which a comma separates nothing.
	enclosed = regexp.MustCompile(`"[^"]*"|\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}`)
	// betweenColumns spares the comma of "height, standing". R's write.table has blanks between quotes.
	betweenColumns = regexp.MustCompile(`\t|[,;][^ ]|^"" ""$`)
)

// hasColumns reports whether every line has a separator, but for a title and a last line that is cut off.
func hasColumns(head []byte) bool {
	lines := bytes.FieldsFunc(head, func(r rune) bool { return r == '\n' || r == '\r' })
	lines = slices.DeleteFunc(lines, func(line []byte) bool { return len(bytes.TrimSpace(line)) == 0 })
	const fewestWithTitle = 3
	if len(lines) > fewestWithTitle {
		lines = lines[:len(lines)-1]
	}
	if len(lines) >= fewestWithTitle {
		lines = lines[1:]
	}
	isOneName := func(line []byte) bool {
		return !betweenColumns.Match(enclosed.ReplaceAll(bytes.TrimSpace(line), []byte(`""`)))
	}
	return len(lines) > 0 && !slices.ContainsFunc(lines, isOneName)
}

// splitNames reads names that are all on one line.
func splitNames(line string) []string {
	for _, separator := range "\t,;" {
		if names := splitAt(line, separator); len(names) > 1 {
			return names
		}
	}
	return splitAt(line, ' ')
}

// spareNames is how far past twice the columns a list is read, to say how long it is.
const spareNames = 1000

// readLines stops once the file has more than most lines.
func readLines(s *textin.Stream, most, columns int) (lines []string, firstLine int, err error) {
	// A name is copied when the model is written, and needs a place in the list.
	const copies, bytesPerName = 4, 48
	var size int64
	for len(lines) <= most {
		line, number, err := s.NextContent("")
		if errors.Is(err, io.EOF) {
			return lines, firstLine, nil
		}
		if err != nil {
			return nil, 0, err
		}
		size += copies*int64(len(line)) + bytesPerName
		if size > s.MaxMemory() {
			return nil, 0, textin.OverMemory("the names", s.MaxMemory())
		}
		if lines == nil {
			firstLine = number
		}
		lines = append(lines, cleanLine(line))
	}
	return nil, 0, fmt.Errorf("it has more than %d names, one a line, for %d columns; the two must match", most, columns)
}

func cleanLine(line []byte) string {
	if !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // every byte has a meaning
	}
	return strings.TrimSpace(strings.Trim(string(line), "\ufeff\x1a"))
}

func unquoted(name string) string {
	if len(name) > 2 && name[0] == '"' && name[len(name)-1] == '"' {
		return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
	}
	return name
}

// isNamesTitle is strict: dropping a real name would shift all the others.
func isNamesTitle(line, next string) bool {
	switch strings.TrimSuffix(strings.ToLower(strings.NewReplacer("_", "", " ", "", "-", "").Replace(line)), "s") {
	case "name", "feature", "featurename", "column", "variable", "x":
		return true
	case "0": // as pandas heads a column of no name
		return next != "1"
	}
	return strings.HasPrefix(line, "#")
}
