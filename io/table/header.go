package table

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// findHeader skips a title, names the fields, and leaves f.body at the first row.
func (t *reader) findHeader(f *file) error {
	width := f.width()
	shape := f.shapeOf(width)
	f.sample = f.sample[t.countTitles(f, shape):]
	first := f.sample[0]
	if first.at > f.pastEmptyRows(f.top) {
		line, _ := textin.CutLine(f.text, f.top)
		f.note("what stands above line %d was skipped as a title: %.60q", f.lineOf(first.at), line)
	}
	if first.broken {
		return f.onLine(errQuotes(), first.at)
	}
	var err error
	if f.hasHeader, err = t.isHeader(f, shape); err != nil {
		return err
	}
	if !f.hasHeader {
		f.body = first.at
		f.names = make([]string, width)
		return nil
	}
	f.body = first.next
	f.sample = f.sample[1:]
	for _, c := range first.cells {
		f.names = append(f.names, c.String())
	}
	if f.isFromSavetxt(first.cells[0]) {
		f.names[0] = strings.TrimPrefix(f.names[0], commentMark)
	}
	for len(f.names) > width && f.names[len(f.names)-1] == "" {
		f.names = f.names[:len(f.names)-1]
	}
	if len(f.names) == width-1 { // as R's write.table leaves it
		f.names = slices.Insert(f.names, 0, "")
	}
	f.hasIndex = len(f.names) > 1 && f.names[0] == ""
	return nil
}

// commentMark is what numpy.savetxt puts before a header. It also starts the
// names of counts, such as "# of rooms".
const commentMark = "# "

var savetxtNumber = regexp.MustCompile(`^-?\d\.\d{18}e[+-]\d+$`)

// isFromSavetxt reports that the first name can be no count's: it stands above
// savetxt's own format, or is one word above fractions or negative numbers.
func (f *file) isFromSavetxt(name cell) bool {
	rest, marked := bytes.CutPrefix(name.text, []byte(commentMark))
	if !marked || name.inQuotes() {
		return false
	}
	oneWord := !bytes.ContainsRune(rest, ' ')
	return slices.ContainsFunc(f.sample, func(r record) bool {
		if len(r.cells) == 0 {
			return false
		}
		value, isNumber := f.number(r.cells[0].text)
		isCount := value >= 0 && value == math.Trunc(value)
		return savetxtNumber.Match(r.cells[0].text) || oneWord && isNumber && !isCount
	})
}

// width returns the usual number of fields, less those at the end that are always empty.
func (f *file) width() int {
	usual, _ := usualWidth(f.sample)
	width := 1
	for _, r := range f.sample {
		for k := min(len(r.cells), usual); k > width; k-- {
			if len(r.cells[k-1].text) > 0 {
				width = k
			}
		}
	}
	return width
}

// fieldShape is what the later rows of the sample hold in one field.
type fieldShape struct {
	values, words int // numbers and booleans; the rest, if not missing
	inQuotes      int
}

func (s fieldShape) isNumeric() bool { return s.values > s.words }

func (f *file) shapeOf(width int) []fieldShape {
	shape := make([]fieldShape, width)
	for _, r := range f.sample[len(f.sample)/2:] {
		for k, c := range r.cells[:min(width, len(r.cells))] {
			switch {
			case f.isValue(c):
				shape[k].values++
			case !f.na.amongNumbers(string(c.text)):
				shape[k].words++
			}
			if c.inQuotes() {
				shape[k].inQuotes++
			}
		}
	}
	return shape
}

func (f *file) isValue(c cell) bool {
	if _, ok := f.number(c.text); ok {
		return true
	}
	_, isBoolean := boolean(string(c.text))
	_, isInfinite := infinity(string(c.text))
	return isBoolean || isInfinite
}

// votes counts the fields of numbers over which a row has a name, a value, or
// something that may be a mistyped value.
type votes struct{ names, values, unclear int }

func (f *file) votesOf(r record, shape []fieldShape) (v votes) {
	if len(r.cells) == len(shape)-1 {
		shape = shape[1:]
	}
	for k, c := range r.cells[:min(len(shape), len(r.cells))] {
		_, isNumber := f.number(c.text)
		switch {
		case !shape[k].isNumeric() || f.na.amongNumbers(string(c.text)):
		case c.inQuotes() && shape[k].inQuotes == 0:
			v.names++
		case isNumber:
			v.values++
		case f.isValue(c) && (len(c.text) > 1 || v.names == 0 && len(shape) == 1):
			v.values++ // but T and F are names of columns as often as booleans
		case f.isValue(c):
		case formattedNumber.Match(c.text) || strings.ContainsAny(string(c.text[:1]), "0123456789.+-"):
			v.unclear++
		default:
			v.names++
		}
	}
	return v
}

