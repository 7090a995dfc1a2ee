package route

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/dualcd"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-8

var lambdas = []float64{1, 0.5, 0.2, 0.1, 0.05}

// wantSolved fails unless the first two methods solve at every λ under a plan, with no help from the others.
func wantSolved(t *testing.T, e solvertest.Ridge, chosen plan, lambdas []float64, tolerance, allowed float64) {
	t.Helper()
	r, err := run.New(t.Context(), e.Problem(t, lambdas[0]), solvers.Settings{Tolerance: tolerance})
	testenv.Check(t, err)
	p := newPath(r, Request{AnyMethod: true}, lambdas, func(result solvers.Result) bool {
		e.WantOptimal(t, result, allowed)
		return true
	})
	p.l2.plan = chosen
	if err := p.solve(methods[:2]); err != nil || len(p.lambdas) > 0 {
		t.Errorf("%v: %v, with %v left", e, err, p.lambdas)
	}
}

func wantPath(t *testing.T, e solvertest.Ridge, chosen plan) {
	t.Helper()
	wantSolved(t, e, chosen, lambdas, tolerance, 2*tolerance)
}

func TestSweepsCloseTheGap(t *testing.T) {
	for _, loss := range solvertest.RidgeLosses {
		for variant := range solvertest.RidgeVariants {
			for _, f := range []dualcd.Form{dualcd.ExactRows, dualcd.PackedRows} {
				wantPath(t, solvertest.NewRidge(loss, 60, 90, 0.1, variant), plan{dualLambdas: len(lambdas), budget: math.Inf(1), form: f})
			}
		}
	}
}

func TestSweepsOnTheRowsProductsCloseTheGap(t *testing.T) {
	for variant := range solvertest.RidgeVariants {
		for _, density := range []float64{0.1, 1} {
			wantPath(t, solvertest.NewRidge("hinge", 40, 90, density, variant), plan{dualLambdas: len(lambdas), budget: math.Inf(1), form: dualcd.GramRows})
		}
	}
}

func TestNewtonStepsTakeOverFromSweeps(t *testing.T) {
	plans := []plan{
		{dualLambdas: 2, budget: math.Inf(1), primalNewton: true},
		{dualLambdas: len(lambdas), budget: 1, primalNewton: true}, // the sweeps give up
	}
	for _, loss := range []string{"hinge", "logistic", "squared hinge"} {
		for variant := range solvertest.RidgeVariants {
			for _, p := range plans {
				wantPath(t, solvertest.NewRidge(loss, 200, 12, 0.4, variant), p)
			}
		}
	}
}

func TestExactRowsTakeOverFromPackedOnes(t *testing.T) {
	const finerThanPacked = 1e-13
	e := solvertest.NewRidge("squared", 10, 1<<16, 0.1, 0)
	wantSolved(t, e, plan{dualLambdas: 1, budget: math.Inf(1), form: dualcd.PackedRows}, []float64{100}, finerThanPacked, finerThanPacked)
}
