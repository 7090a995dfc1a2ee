package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// sideRow is a line of a side table.
type sideRow struct {
	line  int
	cells []string
}

// cell is empty past the end of a short row.
func (r sideRow) cell(k int) string {
	if k >= len(r.cells) {
		return ""
	}
	return r.cells[k]
}

// sideTable is a file with a row for each of some features, and a column of their
// names. It is not left to package table, since only the features can tell which
// column that is, and whether a first row of words is a header.
type sideTable struct {
	reader *Reader
	in     *Input
	index  *naming.Index
	want   vectorSpec

	separator  byte
	width      int
	nameColumn int
	// known counts the different names in that column's first rows that stand for features.
	known    int
	header   []string // nil if there is none
	rows     []sideRow
	warnings []string
}

// sampledRows is how many rows show the layout.
const sampledRows = 200

// isNumeric allows either decimal mark.
func isNumeric(cell string) bool { return textin.IsNumber(strings.Replace(cell, ",", ".", 1)) }

func isWord(cell string) bool { return cell != "" && !isNumeric(cell) }

// mayHaveNames passes over a plain list, or a matrix of numbers, at a glance.
func mayHaveNames(head []byte) bool {
	isSeparator := func(r rune) bool { return strings.ContainsRune("\t;|, ", r) }
	for line := range strings.FieldsFuncSeq(string(head), func(r rune) bool { return r == '\n' || r == '\r' }) {
		line = strings.TrimSpace(line)
		if strings.HasPrefix(line, ",") || strings.ContainsFunc(line, isSeparator) && slices.ContainsFunc(strings.FieldsFunc(line, isSeparator), isWord) {
			return true
		}
	}
	return false
}

// readSideLines returns each line that is not blank as a row of one cell.
func readSideLines(s *textin.Stream) (lines []sideRow, err error) {
	const copies, bytesPerRow = 4, 200 // in its cells, and again as they are parsed
	var size int64
	for {
		text, number, err := s.NextContent("")
		if errors.Is(err, io.EOF) {
			return lines, nil
		}
		if err != nil {
			return nil, err
		}
		size += copies*int64(len(text)) + bytesPerRow
		if size > s.MaxMemory() {
			return nil, textin.OverMemory("the table", s.MaxMemory())
		}
		line := strings.Trim(string(textin.AppendWestern(nil, text)), "\ufeff\x1a") // a leading tab is an empty cell
		lines = append(lines, sideRow{number, []string{line}})
	}
}

// unescaped undoes the apostrophe that keeps a spreadsheet from running a name.
func (t *sideTable) unescaped(name string) string {
	if bare, marked := strings.CutPrefix(name, "'"); marked && !t.index.Has(name) {
		return bare
	}
	return name
}

func (t *sideTable) isName(cell string) bool { return t.index.Has(t.unescaped(cell)) }

// findSideTable tries each separator, and keeps the one that gives the most names of
// features. It returns nil if no column looks like names.
func findSideTable(blank sideTable, lines []sideRow) *sideTable {
	var best *sideTable
	for _, separator := range []byte("\t;|, ") {
		t := blank
		t.separator = separator
		if t.findLayout(lines[:min(len(lines), sampledRows)]) && (best == nil || t.known > best.known) {
			best = &t
		}
	}
	if best == nil || len(lines) <= sampledRows {
		return best
	}
	best.rows = append(best.rows, best.split(lines[sampledRows:])...)
	return best
}

// split cuts lines into cells, and leaves out empty rows and comments.
func (t *sideTable) split(lines []sideRow) (rows []sideRow) {
	for _, line := range lines {
		row := sideRow{line.line, textin.SplitCells(line.cells[0], t.separator)}
		isComment := strings.HasPrefix(row.cell(0), "#") && !t.isName(row.cell(0))
		if strings.Join(row.cells, "") != "" && !isComment {
			rows = append(rows, row)
		}
	}
	return rows
}

