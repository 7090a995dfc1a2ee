package table

import (
	"bytes"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

const (
	// The layout is judged on a sample of this many rows, or fewer if they are wide.
	sampleRows, fewestSampleRows, sampleCells, sampleBytes = 200, 16, 5000, 100_000
	// fewestCounted is how many rows must run 1, 2, 3 … before that is no chance.
	fewestCounted = 8
	// bytesPerField covers a field's share of the sample, and its column.
	bytesPerField = 1500
)

// findLayout finds the separator, the decimal mark and the header.
func (t *reader) findLayout(f *file) error {
	f.separator = noSeparator
	t.setNumbers(f, numbers{decimal: '.'})
	f.body = f.pastEmptyRows(0)
	if f.body == len(f.text) {
		return errNoRows()
	}
	if bytes.HasPrefix(f.text[f.body:], []byte("```")) {
		return f.onLine(textin.Errorf(ErrSyntax, "this is a Markdown code fence; remove the first and last lines"), f.body)
	}
	t.takeSeparator(f)
	f.top = f.pastEmptyRows(f.body)
	f.body = f.top
	f.skipComments()
	if f.separator == noSeparator {
		t.findSeparator(f)
	}
	f.sample = t.sampleOf(f, f.separator)
	if len(f.sample) == 0 {
		return errNoRows()
	}
	widest := slices.MaxFunc(f.sample, func(a, b record) int { return len(a.cells) - len(b.cells) })
	if err := t.reserve(bytesPerField * int64(len(widest.cells))); err != nil {
		return err
	}
	if err := t.findDecimal(f); err != nil {
		return err
	}
	if t.oneColumn && t.Aside[0].Column == "" && t.Header != WithHeader && f.unwrapLines() {
		f.sample = t.sampleOf(f, f.separator)
	}
	if err := t.findHeader(f); err != nil {
		return err
	}
	f.findExtraHeaders()
	return f.refuseTotals()
}

func errNoRows() error {
	return textin.Errorf(ErrTruncated, "the table is empty: it has no rows of data; check that it was written in full")
}

func (t *reader) mostFields() int {
	return int(min(t.MaxMemory/bytesPerField, textin.DefaultMaxColumns))
}

func (t *reader) sampleOf(f *file, separator byte) []record {
	s := scanner{text: f.text, separator: separator, escapes: f.escapes}
	var sample []record
	cells := 0
	for r := range s.records(f.body, t.mostFields()) {
		sample = append(sample, r)
		cells += len(r.cells)
		if len(sample) == sampleRows || len(sample) >= fewestSampleRows && (cells > sampleCells || r.next-f.body > sampleBytes) {
			break
		}
	}
	return sample
}

// usualWidth returns the commonest number of cells in the later rows, which are
// past any title, and the share of all rows that have it.
func usualWidth(sample []record) (width int, share float64) {
	counts := map[int]int{}
	for _, r := range sample[len(sample)/2:] {
		if r.broken {
			continue
		}
		n := len(r.cells)
		counts[n]++
		if counts[n] > counts[width] || counts[n] == counts[width] && n > width {
			width = n
		}
	}
	agreeing := 0
	for _, r := range sample {
		if len(r.cells) == width && !r.broken {
			agreeing++
		}
	}
	return width, float64(agreeing) / float64(max(len(sample), 1))
}

// takeSeparator uses the separator that the caller or the file declares.
func (t *reader) takeSeparator(f *file) {
	line, next := textin.CutLine(f.text, f.body)
	if declared, found := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep=")); found && len(declared) > 0 && bytes.ContainsAny(declared[:1], ",;\t|: ") {
		f.separator = declared[0] // Excel's convention
		f.body = next
	}
	if t.Separator != 0 {
		f.separator = byte(t.Separator)
	}
}

func (t *reader) findSeparator(f *file) {
	// A comma comes last, because it also occurs in numbers and in text.
	best := 0.0
	for _, candidate := range []byte("\t;|,") {
		sample := t.sampleOf(f, candidate)
		width, share := usualWidth(sample)
		if width > 1 && share > best && !t.isOneColumn(f, candidate, sample, share) {
			f.separator, best = candidate, share
		}
	}
	if f.separator == noSeparator && t.isSpaced(f) {
		f.separator = blankSeparator
	}
	if f.separator == noSeparator && !t.wantsWholeLines() {
		f.separator = t.separatorOfFirstRow(f)
	}
}

