package dualcd

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// sweptOnce returns a solver that is on its way, with some forces at their limits and some between.
func sweptOnce(t *testing.T, e solvertest.Ridge, f Form) *Solver {
	t.Helper()
	r, err := run.New(t.Context(), e.Problem(t, 0.05), solvers.Settings{Tolerance: tolerance})
	testenv.Check(t, err)
	problem, _ := l2.Of(r)
	a := New(r, problem, f, math.Inf(1))
	a.sweep(a.all)
	return a
}

func TestASurveyFindsTheDualityGap(t *testing.T) {
	// With an intercept, the forces are not yet balanced, and there is no gap to compare.
	const interceptBit = 1
	for variant := range solvertest.RidgeVariants {
		if variant&interceptBit != 0 {
			continue
		}
		for _, f := range []Form{ExactRows, PackedRows} {
			e := solvertest.NewRidge("hinge", 60, 90, 0.1, variant)
			a := sweptOnce(t, e, f)
			found := a.state.survey(a.all, 1)
			a.Write(&a.run.Point)
			gap := e.Gap(solvers.Result{Point: a.run.Point, Lambda: a.run.Lambda})
			if !(gap > 1e-3 && math.Abs(found.miss-gap) <= 1e-9*gap) {
				t.Errorf("%v, form %d: the survey finds %.12g, and the gap is %.12g", e, f, found.miss, gap)
			}
		}
	}
}

func TestASurveyMovesNothingOnAnyNumberOfWorkers(t *testing.T) {
	for _, loss := range []string{"hinge", "squared hinge"} {
		for variant := range solvertest.RidgeVariants {
			e := solvertest.NewRidge(loss, 61, 90, 0.1, variant)
			a := sweptOnce(t, e, PackedRows)
			forces := a.state.forces(nil)
			divided := a.state.survey(a.all, 3)
			if alone := a.state.survey(a.all, 1); divided != alone {
				t.Errorf("%v: three workers find %+v, and one %+v", e, divided, alone)
			}
			if !slices.Equal(a.state.forces(nil), forces) {
				t.Errorf("%v: the forces have moved", e)
			}
		}
	}
}
