package cd_test

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/cd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

func minimise(t *testing.T, p solvers.Problem) solvertest.Model {
	const target = 1e-11
	m := solvertest.NewModel(t, p)
	// The violation at the start is taken to be 1, and is to fall to the target at once.
	_, err := cd.New(m.Run, m.Model, subproblem.Descent(solvers.Shuffled)).Minimise(subproblem.Target{
		Violations: workset.Violations{Inside: 1},
		Final:      target,
		WarmStart:  func(*subproblem.Model) {},
		WorkLimit:  func() int { return costs.NoLimit },
	})
	testenv.Check(t, err)
	return m
}

// Plain sweeps would take thousands of epochs on these columns.
func TestLassoOnCorrelatedColumnsMatchesDenseSolve(t *testing.T) {
	const lambda = 0.3
	f := solvertest.NewSquares(testenv.NewRand(1).Correlated(200, 60, 0.98))
	m := minimise(t, f.Problem(t, objective.L1{}, lambda))
	x := m.Main().X
	solvertest.Same(t, "the support", x, f.OnFace(t, x, lambda), 1e-7)
	for j, g := range f.Gradient(x) {
		if x[j] == 0 && math.Abs(g) > lambda {
			t.Errorf("coefficient %d is 0 under a gradient of %g", j, g)
		}
	}
	if !m.Gram.InUse() || m.Run.Epochs > 100 {
		t.Errorf("%d epochs, in the Gram form %v", m.Run.Epochs, m.Gram.InUse())
	}
}

func TestRidgeTakesOneNewtonStep(t *testing.T) {
	r := testenv.NewRand(2)
	for _, shape := range [][2]int{{400, 20}, {20, 400}} {
		p := solvertest.Weighted(t, r.Matrix(shape[0], shape[1], 1), objective.Logistic{}, objective.L2{}, 0.01)
		m := minimise(t, p)
		solvertest.Same(t, "the model's least point", m.Main().X, solvertest.RidgeStep(t, p, m.Run.Point).X, 1e-8)
		if tall := shape[0] > shape[1]; m.Run.Epochs != 1 || m.Gram.InUse() != tall {
			t.Errorf("shape %v: %d epochs, in the Gram form %v", shape, m.Run.Epochs, m.Gram.InUse())
		}
	}
}

func TestSweepsServeWhereAGramMatrixWouldNotPay(t *testing.T) {
	p := solvertest.Weighted(t, testenv.NewRand(3).Matrix(450, 250, 0.008), objective.Squared{}, objective.L2{}, 0.1)
	m := minimise(t, p)
	solvertest.Same(t, "the solution", m.Main().X, solvertest.RidgeStep(t, p, m.Run.Point).X, 1e-8)
	if m.Gram.InUse() {
		t.Error("a Gram matrix was built")
	}
}
