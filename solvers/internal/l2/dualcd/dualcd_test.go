package dualcd

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-8

var lambdas = []float64{1, 0.5, 0.2, 0.1, 0.05}

// wantPath fails unless a plan solves at every λ, with no help from the engine.
func wantPath(t *testing.T, e solvertest.Ridge, p plan) {
	t.Helper()
	r, err := run.New(t.Context(), e.Problem(t, lambdas[0]), solvers.Settings{Tolerance: tolerance})
	testenv.Check(t, err)
	problem, ok := problemOf(r)
	if !ok {
		t.Fatal("the problem is refused")
	}
	w := walk{run: r, problem: problem, lambdas: lambdas, visit: func(result solvers.Result) bool {
		e.WantOptimal(t, result, 2*tolerance)
		return true
	}}
	if err := w.follow(p); err != nil || len(w.lambdas) > 0 {
		t.Errorf("%v: %v, with %v left", e, err, w.lambdas)
	}
}

func TestSweepsCloseTheGap(t *testing.T) {
	for _, loss := range solvertest.RidgeLosses {
		for variant := range solvertest.RidgeVariants {
			for _, f := range []form{exactRows, packedRows} {
				wantPath(t, solvertest.NewRidge(loss, 60, 90, 0.1, variant), plan{sweeps: len(lambdas), budget: math.Inf(1), form: f})
			}
		}
	}
}

func TestSweepsOnTheRowsProductsCloseTheGap(t *testing.T) {
	for variant := range solvertest.RidgeVariants {
		for _, density := range []float64{0.1, 1} {
			wantPath(t, solvertest.NewRidge("hinge", 40, 90, density, variant), plan{sweeps: len(lambdas), budget: math.Inf(1), form: gramRows})
		}
	}
}

func TestNewtonStepsTakeOverFromSweeps(t *testing.T) {
	plans := []plan{
		{sweeps: 2, budget: math.Inf(1), newton: true},
		{sweeps: len(lambdas), budget: 1, newton: true}, // the sweeps give up
	}
	for _, loss := range []string{"hinge", "logistic", "squared hinge"} {
		for variant := range solvertest.RidgeVariants {
			for _, p := range plans {
				wantPath(t, solvertest.NewRidge(loss, 200, 12, 0.4, variant), p)
			}
		}
	}
}

// Single steps would pass force between such rows for thousands of epochs.
func TestLongRowsThatNearlyRepeatMoveTogether(t *testing.T) {
	const epochs = 1000
	for _, loss := range []string{"hinge", "squared", "squared hinge"} {
		for _, variant := range []int{0, 2, 4} {
			e := solvertest.NewRidge(loss, 200, 400, 0.05, variant)
			e.Echo(5)
			r, err := run.New(t.Context(), e.Problem(t, 0.05), solvers.Settings{Tolerance: tolerance, MaxEpochs: epochs})
			testenv.Check(t, err)
			problem, _ := problemOf(r)
			s := newState(r, problem, packedRows)
			s.setLambda(r.Lambda)
			newAscent(r, s, math.Inf(1)).Solve()
			e.WantOptimal(t, r.FinishMeasured(), 2*tolerance)
		}
	}
}

func TestExactRowsTakeOverFromPackedOnes(t *testing.T) {
	const finerThanPacked = 1e-13
	e := solvertest.NewRidge("squared", 10, 1<<16, 0.1, 0)
	r, err := run.New(t.Context(), e.Problem(t, 100), solvers.Settings{Tolerance: finerThanPacked})
	testenv.Check(t, err)
	problem, _ := problemOf(r)
	w := walk{run: r, problem: problem, lambdas: []float64{100}, visit: func(result solvers.Result) bool {
		e.WantOptimal(t, result, finerThanPacked)
		return true
	}}
	if err := w.follow(plan{sweeps: 1, budget: math.Inf(1), form: packedRows}); err != nil || len(w.lambdas) > 0 {
		t.Errorf("%v, with %v left", err, w.lambdas)
	}
}
