package dataset

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

// readNames reads a name for each column: one a line, a column of a table, or a NumPy array.
func (f *Features) readNames(text string) ([]string, error) {
	w := vectorSpec{form: table.AsNames, length: f.Count, orLonger: f.mayWiden()}
	var v table.Vector
	isArray := false
	err := f.reader.openVector(text, func(in *Input) (err error) {
		isArray = npz.Detect(in.Head())
		if isArray {
			v, err = f.reader.readArray(in, w)
		} else {
			v, err = f.reader.readText(in, w)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if isArray {
		return v.Names, f.checkCount(text, len(v.Names), "names")
	}
	oneMore := len(v.Names) == w.length+1
	if err := f.checkCount(text, len(v.Names), "names, one a line"); err != nil && oneMore {
		return nil, sameCode.Errorf("%w. If the first, %q, is a header, add %v yes", err, v.Names[0], headerOption)
	} else if err != nil {
		return nil, err
	}
	if oneMore {
		f.reader.Warnf("reader-guess", "%s: %q names the first column; if it is a header, add %v yes", display.File(text), v.Names[0], headerOption)
	}
	return v.Names, nil
}

// namesByContent takes whole lines, unless they plainly are the rows of a table.
// One line more than there are columns may be a title.
func (r *Reader) namesByContent(s *textin.Stream, replay func() io.Reader, w vectorSpec) (a attempt) {
	if hasColumns(s.Head()) {
		return r.asTable(replay(), Layout{}, "", w)
	}
	most := 2*w.length + spareNames
	if w.orLonger {
		most = textin.MaxColumns(r.MaxColumns)
	}
	lines, firstLine, err := readLines(s, most, w.length)
	if len(lines) == 1 && w.length > 1 {
		lines = splitNames(lines[0])
	} else {
		for j, line := range lines {
			lines[j] = textin.Unquoted(line)
		}
	}
	if len(lines) == w.length+1 && isNamesTitle(lines[0], lines[min(1, w.length)]) {
		a.remarks.Warnf("line %d, %q, is taken as a title and skipped, since the %d lines after it match the columns; "+
			"if it names the first column, remove the last name, or for LIBSVM give the width with %v", firstLine, lines[0], w.length, columnsOption)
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

// hasColumns reports whether two or more lines all have the same number of
// separators. A header may have fewer.
func hasColumns(head []byte) bool {
	const shortestCutOff = 4000 // a longer head may stop inside a line
	lines := bytes.FieldsFunc(head, func(r rune) bool { return r == '\n' || r == '\r' })
	if len(head) > shortestCutOff && len(lines) > 0 {
		lines = lines[:len(lines)-1]
	}
	var counts []int
	for _, line := range lines {
		if line = bytes.Trim(line, " "); len(bytes.TrimSpace(line)) > 0 {
			bare := enclosed.ReplaceAll(bytes.TrimRight(line, " \t"), []byte(`""`))
			counts = append(counts, len(betweenColumns.FindAll(bare, -1)))
		}
	}
	const fewestRows = 2
	if len(counts) > fewestRows && counts[0] < counts[1] {
		counts = counts[1:]
	}
	return len(counts) >= fewestRows && counts[0] > 0 && slices.Min(counts) == slices.Max(counts)
}

// splitNames reads names that are all on one line.
func splitNames(line string) []string {
	if strings.HasPrefix(line, "[") && strings.HasSuffix(line, "]") { // as Python prints a list
		line = strings.ReplaceAll(line[1:len(line)-1], "'", `"`)
	}
	for _, separator := range "\t,;" {
		if names := textin.SplitRecord(line, separator); len(names) > 1 {
			return names
		}
	}
	return textin.SplitRecord(line, ' ')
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
		if _, foreign := textin.MeasureWestern(line); foreign != nil {
			foreign.Line = number
			return nil, 0, foreign
		}
		lines = append(lines, cleanLine(line))
	}
	return nil, 0, notice.BadSize.Errorf("it has more than %d names, one a line, for %d columns; the two must match", most, columns)
}

func cleanLine(line []byte) string {
	line = textin.AppendWestern(nil, line)
	return strings.TrimSpace(strings.Trim(string(line), "\ufeff\x1a"))
}

// isNamesTitle is strict: dropping a real name would shift all the others.
func isNamesTitle(line, next string) bool {
	switch strings.TrimSuffix(strings.ToLower(strings.NewReplacer("_", "", " ", "", "-", "").Replace(line)), "s") {
	case "name", "feature", "featurename", "column", "variable", "x",
		"columnname", "colname", "variablename", "varname", "featureid", "gene", "genename", "geneid", "genesymbol", "symbol", "term", "token", "word":
		return true
	case "v1":
		return !strings.EqualFold(next, "v2")
	case "0": // as pandas heads a column of no name
		return next != "1"
	}
	return strings.HasPrefix(line, "#")
}
