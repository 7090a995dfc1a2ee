package solvers_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

func certify(t *testing.T, p solvers.Problem, point solvers.Point) solvers.Certificate {
	t.Helper()
	c, err := solvers.Certify(p, point)
	testenv.Check(t, err)
	return c
}

// The problem is ½(x₁ − 3)² + ½(x₂ − 0.5)² + |x₁| + |x₂| with x₁ ≤ 1. Its solution is (1, 0), with multiplier 1.
func TestCertificateAcceptsOnlyTheSolution(t *testing.T) {
	d := data(t, mat.NewDiagDense(2, []float64{1, 1}), []float64{3, 0.5}, objective.Squared{}, objective.DataOptions{Sum: true})
	p := solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 1, Lower: []float64{-5},
		Constraints: constraints.Set{A: mat.NewDense(1, 2, []float64{1, 0}), B: []float64{1}}}
	if c := certify(t, p, solvers.Point{X: []float64{1, 0}, Multipliers: []float64{1}}); !c.Passes(1e-15) || c.Objective != 3.125 || c.Gap > 1e-15 || c.ActiveRows != 1 {
		t.Errorf("at the solution: %+v", c)
	}
	for fault, point := range map[string]solvers.Point{
		"no multiplier":            {X: []float64{1, 0}},
		"not exactly 0":            {X: []float64{1, 1e-12}, Multipliers: []float64{1}},
		"a violated row":           {X: []float64{2, 0}, Multipliers: []float64{0}},
		"a slack row's multiplier": {X: []float64{0.5, 0}, Multipliers: []float64{1.5}},
		"a negative multiplier":    {X: []float64{1, 0}, Multipliers: []float64{-1}},
		"a broken bound":           {X: []float64{1, -6}, Multipliers: []float64{1}},
		"a NaN":                    {X: []float64{1, math.NaN()}, Multipliers: []float64{1}},
		"a NaN multiplier":         {X: []float64{1, 0}, Multipliers: []float64{math.NaN()}},
		"an overflowing point":     {X: []float64{-1, 1e200}, Multipliers: []float64{1}},
	} {
		if c := certify(t, p, point); c.Passes(1e-3) {
			t.Errorf("passed a point with %s: %+v", fault, c)
		}
	}
}

func TestCertificateIgnoresUnits(t *testing.T) {
	r := testenv.NewRand(1)
	x, a := r.Matrix(30, 6, 0.7), r.Matrix(3, 6, 1)
	y, b, point := r.Labels(x), r.Vector(3), solvers.Point{X: r.Vector(6), Intercept: 0.3, Multipliers: []float64{0.1, 0, 0.2}}
	p := solvers.Problem{Penalty: objective.L1{}, Lambda: 0.1, PenaltyWeights: slices.Repeat([]float64{1}, 6), Constraints: constraints.Set{A: a, B: b}}
	measure := func() solvers.Certificate {
		p.Data = data(t, x, y, objective.Squared{}, objective.DataOptions{Intercept: true})
		return certify(t, p, point)
	}
	want := measure()
	same := func(what string, tolerance float64) {
		got := measure()
		testenv.Near(t, "kkt after rescaling "+what, got.KKT, want.KKT, tolerance)
		testenv.Near(t, "violation after rescaling "+what, got.Violation, want.Violation, tolerance)
	}
	floats.Scale(1e6, a.RawRowView(0))
	b[0], point.Multipliers[0] = 1e6*b[0], point.Multipliers[0]/1e6
	same("a row", 1e-9)
	for _, v := range [][]float64{y, b, point.X, point.Multipliers} {
		floats.Scale(1e-6, v)
	}
	p.Lambda, point.Intercept = 1e-6*p.Lambda, 1e-6*point.Intercept
	same("the labels", 1e-9)
	for _, m := range []*mat.Dense{x, a} {
		column := m.ColView(2).(*mat.VecDense)
		column.ScaleVec(1e5, column)
	}
	point.X[2], p.PenaltyWeights[2] = point.X[2]/1e5, 1e5
	same("a column", 1e-3) // the floor under a row's size is typical, not exact
}

func TestBadProblemsAreErrors(t *testing.T) {
	d := data(t, mat.NewDense(2, 2, []float64{1, 2, 3, 4}), []float64{1, 2}, objective.Squared{}, objective.DataOptions{})
	for want, p := range map[string]solvers.Problem{
		"no coefficients":        {},
		"the function has 3":     {Data: d, Func: rosenbrock{dim: 3}},
		"lambda is -1":           {Data: d, Penalty: objective.L1{}, Lambda: -1},
		"gamma":                  {Data: d, Penalty: objective.SCAD{Gamma: 1}},
		"3 lower bounds":         {Data: d, Lower: make([]float64, 3)},
		"above its upper":        {Data: d, Lower: []float64{1}, Upper: []float64{2, 0}},
		"bounds exclude 0":       {Data: d, Lower: []float64{1}, PenaltyWeights: []float64{1, math.Inf(1)}},
		"penalty weight of":      {Data: d, PenaltyWeights: []float64{1, math.NaN()}},
		"different penalty":      {Data: d, Groups: []int{1, 1}, PenaltyWeights: []float64{1, 2}},
		"has 3 columns":          {Data: d, Constraints: constraints.Set{A: mat.NewDense(1, 3, nil), B: []float64{1}}},
		"beq has 2":              {Data: d, Constraints: constraints.Set{Aeq: mat.NewDense(1, 2, nil), Beq: []float64{1, 2}}},
		"not built by objective": {Data: &objective.Data{}},
	} {
		_, err := named(t, "atp").Solve(t.Context(), p, solvers.Settings{})
		testenv.WantError(t, err, want)
	}
}
