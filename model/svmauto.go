package model

import (
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// autoSVM gives a support vector machine to the default solver, which sweeps the
// dual and turns to its barrier if that crawls. Where the barrier does not fit in
// memory, DualSVM takes the λ that are left.
type autoSVM struct{ atp.Solver }

// Solve implements [solvers.Solver].
func (s autoSVM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (result solvers.Result, err error) {
	err = s.SolvePath(ctx, p, []float64{p.Lambda}, settings, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// SolvePath implements [solvers.PathSolver].
func (s autoSVM) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	err := s.Solver.SolvePath(ctx, p, lambdas, settings, func(r solvers.Result) bool {
		lambdas = lambdas[1:]
		return visit(r)
	})
	if short := (*mem.LimitError)(nil); errors.As(err, &short) {
		return DualSVM{}.SolvePath(ctx, p, lambdas, settings, visit)
	}
	return err
}
