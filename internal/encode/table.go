// Package encode turns typed columns into features. A column of numbers or booleans
// gives one feature, and a categorical column one 0/1 feature for each level (one-hot
// coding, with no reference level). Missing values are imputed, by the column's mean
// or by a level of their own, or else their rows are dropped.
//
// A source, such as the parser of package table, fills in a Table. For training data
// Fit finds each field's Coding, which a table.Schema keeps. For later data the source
// sets those codings itself. Encode then gives the same features for both.
package encode

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/storage"
)

// Table holds typed columns in batches of rows. As in Arrow, a cell is either a
// number or a reference to a dictionary of the distinct Values of its field.
type Table struct {
	Fields  []*Field
	Batches []*Batch
	Rows    int
	// MissingLevel is the level of a missing value in a categorical field.
	MissingLevel string
	// Dense, if not nil, holds the numbers of all features column by column, and the
	// batches hold only the other cells. Then no feature may have levels, nor any row be dropped.
	Dense []float64
}

// Field is a column of a Table.
type Field struct {
	Feature, Categorical bool
	Values               []*Value // its dictionary
	Coding
	// NewLevels, which Encode sets, are those that the coding lacks. Their rows have 0 for every level.
	NewLevels []string

	vectors []*Vector
}

// Coding is how a field becomes features.
type Coding struct {
	First  int32    // the position of its first feature
	Levels []string // of a categorical field
	Fill   float64  // for a missing number
}

// Value is an entry of a field's dictionary.
type Value struct {
	Field    int32   // the field's position in the table
	Count    int     // of the cells that refer to it, in the rows that are kept
	Level    string  // its spelling as a level
	Text     string  // its spelling in the source
	Number   float64 // what it counts as in a field of numbers or booleans
	IsNumber bool    // levels that are all numbers are ordered by Number
	Missing  bool

	place int32 // among the levels of its feature, or none
}

const none = -1

// Batch is a run of rows, with an entry for each cell that is not the number 0. The
// entry's Major is the position of its field, or for Values[k] it is ^k.
type Batch struct {
	storage.Block
	Values []*Value

	dropped []bool // for each row; nil if none is
}

// Fit finds the coding of each feature. With impute, that provides for missing values.
func (t *Table) Fit(impute bool) {
	features := 0
	for _, f := range t.Fields {
		if !f.Feature {
			continue
		}
		f.First = int32(features)
		if f.Categorical {
			f.Levels = f.sortedLevels()
			if impute && f.countMissing() > 0 {
				f.Levels = append(f.Levels, t.MissingLevel)
			}
		}
		features += max(len(f.Levels), 1)
	}
	if impute {
		t.findMeans()
	}
}

// sortedLevels lists the levels in use: by value if all are numbers, and else by code point.
func (f *Field) sortedLevels() []string {
	values := slices.DeleteFunc(slices.Clone(f.Values), func(v *Value) bool { return v.Missing || v.Count == 0 })
	byNumber := !slices.ContainsFunc(values, func(v *Value) bool { return !v.IsNumber })
	slices.SortFunc(values, func(a, b *Value) int {
		if byNumber && a.Number != b.Number {
			return cmp.Compare(a.Number, b.Number)
		}
		return cmp.Compare(a.Level, b.Level)
	})
	var levels []string
	for _, v := range values {
		levels = append(levels, v.Level)
	}
	return slices.Compact(levels)
}

func (t *Table) denseColumn(feature int32) []float64 { return t.Dense[int(feature)*t.Rows:][:t.Rows] }
