package constraints_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

func TestTextColumns(t *testing.T) {
	bands := []string{"b=10-14", "b=5-9", "b=<5"}
	grades := []string{"g=high", "g=low", "g=mid"}
	given := map[string][]string{"g": {"low", "mid", "high"}}
	for _, c := range []struct {
		names      []string
		order      map[string][]string
		text, same string
		warning    string
	}{
		{bands, nil, "increasing(b)", "increasing(x3, x2, x1)", ""},
		{bands, nil, "concave('b')", "concave(x3, x2, x1)", ""},
		{bands, nil, "sum(b) = 0", "sum = 0", ""},
		{bands, nil, "decreasing('b=10-14'..'b=<5')", "decreasing(x1, x2, x3)", ""},
		{[]string{"b=0", "b=10", "b=5"}, nil, "increasing('b=0'..'b=10')", "increasing(x1, x2)", "own order: b=0, b=10. That differs from the order 0, 5, 10"},
		{[]string{"b=0", "b=10", "b=5"}, nil, "sum('b=0'..'b=5') = 1", "sum = 1", "differs"},
		{[]string{"w1", "w10", "w2"}, nil, "increasing", "increasing(x1, x2, x3)", "the order w1, w2, w10"},
		{[]string{"w1", "w2", "w10"}, nil, "increasing(w1..w10)", "increasing", ""},
		{grades, nil, "increasing(g)", "increasing(x1, x2, x3)", "taken as high, low, mid"},
		{grades, nil, "increasing(x1..x3)", "increasing(x1, x2, x3)", "g=high, g=low, g=mid"},
		{grades, given, "increasing(g)", "increasing(x2, x3, x1)", ""},
		{grades, given, "increasing('g=low'..'g=mid')", "increasing(x2, x3)", ""},
		{[]string{"# a", "b", "c"}, nil, "a <= 1", "x1 <= 1", ""},
	} {
		got, notes, err := constraints.ParseWithNotes(c.text, constraints.Variables{Count: 3, Names: c.names, Order: c.order})
		testenv.Check(t, err)
		want, err := constraints.Parse(c.same, constraints.Variables{Count: 3})
		testenv.Check(t, err)
		warnings := strings.Join(notes.Warnings, "\n")
		if rowsOf(got) != rowsOf(want) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s: got %s, with the warnings %q", c.text, rowsOf(got), warnings)
		}
	}
	for levels, phrase := range map[string]string{"low mid": "missing high", "low mid hihg": `nearest is "high"`, "low low mid high": "twice"} {
		_, err := constraints.Parse("increasing(g)", constraints.Variables{Count: 3, Names: grades, Order: map[string][]string{"g": strings.Fields(levels)}})
		testenv.WantError(t, err, phrase)
	}
	for text, phrase := range map[string]string{"g >= 0": "text column", "increasing(gg)": `nearest name is "g"`, "increasing('g=low'..'g=high')": "high, low, mid"} {
		_, err := constraints.Parse(text, constraints.Variables{Count: 3, Names: grades})
		testenv.WantError(t, err, phrase)
	}
}

// A schema tells a level from a column whose name only looks like one, and knows the level of missing values.
func TestTextColumnsOfSchema(t *testing.T) {
	schema := &table.Schema{Filled: true, Columns: []table.Column{
		{Name: "b=1", Kind: table.Number},
		{Name: "b", Kind: table.Levels, Levels: []string{"10", "9", "NA"}},
	}}
	set, notes, err := constraints.ParseWithNotes("increasing(b)", constraints.Variables{Count: 4, Names: schema.Features(), Schema: schema})
	testenv.Check(t, err)
	if len(set.B) != 1 || set.A.At(0, 2) != 1 || set.A.At(0, 1) != -1 || !slices.Equal(notes.Order["b"], []string{"9", "10"}) || len(notes.Warnings) != 1 {
		t.Errorf("got %s and %v", rowsOf(set), notes)
	}
}
