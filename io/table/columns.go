package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// column is a column of the table, through all its files.
type column struct {
	encode.Field
	name    string
	kind    Kind    // as a feature
	known   *Column // its entry in Options.Schema
	unnamed bool
	field   int   // in the first file
	vectors []int // places in Options.Aside
	index   bool
	// asText keeps numbers as words. declared means that the caller asked for levels.
	asText, declared bool

	words   []*word // the Values, with where each was first used
	numbers int     // the count of the other cells
	missing int
}

func (c *column) isRead() bool { return c.Feature || len(c.vectors) > 0 }

func (a Aside) isNumber() bool {
	_, err := strconv.Atoi(a.Column)
	return err == nil
}

// fold is the form in which names are compared when they differ as written.
func fold(name string) string {
	name = strings.TrimPrefix(strings.TrimSpace(name), commentMark)
	return strings.ToLower(norm.NFC.String(name))
}

// directory finds the fields of a file by name.
type directory struct {
	names         []string
	exact, folded map[string]int
}

// newDirectory names the unnamed fields by number, and tells repeated names
// apart as pandas and R do.
func newDirectory(f *file) directory {
	d := directory{names: slices.Clone(f.names), exact: map[string]int{}, folded: map[string]int{}}
	for k, name := range slices.Backward(f.names) {
		if name != "" {
			d.exact[name] = k
		}
	}
	suffixes := map[string]int{}
	var renamed []string
	for k, given := range f.names {
		base := given
		if given == "" {
			base = "V" + strconv.Itoa(k+1)
		}
		name := base
		for {
			if owner, taken := d.exact[name]; !taken || owner == k {
				break
			}
			suffixes[base]++
			name = base + "." + strconv.Itoa(suffixes[base])
		}
		if given != "" && name != given {
			renamed = append(renamed, name)
		}
		d.names[k] = name
		d.exact[name] = k
		if _, taken := d.folded[fold(name)]; taken {
			d.folded[fold(name)] = skipped
		} else {
			d.folded[fold(name)] = k
		}
	}
	if len(renamed) > 0 {
		f.note("columns with a repeated name were renamed %s", quoted(renamed))
	}
	return d
}

// byName returns the field of a name, or of the only one that folds to the same.
func (d directory) byName(name string) int {
	if k, found := d.exact[name]; found {
		return k
	}
	if k, found := d.folded[fold(name)]; found {
		return k
	}
	return skipped
}

func (d directory) byNameOrNumber(name string) int {
	k := d.byName(name)
	if number, err := strconv.Atoi(name); k == skipped && err == nil && 1 <= number && number <= len(d.names) {
		return number - 1
	}
	return k
}

// match finds a field for each name, and no field twice. It returns the names left over.
func (d directory) match(names []string) (fields []int, absent []string) {
	taken := make([]bool, len(d.names))
	for _, name := range names {
		if k, found := d.exact[name]; found {
			taken[k] = true
		}
	}
	for _, name := range names {
		k := d.byName(name)
		if k == skipped || d.names[k] != name && taken[k] {
			absent = append(absent, name)
			continue
		}
		taken[k] = true
		fields = append(fields, k)
	}
	return fields, absent
}

func (d directory) errAbsent(f *file, names ...string) *ParseError {
	if !f.hasHeader {
		return textin.Errorf(ErrValue, "the table has no column %s: it has %d columns and seems to have no header; give a column's number, or set %s",
			quoted(names), len(d.names), headerOption)
	}
	if len(d.names) == 1 {
		return textin.Errorf(ErrValue, "the table has no column %s, only %s; if that is several, set %s", quoted(names), quoted(d.names), separatorOption)
	}
	return textin.Errorf(ErrValue, "the table has no column %s; its columns are %s", quoted(names), quoted(d.names))
}

