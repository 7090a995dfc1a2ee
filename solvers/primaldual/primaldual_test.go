package primaldual_test

import (
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
)

func generate(t *testing.T, name string, size instance.Size) (*instance.Instance, solvers.Problem) {
	in, err := instance.Generate(name, size)
	testenv.Check(t, err)
	p, err := in.Problem()
	testenv.Check(t, err)
	return in, p
}

func TestBasisPursuitRecoversTheSignal(t *testing.T) {
	in, p := generate(t, "basis-pursuit", instance.Size{Rows: 300, Cols: 1000, Seed: 1})
	epochs := func(s primaldual.Solver) int {
		result, err := s.Solve(t.Context(), p, solvers.Settings{Tolerance: 1e-9})
		testenv.Check(t, err)
		if residual := floats.Distance(testenv.Times(p.Constraints.Aeq, result.X), p.Constraints.Beq, 2); residual > 1e-8 || floats.Distance(result.X, in.Planted, 2) > 1e-6 {
			t.Errorf("%+v: %s with residual %g, %g from the signal", s, result.Status, residual, floats.Distance(result.X, in.Planted, 2))
		}
		return result.Epochs
	}
	oneBlock := epochs(primaldual.Solver{Blocks: 1})
	for _, s := range []primaldual.Solver{{}, {Preset: solvers.Paper, Blocks: 100}} {
		if count := epochs(s); count > 400 || count >= oneBlock {
			t.Errorf("%+v takes %d epochs, and one block %d", s, count, oneBlock)
		}
	}
}

func TestInequalitiesAndTheirConflicts(t *testing.T) {
	_, p := generate(t, "constrained-lasso", instance.Size{Rows: 40, Cols: 30, Constraints: 6})
	want, err := atp.Solver{}.Solve(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	got, err := primaldual.Solver{}.Solve(t.Context(), p, solvers.Settings{Tolerance: 1e-8})
	testenv.Check(t, err)
	if testenv.Near(t, "the objective", got.Objective, want.Objective, 1e-7); got.Status != solvers.Converged {
		t.Errorf("status %s", got.Status)
	}
	p.Constraints, err = constraints.Parse("1 <= x1 <= x2 <= 0", constraints.Variables{Count: 30})
	testenv.Check(t, err)
	if got, err = (primaldual.Solver{}).Solve(t.Context(), p, solvers.Settings{}); err != nil || got.Status != solvers.Infeasible || len(got.Conflict) != 3 {
		t.Errorf("got %s with conflict %v, %v", got.Status, got.Conflict, err)
	}
}
