package predictor_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// A dense Newton step must leave each solution where it is, on an even grid and
// after a repeat, a jump and a turn, where a polynomial is a poor guess.
func TestASmoothPathIsRightWhateverItsGrid(t *testing.T) {
	lambdas := floats.LogSpan(make([]float64, 30), 1, 0.05)
	lambdas = append(lambdas, 0.05, 1e-4, 1.1e-4, 3, 2.9, 1e-3)
	p := solvertest.Weighted(t, testenv.NewRand(1).Matrix(200, 12, 1), objective.Logistic{}, objective.L2{}, lambdas[0])
	visited := 0
	err := bcd.Solver{}.SolvePath(t.Context(), p, lambdas, solvers.Settings{Tolerance: 1e-9}, func(r solvers.Result) bool {
		visited++
		what := fmt.Sprint("λ ", r.Lambda)
		if r.Status != solvers.Converged {
			t.Errorf("%s: %s", what, r.Status)
		}
		p.Lambda = r.Lambda
		want := solvertest.RidgeStep(t, p, r.Point)
		solvertest.Same(t, what, append(r.Clone().X, r.Intercept), append(want.X, want.Intercept), 1e-7)
		return true
	})
	testenv.Check(t, err)
	if visited != len(lambdas) {
		t.Errorf("%d of %d values were solved", visited, len(lambdas))
	}
}
