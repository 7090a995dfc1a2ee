package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

func isComment(text []byte) bool {
	return bytes.HasPrefix(text, []byte("# ")) || bytes.HasPrefix(text, []byte("##"))
}

// skipComments passes the comments at the top, so that they have no say in the
// layout. The last stays if a row follows at once, since it may be the header.
func (f *file) skipComments() {
	for isComment(f.text[f.body:]) {
		_, next := textin.CutLine(f.text, f.body)
		row := f.pastEmptyRows(next)
		if row == next && !isComment(f.text[row:]) {
			return
		}
		f.body = row
	}
}

// countTitles returns how many rows of the sample stand above the table.
func (t *reader) countTitles(f *file, shape []fieldShape) int {
	if k := t.findLowHeader(f, shape); k > 0 {
		return k
	}
	width := len(shape)
	// In one column, an empty row under a title is written "".
	const titleAndGap = 2
	if width == 1 && len(f.sample) > titleAndGap && f.sample[1].filled() == 0 && !slices.ContainsFunc(f.sample[0].cells, f.isValue) {
		below := f.sample[titleAndGap]
		if f.votesOf(below, shape).names > 0 || t.expectedRows > 0 && t.countRows(f, below) >= t.expectedRows {
			return titleAndGap
		}
	}
	// With no clear header, only comments and lone pieces of text are titles.
	for k, r := range f.sample[:len(f.sample)-1] {
		if r.filled() == 0 || len(r.cells[0].text) == 0 || f.isValue(r.cells[0]) {
			return k
		}
		var title bool
		if width == 1 {
			surplus := t.expectedRows > 0 && t.countRows(f, r) > t.expectedRows
			title = isComment(r.cells[0].text) && !shape[0].isNumeric() || surplus && r.beforeBlank
		} else {
			const indexAndValue = 2 // such a table may have a header of one name
			comment := bytes.ContainsAny(r.cells[0].text[:1], "#%") && len(r.cells) != width
			title = comment || r.filled() == 1 && (len(r.cells) == 1 && width > indexAndValue || r.beforeBlank)
		}
		if !title {
			return k
		}
	}
	return len(f.sample) - 1
}

// findLowHeader returns the place of a clear header below the first row, or 0.
// No data may stand above it. A full row of words directly above makes it a row
// of units or a stray word instead, unless it has a name that was asked for.
func (t *reader) findLowHeader(f *file, shape []fieldShape) int {
	if t.Header == NoHeader {
		return 0
	}
	const mostTitles = 50
	width := len(shape)
	underFull := false
	for k, r := range f.sample[:min(len(f.sample)-1, mostTitles)] {
		v := f.votesOf(r, shape)
		wide := 2*r.filled() > width+1 || r.filled() == width
		fits := r.filled() <= width && (wide || r.filled() == width-1 && len(r.cells) >= width) && !r.broken
		shortHeader := k == 0 && t.mayNameSchema(r, width)
		switch {
		case (fits || shortHeader) && t.namesWanted(f, r):
			return k
		case fits && k > 0 && !underFull && v.names > 0 && v.values == 0 && !isComment(r.cells[0].text):
			return k
		case fits && (v.values > v.names || !slices.ContainsFunc(shape, fieldShape.isNumeric) && underFull):
			return 0
		}
		if fits && wide && !r.beforeBlank && !isComment(r.cells[0].text) {
			underFull = true
		} else if r.beforeBlank && r.filled() < width {
			underFull = false
		}
	}
	return 0
}

// mayNameSchema reports whether a row could be R's header for the schema's columns.
// That header is one short, for want of a name for the index.
func (t *reader) mayNameSchema(r record, width int) bool {
	return t.Schema != nil && len(r.cells) == width-1 && r.filled() >= len(t.Schema.Columns) && !r.beforeBlank
}

var totalWord = regexp.MustCompile(`^((Grand |GRAND )?(Totals?|TOTALS?)|Grand total|Sum|SUM):?$`)

// refuseTotals refuses a last row that sums up the others. Where its first
// column is text or is not read, nothing else would notice it.
func (f *file) refuseTotals() error {
	end := len(bytes.TrimRightFunc(f.text, func(r rune) bool { return isPadding(r) || r == rune(f.separator) }))
	start := bytes.LastIndexAny(f.text[:end], "\r\n") + 1
	if start <= f.body {
		return nil
	}
	last := f.record(start, len(f.names))
	if len(last.cells) == 0 || !totalWord.Match(last.cells[0].text) || !slices.ContainsFunc(last.cells, f.isValue) {
		return nil
	}
	if bytes.Contains(f.text[f.body:start], last.cells[0].text) {
		return nil // a level like any other
	}
	return f.onLine(textin.Errorf(ErrValue, "the last row looks like a row of totals; remove it"), start)
}