// findLayout finds the column of names and the header, and reports whether there is such a column.
func (t *sideTable) findLayout(lines []sideRow) bool {
	t.rows = t.split(lines)
	t.transposeIfWide()
	t.width = usualWidth(t.rows)
	if t.width < 2 {
		return false
	}
	t.skipTitles()
	t.takeCommentedHeader(lines)
	t.alignShortHeader()
	if !t.findNameColumn() {
		return false
	}
	if t.header == nil && t.startsWithHeader() {
		t.header = t.rows[0].cells
		t.rows = t.rows[1:]
	}
	return len(t.rows) > 0 && !t.isListOfWords()
}

// usualWidth returns the commonest number of cells, and of several the largest.
func usualWidth(rows []sideRow) (width int) {
	counts := map[int]int{}
	for _, row := range rows {
		n := len(row.cells)
		counts[n]++
		if counts[n] > counts[width] || counts[n] == counts[width] && n > width {
			width = n
		}
	}
	return width
}

// transposeIfWide makes rows of a line of names over a line of values.
func (t *sideTable) transposeIfWide() {
	if len(t.rows) != 2 || t.in.Column != "" {
		return
	}
	names, values := t.rows[0], t.rows[1]
	if len(names.cells) == 1 || len(names.cells) != len(values.cells) || slices.ContainsFunc(names.cells, isNumeric) {
		return
	}
	enough := 2
	if !slices.ContainsFunc(values.cells, isWord) {
		enough = 1
	}
	if t.countNames(names.cells) < enough || t.countNames(values.cells) > 0 {
		return
	}
	t.rows = nil
	t.header = []string{"", ""}
	for k, name := range names.cells {
		if name != "" {
			t.rows = append(t.rows, sideRow{names.line, []string{name, values.cells[k]}})
		}
	}
}

// alignShortHeader gives the row names an empty heading, where R's write.table leaves none.
func (t *sideTable) alignShortHeader() {
	first := &t.rows[0]
	if len(t.rows) == 1 || len(first.cells) != t.width-1 || t.isName(first.cell(0)) {
		return
	}
	headsNames := len(first.cells) > 1 && isNamesTitle(first.cell(0), "") && t.isName(t.rows[1].cell(0))
	if !headsNames {
		first.cells = slices.Insert(first.cells, 0, "")
	}
}

func (t *sideTable) skipTitles() {
	for len(t.rows) > 1 && !slices.ContainsFunc(t.rows[0].cells, t.isName) {
		first, next := t.rows[0], t.rows[1]
		overHeader := !slices.ContainsFunc(next.cells, t.isName) && !slices.ContainsFunc(next.cells, isNumeric)
		if strings.Join(first.cells[1:], "") != "" || !overHeader {
			return
		}
		t.warnings = append(t.warnings, fmt.Sprintf("line %d, %.60q, is taken as a title and skipped", first.line, first.cell(0)))
		t.rows = t.rows[1:]
	}
}

// takeCommentedHeader finds the column that was asked for in a header such as numpy.savetxt writes.
func (t *sideTable) takeCommentedHeader(lines []sideRow) {
	for _, line := range lines {
		if line.line >= t.rows[0].line || t.in.Column == "" || t.columnIn(t.rows[0].cells) >= 0 {
			return
		}
		cells := textin.SplitCells(strings.TrimLeft(line.cells[0], "# "), t.separator)
		if len(cells) == t.width && t.columnIn(cells) >= 0 {
			t.header = cells
		}
	}
}

// columnIn returns the place in a header of the column that was asked for, or −1.
func (t *sideTable) columnIn(header []string) int {
	if t.in.Column == "" {
		return -1
	}
	if k := slices.Index(header, t.in.Column); k >= 0 {
		return k
	}
	return slices.IndexFunc(header, func(name string) bool { return strings.EqualFold(name, t.in.Column) })
}

// askedColumn returns the place of the column that was asked for, or −1.
func (t *sideTable) askedColumn(header []string) int {
	if k := t.columnIn(header); k >= 0 {
		return k
	}
	if number, err := strconv.Atoi(t.in.Column); err == nil && 1 <= number && number <= t.width {
		return number - 1
	}
	return -1
}

func (t *sideTable) cellsOf(column int) []string {
	cells := make([]string, len(t.rows))
	for i, row := range t.rows {
		cells[i] = row.cell(column)
	}
	return cells
}

func distinct(cells []string) []string { return slices.Compact(slices.Sorted(slices.Values(cells))) }

