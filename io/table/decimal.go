package table

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// markCounts is the evidence for each decimal mark: the numbers that need it.
// One like 1,234 needs neither.
type markCounts struct{ points, commas int }

// mark returns the one that more numbers need, or 0 if neither is.
func (m markCounts) mark() byte {
	switch {
	case m.commas > m.points:
		return ','
	case m.points > m.commas:
		return '.'
	}
	return 0
}

func (m *markCounts) add(text []byte, point, comma *numbers) {
	if !bytes.ContainsAny(text, ".,") {
		return
	}
	_, withPoint := point.number(text)
	_, withComma := comma.number(text)
	switch {
	case withPoint && !withComma:
		m.points++
	case withComma && !withPoint:
		m.commas++
	}
}

// countMarks weighs some fields of the sample. If they give no sign, it searches
// on while the text has one of the marks sought.
func (t *reader) countMarks(f *file, sought string, matters func(field int) bool) (counts markCounts) {
	point := &numbers{decimal: '.', grouped: true}
	comma := &numbers{decimal: ',', grouped: true}
	add := func(r record) {
		for field, c := range r.cells {
			if matters(field) && !slices.Contains(t.NA, string(c.text)) {
				counts.add(c.text, point, comma)
			}
		}
	}
	rest := f.body
	for _, r := range f.sample {
		add(r)
		rest = r.next
	}
	if counts != (markCounts{}) || !slices.ContainsFunc([]byte(sought), func(mark byte) bool { return bytes.IndexByte(f.text[rest:], mark) >= 0 }) {
		return counts
	}
	const rowsSearched = 100_000
	searched := 0
	for r := range f.records(rest, t.mostFields()) {
		add(r)
		searched++
		if counts != (markCounts{}) || searched == rowsSearched {
			break
		}
	}
	return counts
}

// keptMark returns the schema's decimal mark, or 0.
func (t *reader) keptMark() byte {
	if t.Schema == nil || t.Schema.Decimal == "" {
		return 0
	}
	return t.Schema.Decimal[0]
}

// markToKeep returns Schema.Decimal. A point that was not given needs no
// keeping: without a mark, what is ambiguous is read by a point or refused.
func (t *reader) markToKeep() string {
	if t.Decimal != 0 {
		return string(t.Decimal)
	}
	if slices.ContainsFunc(t.files, func(f *file) bool { return f.decimal == ',' }) {
		return ","
	}
	return ""
}

func (t *reader) setNumbers(f *file, n numbers) {
	f.numbers = n
	f.na = newNAList(t.NA, n)
}

// findDecimal takes the mark that is given, else the one that more numbers need,
// else the schema's.
func (t *reader) findDecimal(f *file) error {
	if t.Decimal != 0 {
		t.setNumbers(f, numbers{decimal: byte(t.Decimal), grouped: true})
		return nil
	}
	kept := t.keptMark()
	sought := ","
	switch {
	case f.separator == ',' || kept != 0: // confirmDecimal searches for the schema
		sought = ""
	case f.separator == ';':
		sought = ".,"
	}
	counts := t.countMarks(f, sought, func(int) bool { return true })
	t.setNumbers(f, numbers{decimal: cmp.Or(counts.mark(), kept, '.'), grouped: kept != 0})
	if counts == (markCounts{}) && f.separator == ';' && kept == 0 {
		return f.checkAmbiguousPoints()
	}
	return nil
}

// confirmDecimal holds a file to the schema's mark, once its columns are known.
// Only those that are read as numbers can overrule it: a version 1.5 cannot.
func (t *reader) confirmDecimal(f *file) {
	if t.Decimal != 0 || t.Schema == nil {
		return
	}
	kept := t.keptMark()
	if kept == 0 {
		if f.decimal == ',' && len(t.Schema.Columns) > 0 {
			f.note("its numbers have a decimal comma, and were read by it")
		}
		return
	}
	holdsNumbers := func(field int) bool {
		return field < len(f.columnOf) && f.columnOf[field] != skipped && !t.columns[f.columnOf[field]].asText
	}
	other := strings.Trim(".,", string([]byte{kept, f.separator}))
	needed := t.countMarks(f, other, holdsNumbers).mark()
	t.setNumbers(f, numbers{decimal: cmp.Or(needed, kept), grouped: true})
	if f.decimal != kept {
		f.note("its numbers plainly have the decimal mark %q, and were read by it; the table that was fitted had %q", string(f.decimal), string(kept))
	}
	if needed == 0 && !t.Schema.Thousands {
		f.noteThousands(holdsNumbers)
	}
}

// noteThousands remarks on a number whose reading rests on a mark that nobody gave.
func (f *file) noteThousands(matters func(field int) bool) {
	for _, r := range f.sample {
		for field, c := range r.cells {
			if matters(field) && eitherMark.Match(c.text) && bytes.IndexByte(c.text, f.decimal) < 0 {
				value, _ := f.number(c.text)
				f.note("%s was read as %g, since the table that was fitted had the decimal mark %q; if that is wrong, set %s",
					c.text, value, string(f.decimal), decimalOption)
				return
			}
		}
	}
}

// checkAmbiguousPoints deals with 1.234 between semicolons, where points often mark
// thousands. They probably do if the column has whole numbers too.
func (f *file) checkAmbiguousPoints() error {
	ambiguous := map[int]*ParseError{}
	whole := map[int]bool{}
	for _, r := range f.sample {
		for k, c := range r.cells {
			if _, isNumber := f.number(c.text); !isNumber {
				continue
			}
			if !eitherMark.Match(c.text) {
				whole[k] = true
			} else if ambiguous[k] == nil {
				ambiguous[k] = textin.Errorf(ErrSyntax, "ambiguous: the point may mark decimals or thousands; set %s to the decimal mark", decimalOption)
			}
			if whole[k] && ambiguous[k] != nil {
				return f.onLine(ambiguous[k], r.at)
			}
		}
	}
	if len(ambiguous) > 0 {
		f.note("points were read as decimal marks, though each has three digits after it")
	}
	return nil
}
