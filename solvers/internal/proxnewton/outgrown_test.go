package proxnewton

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// searchedSteps is the plainest schedule that takes a barrier.
type searchedSteps struct{}

func (searchedSteps) Sweep(m *subproblem.Model) {
	v := m.Main()
	v.Each(m.Order.Next(solvers.Shuffled), func(k int) { v.Set(k, v.Propose(k, subproblem.UsualLineSearch)) })
}

func TestAWideCoxPathLeavesAnOutgrownInteriorPointMethod(t *testing.T) {
	const rows, cols = 40, 1500
	r := testenv.NewRand(3)
	data, err := objective.NewData(r.Matrix(rows, cols, 1), r.Vector(rows), objective.Cox{}, objective.DataOptions{})
	testenv.Check(t, err)
	zeroSum := constraints.Set{Aeq: mat.NewDense(1, cols, slices.Repeat([]float64{1}, cols)), Beq: []float64{0}}
	p := solvers.Problem{Data: data, Penalty: objective.L1{}, Constraints: zeroSum}

	const outgrownFactor = 2
	var last subproblem.Solver
	chosenFor, lastChosenFor, largest := 0, 0, 0
	method := Options{Schedule: searchedSteps{}, Barrier: constrained.Cheapest}
	method.Solve = func(e *Engine) error {
		if err := e.Converge(); err != nil {
			return err
		}
		size := len(e.columns.set.Columns())
		largest = max(largest, size)
		if e.solver != last {
			last, lastChosenFor = e.solver, size
		}
		if chosenFor == 0 && size > 0 {
			chosenFor = size
			e.model.Charge(math.MaxInt32) // so that any cost is within the budget
			changed, err := e.consider(constrained.SeemsInfeasible)
			if !changed && e.solver.Traits().Iterative {
				t.Error("the interior-point method was refused")
			}
			last, lastChosenFor = e.solver, size
			return err
		}
		if !e.solver.Traits().Iterative && size > 2*outgrownFactor*lastChosenFor {
			t.Errorf("a method chosen for %d columns is still in use on %d", lastChosenFor, size)
		}
		return nil
	}
	lambdas := []float64{0.45, 0.4, 0.35, 0.3, 0.25, 0.2, 0.15}
	p.Lambda = lambdas[0]
	state, err := run.New(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	path, err := NewPath(state, method, len(lambdas))
	testenv.Check(t, err)
	for k, lambda := range lambdas {
		if k > 0 {
			testenv.Check(t, path.Advance(lambda))
		}
		_, err := path.Solve(lambdas[k:])
		testenv.Check(t, err)
		if result := state.FinishMeasured(); result.Status != solvers.Converged {
			t.Errorf("lambda %g ends as %s", lambda, result.Status)
		}
	}
	if chosenFor == 0 || largest <= 2*outgrownFactor*chosenFor {
		t.Errorf("the working set grew only from %d to %d columns", chosenFor, largest)
	}
}
