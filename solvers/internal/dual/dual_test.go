package dual

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

func TestSweepsCloseTheGap(t *testing.T) {
	lambdas := []float64{1, 0.5, 0.2, 0.1, 0.05}
	for loss := range losses {
		for variant := range 16 {
			e := newExample(loss, 60, 90, 0.1, variant)
			p, err := e.problem(lambdas[0])
			testenv.Check(t, err)
			r, err := run.New(t.Context(), p, solvers.Settings{Tolerance: 1e-8})
			testenv.Check(t, err)
			left, err := solvePath(r, lambdas, math.Inf(1), func(result solvers.Result) bool {
				upper, lower := e.bracket(result)
				if result.Status != solvers.Converged || !(math.Abs(upper-lower) <= 2e-8*upper) {
					t.Errorf("%s at λ %g: %s between %.12g and %.12g", e.name, result.Lambda, result.Status, lower, upper)
				}
				return true
			})
			if err != nil || len(left) > 0 {
				t.Errorf("%s: %v, with %v left", e.name, err, left)
			}
		}
	}
}
