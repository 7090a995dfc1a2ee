package naming

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// TextColumn is a column that gives a feature for each of its levels.
type TextColumn struct {
	Name     string
	Levels   []string
	Features []int // one for each level
	// hasMissing means that the last level stands for missing values.
	hasMissing bool
}

// TextColumn returns nil if there is none of that name.
func (x *Index) TextColumn(name string) *TextColumn {
	x.findColumns()
	return cmp.Or(x.columns[name], x.columns[CommentMark+name])
}

// TextColumnOf returns nil unless the feature is a level.
func (x *Index) TextColumnOf(j int) *TextColumn {
	x.findColumns()
	return x.columnOf[j]
}

func (x *Index) textColumnNames() []string {
	x.findColumns()
	return slices.Sorted(maps.Keys(x.columns))
}

// findColumns goes by the schema, and without one by names of the form column=level.
func (x *Index) findColumns() {
	if x.columns != nil {
		return
	}
	x.columns = map[string]*TextColumn{}
	x.columnOf = map[int]*TextColumn{}
	if x.Schema == nil {
		for j, name := range x.Names {
			if column, level, found := strings.Cut(name, "="); found && column != "" {
				x.addLevel(column, level, j)
			}
		}
		return
	}
	first := 0
	for _, column := range x.Schema.Columns {
		if first+len(column.Levels) > x.Count {
			return
		}
		for k, level := range column.Levels {
			x.addLevel(column.Name, level, first+k)
			x.columns[column.Name].hasMissing = x.Schema.Filled && level == encode.MissingLevel(x.Schema.NA)
		}
		first += max(len(column.Levels), 1)
	}
}

func (x *Index) addLevel(name, level string, j int) {
	column := x.columns[name]
	if column == nil {
		column = &TextColumn{Name: name}
		x.columns[name] = column
	}
	column.Levels = append(column.Levels, level)
	column.Features = append(column.Features, j)
	x.columnOf[j] = column
}

// present returns the levels that are values, and so have a place in an order.
func (c *TextColumn) present() []string {
	if c.hasMissing {
		return c.Levels[:len(c.Levels)-1]
	}
	return c.Levels
}

// Ordering is features in an order, with their names or levels.
type Ordering struct {
	Features []int
	Names    []string
	// Guessed means that neither the caller nor numbers in the names settle the order.
	Guessed bool
}

func newOrdering(features []int, names []string, places []int) (o Ordering) {
	for _, k := range places {
		o.Features = append(o.Features, features[k])
		o.Names = append(o.Names, names[k])
	}
	return o
}

// NaturalOrdering orders features by the numbers in their names.
func NaturalOrdering(features []int, names []string) Ordering {
	places, settled := naturalOrder(names)
	o := newOrdering(features, names, places)
	o.Guessed = !settled
	return o
}

// Ordering returns a column's levels in the order that was given for it, or else
// in their natural one. The level of missing values is in it only if it was given.
func (x *Index) Ordering(c *TextColumn) (Ordering, error) {
	given, isGiven := x.Order[c.Name]
	if !isGiven {
		given, isGiven = x.Order[strings.TrimPrefix(c.Name, CommentMark)]
	}
	if !isGiven {
		return NaturalOrdering(c.Features, c.present()), nil
	}
	placeOf := make(map[string]int, len(c.Levels))
	for k, level := range c.Levels {
		placeOf[level] = k
	}
	var places []int
	listed := map[string]bool{}
	for _, level := range given {
		k, known := placeOf[level]
		if !known {
			return Ordering{}, notice.BadOption.Errorf("the column %q has no level %.60q; the nearest is %.60q, and its levels are %s",
				c.Name, level, nearest(level, c.Levels), List(c.Levels))
		}
		if listed[level] {
			return Ordering{}, notice.BadOption.Errorf("the order of %q has the level %.60q twice; list each once", c.Name, level)
		}
		listed[level] = true
		places = append(places, k)
	}
	absent := slices.DeleteFunc(slices.Clone(c.present()), func(level string) bool { return listed[level] })
	if len(absent) > 0 {
		return Ordering{}, notice.BadOption.Errorf("the order of %q is missing %s; list every level", c.Name, List(absent))
	}
	return newOrdering(c.Features, c.Levels, places), nil
}

// CheckOrder reports the first given order that is not that of a text column's levels.
func (x *Index) CheckOrder() error {
	for _, name := range slices.Sorted(maps.Keys(x.Order)) {
		column := x.TextColumn(name)
		if column == nil {
			return x.errNoTextColumn(name)
		}
		if _, err := x.Ordering(column); err != nil {
			return err
		}
	}
	return nil
}

func (x *Index) errNoTextColumn(name string) error {
	names := x.textColumnNames()
	switch {
	case slices.Contains(x.Names, name):
		return notice.BadOption.Errorf("%.60q is one feature, with no levels to order; to read a column as levels, list it in %v", name, notice.Option("Categorical"))
	case len(names) == 0:
		return notice.BadOption.Errorf("there is no text column %.60q, nor any other, so there are no levels to order", name)
	}
	return notice.BadOption.Errorf("there is no text column %.60q; the nearest is %.60q", name, nearest(name, names))
}

// List joins names for a message, and quotes those that have a comma.
func List(names []string) string {
	const most = 40
	var items []string
	for _, name := range names[:min(len(names), most)] {
		if strings.Contains(name, ",") {
			name = `"` + name + `"`
		}
		items = append(items, name)
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items, ", "), len(names)-most)
	}
	return strings.Join(items, ", ")
}
