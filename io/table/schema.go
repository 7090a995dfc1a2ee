package table

import (
	"fmt"
	"math"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Kind is what a column was read as.
type Kind string

// The kinds of column. Only the first three give features.
const (
	Number  Kind = "number"
	Boolean Kind = "boolean"
	Levels  Kind = "levels"
	Taken   Kind = "aside" // read as a Vector
	Index   Kind = "index"
	Unused  Kind = "unused" // dropped, not in the schema, or with neither name nor values
)

// Schema is how columns become features. It is plain data, fit for JSON.
type Schema struct {
	Columns []Column `json:"columns"`
	// Filled means that missing values are filled, as under MeanMissing.
	Filled bool `json:"filled,omitempty"`
	// Decimal is the table's decimal mark, if that was a comma or was given. A
	// later table is read by it, unless its numbers plainly have the other.
	Decimal string `json:"decimal,omitempty"`
	// Thousands means that the mark was given, which admits marks between thousands.
	Thousands bool `json:"thousands,omitempty"`
	// NA is Options.NA with "" first, or nil for the usual list.
	NA []string `json:"na,omitempty"`
}

// withoutColumns returns a schema of no features that reads values as s does. s may be nil.
func (s *Schema) withoutColumns() *Schema {
	if s == nil {
		return &Schema{}
	}
	return &Schema{Decimal: s.Decimal, Thousands: s.Thousands, NA: s.NA}
}

// Column gives one feature, or one for each of its levels.
type Column struct {
	Name   string   `json:"name"`
	Kind   Kind     `json:"kind"`
	Levels []string `json:"levels,omitempty"`
	Fill   float64  `json:"fill,omitempty"` // for a missing number or boolean
}

// Features names the features in order: a column's name, or name=level.
func (s *Schema) Features() []string {
	var names []string
	for _, c := range s.Columns {
		if c.Kind != Levels {
			names = append(names, c.Name)
		}
		for _, level := range c.Levels {
			names = append(names, c.Name+"="+level)
		}
	}
	return names
}

// Validate reports a schema that no table could have given.
func (s *Schema) Validate() error {
	if s.Decimal != "." && s.Decimal != "," && (s.Decimal != "" || s.Thousands) {
		return notice.BadOption.Errorf("table: the schema has the decimal mark %q, which is neither a point nor a comma", s.Decimal)
	}
	names := make([]string, len(s.Columns))
	for k, c := range s.Columns {
		names[k] = c.Name
		switch level, repeated := firstRepeat(c.Levels); {
		case c.Kind != Number && c.Kind != Boolean && c.Kind != Levels:
			return notice.BadOption.Errorf("table: column %q of the schema has the kind %q, which gives no feature", c.Name, c.Kind)
		case (c.Kind == Levels) != (len(c.Levels) > 0):
			return notice.BadOption.Errorf("table: column %q of the schema has the kind %q and %d levels", c.Name, c.Kind, len(c.Levels))
		case repeated:
			return notice.BadOption.Errorf("table: column %q of the schema has the level %q twice", c.Name, level)
		case math.IsNaN(c.Fill) || math.IsInf(c.Fill, 0):
			return notice.BadOption.Errorf("table: column %q of the schema has a fill value that is not finite", c.Name)
		}
	}
	if name, repeated := firstRepeat(names); repeated {
		return notice.BadOption.Errorf("table: the schema has the column %q twice", name)
	}
	return nil
}

func firstRepeat(names []string) (name string, found bool) {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return name, true
		}
		seen[name] = true
	}
	return "", false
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
