package multipliers

import (
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/cd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Solver is the [subproblem.Solver] that runs coordinate descent on the augmented Lagrangian.
type Solver struct {
	*Handler
	*cd.Solver
	run *run.Run
}

// NewSolver adds the run's constraints to coordinate descent.
func NewSolver(r *run.Run, inner *cd.Solver) *Solver {
	return &Solver{Handler: New(r.System, inner.Model().Main().Barrier(), r.Units), Solver: inner, run: r}
}

// Traits implements [subproblem.Solver].
func (s *Solver) Traits() subproblem.Traits {
	return subproblem.Traits{Name: string(run.Multipliers), Iterative: true, Penalised: true}
}

// UpdateMultipliers implements [subproblem.Dual].
func (s *Solver) UpdateMultipliers(tolerance float64) (suspect bool) {
	return s.Update(s.run.Multipliers, ErrorsOf(s.run), tolerance)
}

// ErrorsOf returns those of the point that a run measured last.
func ErrorsOf(r *run.Run) Errors {
	return Errors{Stationarity: r.Errors.Stationarity, Rows: max(r.Violation, r.Errors.Complementarity)}
}