// separatorOfFirstRow serves a table whose rows are damaged, so that the error is about them.
func (t *reader) separatorOfFirstRow(f *file) byte {
	for _, candidate := range []byte("\t;|,") {
		sample := t.sampleOf(f, candidate)
		if len(sample) > 0 && len(sample[0].cells) > 1 && !t.isOneColumn(f, candidate, sample, 1) {
			return candidate
		}
	}
	return noSeparator
}

// wantsWholeLines reports that the caller expects a list and not a table.
func (t *reader) wantsWholeLines() bool {
	return t.oneColumn && (t.Aside[0].Column == "" || t.Aside[0].Column == "1")
}

// isOneColumn reports that a candidate separator is really part of the values:
// a decimal comma, or punctuation in a list of words.
func (t *reader) isOneColumn(f *file, candidate byte, sample []record, share float64) bool {
	if t.wantsWholeLines() && share < 1 && candidate != '\t' && !slices.ContainsFunc(sample, hasNumberOrQuotes) {
		return true
	}
	expectsComma := t.Decimal == ',' || t.Decimal == 0 && t.keptMark() == ',' && len(t.Schema.Columns) == 1
	if candidate != ',' || share == 1 && !expectsComma {
		return false
	}
	comma := numbers{decimal: ',', grouped: true}
	point := numbers{decimal: '.', grouped: true}
	for k, r := range sample {
		line, _ := textin.CutLine(f.text, r.at)
		_, withComma := comma.number(trim(line))
		_, withPoint := point.number(trim(line))
		if isName := k == 0 && len(r.cells) == 1; !withComma && !withPoint && !isName {
			return false
		}
	}
	return true
}

func hasNumberOrQuotes(r record) bool {
	return len(r.cells) > 1 && slices.ContainsFunc(r.cells, isNumberOrQuoted)
}

func isNumberOrQuoted(c cell) bool { return c.inQuotes() || formattedNumber.Match(c.text) }

// isSpaced reports that blanks separate columns, and not the words of a value.
func (t *reader) isSpaced(f *file) bool {
	sample := t.sampleOf(f, blankSeparator)
	width, share := usualWidth(sample)
	if width < 2 && len(sample) > 0 {
		width = len(sample[0].cells) // numbers that run on, with a short last line
	}
	if width < 2 {
		return false
	}
	isWord := func(c cell) bool { return !isNumberOrQuoted(c) && !f.na.amongWords(string(c.text)) }
	later := sample[len(sample)/2:]
	hasWords := slices.ContainsFunc(later, func(r record) bool { return r.broken || slices.ContainsFunc(r.cells, isWord) })
	if !hasWords {
		return slices.ContainsFunc(sample, func(r record) bool { return len(r.cells) > 1 && !slices.ContainsFunc(r.cells, isWord) })
	}
	_, laterShare := usualWidth(later)
	return !t.wantsWholeLines() && laterShare == 1 && (slices.ContainsFunc(later, hasNumberOrQuotes) || t.oneColumn && share == 1 && t.Aside[0].isNumber())
}

// unwrapLines puts each number on a line of its own, if they are all on one line or
// run on to a shorter last line. It reports whether it did.
func (f *file) unwrapLines() bool {
	width := len(f.sample[0].cells)
	if width < 2 {
		return false
	}
	rows, last := 0, width
	for r := range f.records(f.body, width) {
		isWord := func(c cell) bool {
			_, isNumber := f.number(c.text)
			return !isNumber
		}
		if r.broken || last < width || len(r.cells) > width || slices.ContainsFunc(r.cells, isWord) {
			return false
		}
		rows++
		last = len(r.cells)
	}
	// Only blanks run on: a short last row between commas is a table cut off.
	if rows > 1 && (last == width || f.separator != blankSeparator) || bytes.IndexByte(f.text[f.body:], '"') >= 0 {
		return false
	}
	for at := f.body; at < len(f.text); at++ {
		if f.endsCell(f.text[at]) {
			f.text[at] = '\n'
		}
	}
	f.separator = noSeparator
	return true
}