// bind ties the fields of a file to the columns, which the first file defines.
func (t *reader) bind(f *file) error {
	d := newDirectory(f)
	if len(t.files) == 1 {
		if err := t.defineColumns(f, d); err != nil {
			return err
		}
	}
	var (
		names  []string
		places []int32
	)
	for place, c := range t.columns {
		if c.isRead() {
			names = append(names, c.name)
			places = append(places, int32(place))
		}
	}
	fields, absent := d.match(names)
	if len(absent) > 0 {
		return d.errAbsent(f, absent...)
	}
	f.columnOf = slices.Repeat([]int32{skipped}, len(f.names))
	for k, field := range fields {
		f.columnOf[field] = places[k]
	}
	if t.Schema != nil || len(t.Keep) > 0 || len(t.files) == 1 {
		return nil
	}
	for field, name := range f.names {
		same := func(c *column) bool { return fold(c.name) == fold(d.names[field]) }
		if f.columnOf[field] == skipped && (name != "" || !f.hasHeader) && !slices.ContainsFunc(t.columns, same) {
			return textin.Errorf(ErrValue, "column %q is not in %s; stacked files must have the same columns", d.names[field], t.files[0].name)
		}
	}
	return nil
}

func (t *reader) defineColumns(f *file, d directory) error {
	for k, name := range d.names {
		index := k == 0 && f.hasIndex
		field := encode.Field{Feature: !index && t.Schema == nil && len(t.Keep) == 0}
		t.columns = append(t.columns, &column{Field: field, name: name, unnamed: f.hasHeader && f.names[k] == "", field: k, index: index})
	}
	find := func(name string) (*column, error) {
		k := d.byNameOrNumber(name)
		if k == skipped {
			return nil, d.errAbsent(f, name)
		}
		return t.columns[k], nil
	}
	for _, name := range t.Categorical {
		c, err := find(name)
		if err != nil {
			return err
		}
		c.asText, c.declared = true, true
	}
	for _, name := range t.Keep {
		c, err := find(name)
		if err != nil {
			return err
		}
		c.Feature = true
	}
	for _, name := range t.Drop {
		c, err := find(name)
		if err != nil {
			return err
		}
		if c.Feature && len(t.Keep) > 0 {
			t.note("kept-and-dropped", "column %q is in both %v and %v, and is left out", c.name, keepOption, dropOption)
		}
		c.Feature = false
	}
	t.vectorColumns = make([]*column, len(t.Aside))
	for k, request := range t.Aside {
		c, err := find(request.Column)
		if request.Column == "" && t.oneColumn {
			c, err = t.onlyColumn(f, d)
		}
		if err != nil && request.Optional {
			continue
		}
		if err != nil {
			return err
		}
		t.vectorColumns[k] = c
		c.vectors = append(c.vectors, k)
		c.Feature = false
		c.asText = c.asText || request.Form == AsLevels || request.Form == AsNames
	}
	if t.Schema == nil {
		return nil
	}
	return t.applySchema(f, d)
}

func (t *reader) applySchema(f *file, d directory) error {
	names := make([]string, len(t.Schema.Columns))
	for k, known := range t.Schema.Columns {
		names[k] = known.Name
	}
	fields, absent := d.match(names)
	if len(absent) > 0 {
		return d.errAbsent(f, absent...)
	}
	features := 0
	for k, field := range fields {
		c := t.columns[field]
		c.known = &t.Schema.Columns[k]
		c.Coding = encode.Coding{First: int32(features), Levels: c.known.Levels, Fill: c.known.Fill}
		features += max(len(c.Levels), 1)
		c.Feature = true
		c.asText = c.asText || c.known.Kind == Levels
	}
	return nil
}

// onlyColumn returns the column that a file is about, when none is named.
func (t *reader) onlyColumn(f *file, d directory) (*column, error) {
	const indexAndValue = 2
	switch {
	case len(t.columns) == 1, len(t.columns) == indexAndValue && f.hasIndex:
	case len(t.columns) == indexAndValue && f.countsRows(f.sample, 0) && (f.hasHeader || f.separator != ',' || t.Decimal == '.' || len(f.sample) > fewestCounted):
		f.note("the first column counts the rows, so the second was read")
	default:
		names := d.names
		if !f.hasHeader {
			names = nil
			for _, c := range f.sample[0].cells {
				names = append(names, c.String())
			}
		}
		choices := listed(len(names), func(k int) string { return fmt.Sprintf("%d (%.60q)", k+1, names[k]) })
		return nil, textin.Errorf(ErrValue, "the file is a table of %d columns, separated by %q; choose one by name or number with %s: %s",
			len(d.names), rune(f.separator), columnOption, choices)
	}
	return t.columns[len(t.columns)-1], nil
}
