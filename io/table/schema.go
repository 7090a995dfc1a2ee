package table

import (
	"fmt"
	"strings"

	"github.com/sparsefit/sparsefit/internal/encode"
)

// Kind is what a column was read as. It is a string.
type Kind = encode.Kind

// The kinds of column. Only the first three give features.
const (
	Number  Kind = encode.Number
	Boolean Kind = encode.Boolean
	Levels  Kind = encode.Levels
	Taken   Kind = "aside"
	Index   Kind = "index"
	Unused  Kind = "unused" // dropped, not in the schema, or with neither name nor values
)

// Schema is how columns become features. It is plain data, fit for JSON:
//
//	Columns   []Column
//	Filled    bool     // missing values are filled, as under MeanMissing
//	Decimal   string   // the decimal mark, if that was a comma or was given
//	Thousands bool     // the mark was given, which admits marks between thousands
//	NA        []string // Options.NA with "" first, or nil for the usual list
//
// Its method Features names the features in order, and Validate reports a schema
// that no table could have given.
type Schema = encode.Schema

// Column gives one feature, or one for each of its levels. Its fields are Name,
// Kind, Levels, and Fill, which stands in for a missing number or boolean.
type Column = encode.Column

// withoutColumns returns a schema of no features that reads values as s does. s may be nil.
func withoutColumns(s *Schema) *Schema {
	if s == nil {
		return &Schema{}
	}
	return &Schema{Decimal: s.Decimal, Thousands: s.Thousands, NA: s.NA}
}

// Reading says how a column was read.
type Reading struct {
	Name    string
	Kind    Kind
	Levels  []string
	Missing int // values, before any row was dropped
	// NewLevels are those that Options.Schema lacks. Their rows have 0 for every level.
	NewLevels []string
}

// String gives the reading in a few words, with text from the file quoted.
func (r Reading) String() string {
	text := fmt.Sprintf("%q: %s", r.Name, r.Kind)
	if len(r.Levels) > 0 {
		text += " " + quoted(r.Levels)
	}
	if r.Missing > 0 {
		text += fmt.Sprintf("; %d missing", r.Missing)
	}
	if len(r.NewLevels) > 0 {
		text += "; new: " + quoted(r.NewLevels)
	}
	return text
}

// mostListed keeps a list in a message readable.
const mostListed = 24

// quoted lists names for a message.
func quoted(names []string) string {
	return listed(len(names), func(k int) string { return fmt.Sprintf("%.60q", names[k]) })
}

func listed(n int, item func(k int) string) string {
	items := make([]string, min(n, mostListed))
	for k := range items {
		items[k] = item(k)
	}
	if n > mostListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items, ", "), n-mostListed)
	}
	return strings.Join(items, ", ")
}
