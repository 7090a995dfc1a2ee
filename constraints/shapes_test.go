package constraints_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

func TestShapes(t *testing.T) {
	variables := constraints.Variables{Count: 4, Names: []string{"a", "convex", "c", "increasing"}}
	for text, want := range map[string]string{
		"convex":              "[-1 2 -1 0]<=0; [0 -1 2 -1]<=0",
		"concave(x4, a, c)":   "[-2 0 1 1]<=0",
		"convex (x2..x4)":     "[0 -1 2 -1]<=0",
		"decreasing(x1..x3)":  "[0 -1 1 0]<=0; [-1 1 0 0]<=0",
		"convex <= 3":         "[0 1 0 0]<=3",
		"'increasing' <= 2*a": "[-2 0 0 1]<=0",
	} {
		set, err := constraints.Parse(text, variables)
		testenv.Check(t, err)
		if got := rowsOf(set); strings.ReplaceAll(got, " ", "") != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
	_, err := constraints.Parse("concave(x1..x2)", variables)
	testenv.WantError(t, err, "concave needs at least three")
}

// longTexts returns constraints on n named variables, and the rows of each.
func longTexts(n int) (constraints.Variables, map[string]int) {
	variables := constraints.Variables{Count: n, Names: make([]string, n)}
	for j := range n {
		variables.Names[j] = fmt.Sprint("f", j)
	}
	return variables, map[string]int{
		"convex": n - 2,
		"concave(" + strings.Join(variables.Names, ",") + ")": n - 2,
		strings.Join(variables.Names, " <= "):                 n - 1,
		strings.Join(variables.Names, " + ") + " <= 1":        1,
	}
}

func TestLongChains(t *testing.T) {
	n := 50_000
	if testenv.Thorough() {
		n = 1_000_000
	}
	variables, texts := longTexts(n)
	for text, rows := range texts {
		set, err := constraints.Parse(text, variables)
		testenv.Check(t, err)
		if len(set.B) != rows || set.A.At(rows-1, n-1) == 0 {
			t.Errorf("%.20s: %d rows, want %d", text, len(set.B), rows)
		}
	}
	variables.Names[n-1] = "f77"
	_, err := constraints.Parse(strings.Join(variables.Names, " <= "), variables)
	testenv.WantError(t, err, `more than one feature is named "f77"`)
	if len(err.Error()) > 1000 {
		t.Errorf("the message has %d bytes", len(err.Error()))
	}
}

func BenchmarkParseMillionTerms(b *testing.B) {
	variables, texts := longTexts(1_000_000)
	for text := range texts {
		b.Run(fmt.Sprintf("%.7s", text), func(b *testing.B) {
			for b.Loop() {
				_, err := constraints.Parse(text, variables)
				testenv.Check(b, err)
			}
		})
	}
}

func TestLineBreaks(t *testing.T) {
	variables := constraints.Variables{Count: 2}
	for _, text := range []string{"sum >= 4\nsum <= 3", "x1 >= 4\r\n-x2 <= 3"} {
		_, err := constraints.Parse(text, variables)
		testenv.WantError(t, err, "another constraint")
	}
	for _, text := range []string{"0 <= x1\n - x2 <= 5", "0 <=\nx1 -\nx2\n<= 5\n"} {
		set, err := constraints.Parse(text, variables)
		if err != nil || len(set.B) != 2 || set.A.At(1, 1) != -1 {
			t.Errorf("%q: got %v, %v", text, set, err)
		}
	}
}
