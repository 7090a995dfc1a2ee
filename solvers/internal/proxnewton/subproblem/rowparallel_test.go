package subproblem_test

import (
	"runtime"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// staleSweep is one sweep of the Lasso from 0, in which each gradient misses the last lag moves.
func staleSweep(f solvertest.Squares, lambda float64, lag int) []float64 {
	x := make([]float64, f.Dim())
	for k := range x {
		seen := slices.Clone(x)
		clear(seen[max(k-lag, 0):])
		x[k] = solvertest.Soft(-f.Gradient(seen)[k], lambda) / f.Curvature(k)
	}
	return x
}

func TestRowParallelSweepMissesExactlyItsLag(t *testing.T) {
	const lambda = 0.2
	f := solvertest.NewSquares(testenv.NewRand(1).Matrix(200, 47, 0.3))
	for _, pipeline := range []struct{ chunk, lag int }{{1, 0}, {1, 2}, {5, 10}, {30, 60}} {
		for _, workers := range []int{2, 3} {
			sweep := func(oneThread bool) []float64 {
				m := solvertest.NewModel(t, f.Problem(t, objective.L1{}, lambda))
				m.SweepInStripes(workers, pipeline.chunk, pipeline.lag, oneThread)
				return m.Main().X
			}
			together := sweep(false)
			solvertest.Same(t, "a row-parallel sweep", together, staleSweep(f, lambda, pipeline.lag), 1e-12)
			if !slices.Equal(together, sweep(true)) {
				t.Errorf("%+v: one thread and %d end at different points", pipeline, workers)
			}
		}
	}
}

func TestDefaultsDivideLongColumnsAndRepeat(t *testing.T) {
	if min(runtime.NumCPU(), runtime.GOMAXPROCS(0)) < 2 {
		t.Skip("one core")
	}
	// Nearly every column is in use, so that a sweep is long enough to divide.
	x := testenv.NewRand(2).Matrix(2000, 4000, 0.5)
	p := solvertest.Weighted(t, x, objective.Logistic{}, objective.ElasticNet{L1Ratio: 0.001}, 0.3)
	serial := solvertest.Converged(t, bcd.Solver{}, p, solvers.Settings{Workers: 1})
	for _, solver := range []solvers.Solver{bcd.Solver{}, atp.Solver{}, asyflexa.Solver{}} {
		result := solvertest.Converged(t, solver, p, solvers.Settings{Workers: 2})
		solvertest.Same(t, solver.Name(), result.X, serial.X, 1e-3)
		if solver.Name() == "bcd" {
			again := solvertest.Converged(t, solver, p, solvers.Settings{Workers: 2})
			if !slices.Equal(again.X, result.X) {
				t.Error("bcd does not repeat")
			}
		} else if result.Staleness == nil || result.Staleness.Max == 0 {
			t.Errorf("%s read nothing stale", solver.Name())
		}
	}
}