// isHeader decides about the first row of the sample.
func (t *reader) isHeader(f *file, shape []fieldShape) (bool, error) {
	if t.Header != AutoHeader {
		return t.Header == WithHeader, nil
	}
	first := f.sample[0]
	v := f.votesOf(first, shape)
	numbered := f.countsColumns(first)
	unnamedIndex := len(first.cells) == len(shape)-1 || len(shape) > 1 && len(first.cells[0].text) == 0
	const fewestAmbiguous, fewestTrusted = 3, 5 // columns named 0, 1, 2 …
	switch {
	case t.namesWanted(f, first), t.namesSchema(first), v.names > 0 && (v.values == 0 || numbered > 1), unnamedIndex && v.values == 0 && first.filled() == len(shape)-1:
		return true, nil
	case unnamedIndex && numbered == len(shape)-1 && (numbered > 1 || f.countsRows(f.sample[1:], 0)):
		return true, nil
	case numbered == len(shape) && (numbered >= fewestTrusted || t.expectedRows > 0 && t.countRows(f, first) == t.expectedRows+1):
		f.note("the first row numbers the columns from 0, and was taken for a header")
		return true, nil
	case v.names > 0, v.values == 0 && v.unclear > 0, numbered >= fewestAmbiguous && t.expectedRows == 0:
		return false, f.onLine(textin.Errorf(ErrSyntax, "ambiguous: this row may be a header or data; set %s, or correct the row", headerOption), first.at)
	case v.values > 0:
		return false, nil
	}
	return t.isHeaderOfText(f), nil
}

// isHeaderOfText decides where no field of numbers gives a sign.
func (t *reader) isHeaderOfText(f *file) bool {
	first := f.sample[0]
	recurs, othersRecur := false, false
	for k, top := range first.cells {
		if len(top.text) == 0 {
			continue
		}
		counts := map[string]int{}
		for _, r := range f.sample[1:] {
			if k < len(r.cells) {
				counts[string(r.cells[k].text)]++
			}
		}
		recurs = recurs || counts[string(top.text)] > 0
		othersRecur = othersRecur || len(counts) > 0 && 2*len(counts) <= len(f.sample)-1
	}
	header := othersRecur || !t.oneColumn
	switch {
	case recurs:
		return false
	case t.expectedRows > 0 && t.countRows(f, first) != t.expectedRows+1:
		return false
	case t.expectedRows > 0:
		header = true
	}
	line, _ := textin.CutLine(f.text, first.at)
	if header {
		f.note("the first row, %.60q, was taken for a header", line)
	} else {
		f.note("the first row, %.60q, was taken for data and not for a header", line)
	}
	return header
}

// countRows counts the rows from one on, as far as is needed to compare with expectedRows.
func (t *reader) countRows(f *file, from record) (rows int) {
	for range f.records(from.at, t.mostFields()) {
		rows++
		if rows > t.expectedRows+1 {
			break
		}
	}
	return rows
}

// namesWanted reports that a row holds the name of a column that was asked for.
func (t *reader) namesWanted(f *file, r record) bool {
	wanted := map[string]bool{}
	for _, name := range slices.Concat(t.Drop, t.Categorical, t.Keep) {
		wanted[fold(name)] = true
	}
	for _, request := range t.Aside {
		wanted[fold(request.Column)] = true
	}
	if t.Schema != nil {
		for _, c := range t.Schema.Columns {
			wanted[fold(c.Name)] = true
		}
	}
	for _, c := range t.columns {
		wanted[fold(c.name)] = true
	}
	return slices.ContainsFunc(r.cells, func(c cell) bool {
		return len(c.text) > 0 && !f.isValue(c) && wanted[fold(c.String())]
	})
}

// namesSchema reports that a row holds every name of the schema, even if they are numbers.
func (t *reader) namesSchema(r record) bool {
	if t.Schema == nil || len(t.Schema.Columns) == 0 {
		return false
	}
	names := map[string]bool{}
	for _, c := range r.cells {
		names[c.String()] = true
	}
	return !slices.ContainsFunc(t.Schema.Columns, func(c Column) bool { return !names[c.Name] })
}

// countsColumns returns how many numbers a row has if they are 0, 1, 2 …, which
// is how pandas names columns; and else 0.
func (f *file) countsColumns(r record) (count int) {
	for _, c := range r.cells {
		if _, isNumber := f.number(c.text); !isNumber {
			continue
		}
		if string(c.text) != strconv.Itoa(count) {
			return 0
		}
		count++
	}
	return count
}

// countsRows reports that a field numbers the rows, from 0 or 1.
func (f *file) countsRows(rows []record, field int) bool {
	var start float64
	for i, r := range rows {
		if field >= len(r.cells) {
			return false
		}
		value, ok := f.number(r.cells[field].text)
		if i == 0 {
			start = value
		}
		if !ok || start != 0 && start != 1 || value != start+float64(i) {
			return false
		}
	}
	return len(rows) > 1
}
