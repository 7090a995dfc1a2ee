package testenv

import (
	"flag"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/sparsemat"
)

// Property checks a property on generated cases: the same ones in every run,
// unless -rapid.seed says otherwise.
func Property(t *testing.T, property func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		Check(t, flag.Set("rapid.seed", "1"))
		Check(t, flag.Set("rapid.checks", "400"))
	}
	rapid.Check(t, property)
}

// DrawMatrix draws a matrix of any finite values, from empty to full.
func DrawMatrix(t *rapid.T, rows, cols int) *sparsemat.CSC {
	var entries []sparsemat.Entry
	fill := rapid.IntRange(0, 4).Draw(t, "fill")
	for place := range rows * cols {
		if rapid.IntRange(0, 3).Draw(t, "skip") < fill {
			entries = append(entries, sparsemat.Entry{Row: place % rows, Col: place / rows, Value: rapid.Float64().Draw(t, "value")})
		}
	}
	m, err := sparsemat.FromEntries(rows, cols, entries)
	if err != nil {
		t.Fatal(err)
	}
	return m
}