func (t *sideTable) countNames(cells []string) (count int) {
	for _, cell := range distinct(cells) {
		if t.isName(cell) {
			count++
		}
	}
	return count
}

// findNameColumn takes the column with the most names of features, or if none has
// any, the first whose words all differ.
func (t *sideTable) findNameColumn() (found bool) {
	header := t.header
	if header == nil && !slices.ContainsFunc(t.rows[0].cells, t.isName) {
		header = t.rows[0].cells
	}
	asked := t.askedColumn(header)
	for k := range t.width {
		cells := t.cellsOf(k)
		known := t.countNames(cells)
		body := cells[min(1, len(cells)-1):]
		plausible := known > 0 || len(distinct(cells)) == len(cells)
		if !slices.ContainsFunc(body, isWord) {
			// Numbers are names only under a heading that says so, or as a whole index.
			isTitled := cells[0] != "0" && !isNumeric(cells[0]) && isNamesTitle(cells[0], "")
			plausible = known > 0 && (isTitled || cells[0] == "" && known == len(body))
		}
		if k != asked && plausible && (!found || known > t.known) {
			t.nameColumn, t.known, found = k, known, true
		}
	}
	return found
}

// startsWithHeader must not take a row with a misspelt name for one.
func (t *sideTable) startsWithHeader() bool {
	first := t.rows[0]
	name := first.cell(t.nameColumn)
	values := slices.Delete(slices.Clone(first.cells), min(t.nameColumn, len(first.cells)), min(t.nameColumn+1, len(first.cells)))
	hasNumber := slices.ContainsFunc(values, isNumeric)
	isTitle := name == "" || isNamesTitle(name, "")
	switch {
	case isIntercept(name):
		return false
	case t.isName(name):
		return isTitle && !hasNumber && (t.want.form == table.AsNumbers || t.columnIn(first.cells) >= 0)
	case isTitle, t.columnIn(first.cells) >= 0 && !isNumeric(t.in.Column):
		return true
	case hasNumber:
		return false
	case t.want.form == table.AsNumbers:
		return true
	case t.index.IsMisspelt(name):
		return false
	}
	for _, row := range t.rows[1:] {
		if slices.ContainsFunc(values, func(value string) bool { return slices.Contains(row.cells, value) }) {
			return false
		}
	}
	t.warnings = append(t.warnings, fmt.Sprintf("line %d is taken as a header, since %.60q names no feature", first.line, name))
	return true
}

// isListOfWords recognises a word for each feature, all on one line or with blanks inside the words.
func (t *sideTable) isListOfWords() bool {
	if t.want.form == table.AsNumbers || t.in.Column != "" {
		return false
	}
	if len(t.rows) == 1 && t.header == nil {
		return t.width == t.want.length
	}
	names := t.cellsOf(t.nameColumn)
	lines := len(names)
	if t.header != nil {
		lines++
	}
	fits := t.want.fits(len(names)) || t.want.fits(lines)
	return t.separator == ' ' && fits && (len(distinct(names)) < len(names) || 2*t.known < len(names))
}

// valueColumns returns the column that was asked for, or else those that are neither names nor an index.
func (t *sideTable) valueColumns() (columns []int) {
	if k := t.askedColumn(t.header); k >= 0 {
		return []int{k}
	}
	for k := range t.width {
		isIndex := k == 0 && t.header != nil && t.header[0] == ""
		if k != t.nameColumn && !isIndex && t.in.Column == "" && (t.heading(k) != "" || strings.Join(t.cellsOf(k), "") != "") {
			columns = append(columns, k)
		}
	}
	return columns
}

func (t *sideTable) heading(column int) string { return sideRow{cells: t.header}.cell(column) }

func (t *sideTable) errWhichColumn() error {
	var choices []string
	for k := range t.width {
		if k != t.nameColumn {
			choices = append(choices, fmt.Sprintf("%d (%.60q)", k+1, cmp.Or(t.heading(k), t.rows[0].cell(k))))
		}
	}
	if t.in.Column != "" {
		return notice.BadValue.Errorf("the table has no column %q beside its names; choose one of %s", t.in.Column, display.List(choices))
	}
	return notice.BadValue.Errorf("the table does not have just one column beside its names; choose one by name or number with FILE:COLUMN: %s", display.List(choices))
}
