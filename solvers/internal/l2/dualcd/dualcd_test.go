package dualcd

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-8

// Single steps would pass dual variable between such rows for thousands of epochs.
func TestLongRowsThatNearlyRepeatMoveTogether(t *testing.T) {
	const epochs = 1000
	for _, loss := range []string{"hinge", "squared", "squared hinge"} {
		for _, variant := range []int{0, 2, 4} {
			e := solvertest.NewRidge(loss, 200, 400, 0.05, variant)
			e.PairRows(5)
			r, err := run.New(t.Context(), e.Problem(t, 0.05), solvers.Settings{Tolerance: tolerance, MaxEpochs: epochs})
			testenv.Check(t, err)
			problem, _ := l2.Of(r)
			New(r, problem, PackedRows, math.Inf(1)).Solve()
			e.WantOptimal(t, r.FinishMeasured(), 2*tolerance)
		}
	}
}
