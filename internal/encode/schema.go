package encode

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Kind is what a column was read as.
type Kind string

// The kinds of column that give features.
const (
	Number  Kind = "number"
	Boolean Kind = "boolean"
	Levels  Kind = "levels"
)

// Schema is how columns become features. It is plain data, fit for JSON.
type Schema struct {
	Columns []Column `json:"columns"`
	// Filled means that missing values are filled, as under table.MeanMissing.
	Filled bool `json:"filled,omitempty"`
	// Decimal is the table's decimal mark, if that was a comma or was given. A
	// later table is read by it, unless its numbers plainly have the other.
	Decimal string `json:"decimal,omitempty"`
	// Thousands means that the mark was given, which admits marks between thousands.
	Thousands bool `json:"thousands,omitempty"`
	// NA is table.Options.NA with "" first, or nil for the usual list.
	NA []string `json:"na,omitempty"`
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

// MissingLevel names the level of missing text. It is NA where no other level can have that name.
func MissingLevel(s *Schema) string {
	if len(s.NA) == 0 || slices.Contains(s.NA, "NA") {
		return "NA"
	}
	return "(missing)"
}

// FirstFeatures returns the position of each column's first feature. s may be nil.
func FirstFeatures(s *Schema) map[*Column]int32 {
	if s == nil {
		return nil
	}
	firstOf := map[*Column]int32{}
	features := 0
	for k := range s.Columns {
		firstOf[&s.Columns[k]] = int32(features)
		features += max(len(s.Columns[k].Levels), 1)
	}
	return firstOf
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
