package proof_test

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/proof"
)

type rows [][]float64

func (m rows) each(visit func(row, column int, value float64)) {
	for i, row := range m {
		for j, v := range row {
			visit(i, j, v)
		}
	}
}

// above is A·x ≤ b with every x at least lower.
func above(lower float64, a rows, b ...float64) proof.Polyhedron {
	bounds := func(int) (float64, float64) { return lower, math.Inf(1) }
	return proof.Polyhedron{A: a.each, B: b, Inequalities: len(b), Columns: len(a[0]), Bounds: bounds}
}

var none = math.Inf(-1)

func TestFarkas(t *testing.T) {
	for name, c := range map[string]struct {
		set    proof.Polyhedron
		y      []float64
		proved bool
	}{
		"exact":            {above(none, rows{{1, -1}, {-1, 1}}, 0, -1), []float64{1, 1}, true},
		"rough":            {above(none, rows{{1, -1}, {-1, 1}}, 0, -1), []float64{1, 1.001}, true},
		"a stray weight":   {above(none, rows{{1, 0}, {-1, 0}, {1, 1}}, 0, -1, 5), []float64{1, 1, 1e-9}, true},
		"rough, far bound": {above(-1e15, rows{{1}, {-1}}, 0, -1), []float64{1 + 1e-9, 1}, true},
		"a heavy row":      {above(2, rows{{1, 0}, {0, 1}, {0, -1}}, 2, 3, -4), []float64{1e14, 1, 1}, true},
		"nearly parallel":  {above(none, rows{{1, -1}, {-1, 1 - 1e-10}}, 0, -1), []float64{1, 1}, false},
		"a tiny entry":     {above(0, rows{{-1e-30, 1}}, -1), []float64{1}, false},
		"a negative one":   {above(none, rows{{1}, {1}}, 0, 1), []float64{1, -1}, false},
		"rounding":         {above(none, rows{{1}, {-1}}, 0.3, -math.Nextafter(0.3, 1)), []float64{1, 1}, false},
		"not a number":     {above(none, rows{{1}, {-1}}, 0, -1), []float64{1, math.NaN()}, false},
	} {
		if got := c.set.Farkas(c.y); (got != nil) != c.proved {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestPoint(t *testing.T) {
	strip := above(0, rows{{1, -1}, {-1, 1}}, 1, -1)
	if x := strip.Point([]float64{3, 2.001}); x == nil || math.Abs(x[0]-x[1]-1) > 1e-11 {
		t.Errorf("got %v, want a point where x₀ − x₁ = 1", x)
	}
	if x := above(0, rows{{1, -1}, {-1, 1}}, 0, -1).Point([]float64{1e9, 1e9}); x != nil {
		t.Errorf("got %v of an empty set", x)
	}
	if strip.Remote([]float64{3, 2}) || !strip.Remote([]float64{1e13 + 1, 1e13}) {
		t.Error("a right-hand side of 1 is lost among terms of 1e13, and not among terms of 3")
	}
}

func TestRay(t *testing.T) {
	quadratic := func(q rows, convex bool, c ...float64) proof.Objective {
		return proof.Objective{Q: q.each, Convex: convex, Linear: c,
			Penalty: func([]float64) float64 { return 0 }, Curved: func(int) bool { return false }}
	}
	first, quadrant := quadratic(nil, true, -1, 0), above(0, rows{{0, 0}}, 1)
	for name, c := range map[string]struct {
		set           proof.Polyhedron
		f             proof.Objective
		from, d, want []float64
	}{
		"rough":           {above(0, rows{{1, -1}, {-1, 1}}, 1, 1), first, []float64{0, 0}, []float64{2, 2.001}, []float64{1, 1}},
		"a stray entry":   {above(0, rows{{0, 1}}, 1), first, []float64{0, 0}, []float64{1, 1e-9}, []float64{1, 0}},
		"a needed entry":  {above(0, rows{{1, -1e20}, {0, 1}}, 0, 1), first, []float64{0, 0}, []float64{1, 1e-20}, nil},
		"nearly parallel": {above(0, rows{{1, -1}, {-1, 1 + 1e-10}}, 0, 1), first, []float64{0, 0}, []float64{1, 1}, nil},
		"tiny curvature":  {quadrant, quadratic(rows{{1e-30, 0}, {0, 1}}, true, -1, 0), []float64{0, 0}, []float64{1, 0}, nil},
		"roughly flat":    {quadrant, quadratic(rows{{1, -1}, {-1, 1}}, true, -1, 0), []float64{0, 0}, []float64{1, 1.001}, []float64{1, 1}},
		"level":           {quadrant, quadratic(nil, true, -0.1-0.2, 0.3), []float64{0, 0}, []float64{1, 1}, nil},
		"concave":         {quadrant, quadratic(rows{{-1e-9, 0}, {0, 1}}, false, 1, 0), []float64{0, 0}, []float64{1, 0}, []float64{1, 0}},
		"x·y, falling":    {quadrant, quadratic(rows{{0, -1}, {-1, 0}}, false, 1, 0), []float64{0, 2}, []float64{1, 0}, []float64{1, 0}},
		"x·y, rising":     {quadrant, quadratic(rows{{0, -1}, {-1, 0}}, false, 1, 0), []float64{0, 0.5}, []float64{1, 0}, nil},
	} {
		got := c.set.Ray(c.f, c.from, c.d)
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-11*b }) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
