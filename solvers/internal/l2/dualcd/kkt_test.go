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

// sweptOnce returns a solver that is on its way, with some dual variables at their bounds and some between.
func sweptOnce(t *testing.T, e solvertest.Ridge, f Form) *Solver {
	t.Helper()
	r, err := run.New(t.Context(), e.Problem(t, 0.05), solvers.Settings{Tolerance: tolerance})
	testenv.Check(t, err)
	problem, _ := l2.Of(r)
	cd := New(r, problem, f, math.Inf(1))
	cd.sweep(cd.all)
	return cd
}

func TestAKKTCheckFindsTheDualityGap(t *testing.T) {
	// With an intercept, the dual variables are not yet balanced, and there is no gap to compare.
	const interceptBit = 1
	for variant := range solvertest.RidgeVariants {
		if variant&interceptBit != 0 {
			continue
		}
		for _, f := range []Form{ExactRows, PackedRows} {
			e := solvertest.NewRidge("hinge", 60, 90, 0.1, variant)
			cd := sweptOnce(t, e, f)
			found := cd.state.checkKKT(cd.all, 1)
			cd.Write(&cd.run.Point)
			gap := e.Gap(solvers.Result{Point: cd.run.Point, Lambda: cd.run.Lambda})
			if !(gap > 1e-3 && math.Abs(found.residual-gap) <= 1e-9*gap) {
				t.Errorf("%v, form %d: the check finds %.12g, and the gap is %.12g", e, f, found.residual, gap)
			}
		}
	}
}

func TestAKKTCheckMovesNothingOnAnyNumberOfWorkers(t *testing.T) {
	for _, loss := range []string{"hinge", "squared hinge"} {
		for variant := range solvertest.RidgeVariants {
			e := solvertest.NewRidge(loss, 61, 90, 0.1, variant)
			cd := sweptOnce(t, e, PackedRows)
			alphas := cd.state.alphas(nil)
			together := cd.state.checkKKT(cd.all, 3)
			if alone := cd.state.checkKKT(cd.all, 1); together != alone {
				t.Errorf("%v: three workers find %+v, and one %+v", e, together, alone)
			}
			if !slices.Equal(cd.state.alphas(nil), alphas) {
				t.Errorf("%v: the dual variables have moved", e)
			}
		}
	}
}
