package solvers_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// An offset is a column whose coefficient is held at 1.
func TestEverySolverTakesAnOffset(t *testing.T) {
	const rows, cols = 80, 8
	r := testenv.NewRand(3)
	wide := r.Matrix(rows, cols+1, 0.6)
	offset, y := mat.Col(nil, cols, wide), r.Labels(wide)
	x := mat.DenseCopyOf(wide.Slice(0, rows, 0, cols))
	for loss, y := range map[objective.Loss][]float64{objective.Squared{}: y, objective.Logistic{}: testenv.Signs(y)} {
		held := solvers.Problem{
			Data:    data(t, wide, y, loss, objective.DataOptions{Intercept: true}),
			Penalty: objective.L1{}, Lambda: 0.03,
			Lower: append(slices.Repeat([]float64{math.Inf(-1)}, cols), 1),
			Upper: append(slices.Repeat([]float64{math.Inf(1)}, cols), 1),
		}
		want := solve(t, "bcd", held, solvers.Settings{}).Objective - held.Lambda
		p := solvers.Problem{Data: data(t, x, y, loss, objective.DataOptions{Intercept: true, Offset: offset}), Penalty: held.Penalty, Lambda: held.Lambda}
		for _, spec := range variants {
			t.Run(fmt.Sprintf("%T/%s", loss, spec), func(t *testing.T) {
				testenv.Near(t, "the objective", solve(t, spec, p, solvers.Settings{Workers: 2}).Objective, want, 1e-8)
			})
		}
	}
}

// jointData returns a multinomial and a Cox term on the same columns.
func jointData(t *testing.T, rows, cols int, strength float64) []*objective.Data {
	r := testenv.NewRand(4)
	x := r.Matrix(rows, cols, 0.5)
	signal := testenv.Times(x, r.Vector(cols))
	var classes, times []float64
	var events []bool
	for _, s := range signal {
		classes = append(classes, math.Round(min(max(s+r.NormFloat64(), -1), 1))+1)
		times = append(times, math.Log(r.ExpFloat64())-strength*s)
		events = append(events, r.IntN(4) > 0)
	}
	return []*objective.Data{
		data(t, x, classes, objective.Multinomial{}, objective.DataOptions{Intercept: true}),
		data(t, x, times, objective.Cox{}, objective.DataOptions{Events: events}),
	}
}

func TestSolversTakeOrRefuseJointLosses(t *testing.T) {
	for _, d := range jointData(t, 120, 8, 1) {
		p := solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: 0.02, Lower: []float64{-0.5}}
		want := solve(t, "atp", p, solvers.Settings{Tolerance: 1e-10})
		if sum := floats.Sum(want.Intercepts); math.Abs(sum) > 1e-14 {
			t.Errorf("the intercepts add up to %g", sum)
		}
		for _, spec := range variants {
			t.Run(fmt.Sprintf("%T/%s", d.Loss(), spec), func(t *testing.T) {
				if slices.Contains(onProximalNewton, strings.Fields(spec)[0]) && !strings.Contains(spec, "paper") {
					testenv.Near(t, "the objective", solve(t, spec, p, solvers.Settings{Workers: 3}).Objective, want.Objective, 1e-8)
					return
				}
				_, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{})
				testenv.WantError(t, err, "use atp")
				if !errors.Is(err, solvers.ErrUnsupported) {
					t.Errorf("the error %v does not say that the problem is unsupported", err)
				}
			})
		}
	}
}

func TestJointLossesUnderConstraints(t *testing.T) {
	for _, d := range jointData(t, 120, 8, 1) {
		dim := 8 * d.Outputs()
		var rising []sparsemat.Entry
		for j := range 3 {
			rising = append(rising, sparsemat.Entry{Row: j, Col: j, Value: 1}, sparsemat.Entry{Row: j, Col: j + 1, Value: -1})
		}
		a, err := sparsemat.FromEntries(3, dim, rising)
		testenv.Check(t, err)
		set := constraints.Set{A: a, B: make([]float64, 3), Aeq: mat.NewDense(1, dim, slices.Repeat([]float64{1}, dim)), Beq: []float64{1}}
		for _, penalty := range []objective.Penalty{objective.L1{}, objective.L2{}, objective.SCAD{}, objective.MCP{}} {
			result := solve(t, "atp", solvers.Problem{Data: d, Penalty: penalty, Lambda: 0.02, Constraints: set}, solvers.Settings{})
			testenv.Near(t, "the sum", floats.Sum(result.X), 1, 1e-5)
			if result.ActiveRows == 0 {
				t.Errorf("%T, %T: the order does not bind", d.Loss(), penalty)
			}
		}
	}
}

// With scores hundreds apart, the Hessian is a tiny share of its diagonal bound.
func TestCoxConvergesQuicklyUnderAStrongSignal(t *testing.T) {
	for _, strength := range []float64{3, 30, 300} {
		d := jointData(t, 2000, 6, strength)[1]
		result := solve(t, "atp", solvers.Problem{Data: d}, solvers.Settings{MaxEpochs: 200})
		if size := floats.Norm(result.X, math.Inf(1)); size < strength/2 {
			t.Errorf("the largest coefficient is %g for a signal of strength %g", size, strength)
		}
	}
}

func TestSeparationOfJointLossesIsNamed(t *testing.T) {
	x := mat.NewDense(6, 1, []float64{6, 5, 4, 3, 2, 1})
	for phrase, d := range map[string]*objective.Data{
		"complete separation": data(t, x, []float64{0, 0, 1, 1, 2, 2}, objective.Multinomial{}, objective.DataOptions{Intercept: true}),
		"monotone likelihood": data(t, x, []float64{1, 2, 3, 4, 5, 6}, objective.Cox{}, objective.DataOptions{}),
	} {
		result, err := named(t, "atp").Solve(t.Context(), solvers.Problem{Data: d}, solvers.Settings{})
		testenv.Check(t, err)
		if result.Status == solvers.Converged || !result.Separated || !strings.Contains(strings.Join(result.Warnings, ""), phrase) {
			t.Errorf("%s: the status is %s, with warnings %q", phrase, result.Status, result.Warnings)
		}
	}
}
