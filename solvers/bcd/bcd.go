// Package bcd is block coordinate descent: each coefficient in turn moves to
// its minimiser with the others fixed,
//
//	x_j ← prox(x_j − ∇_j f / h_j),  h_j the curvature of f in x_j,
//
// and each penalty group takes a line-searched proximal step. It is the default
// for convex problems without linear constraints. With a nonconvex penalty it
// stops at the first stationary point; package atp searches further.
//
// The paper preset is the textbook method (Wright 2015, "Coordinate descent
// algorithms"): every coefficient in every epoch, in a fixed order, and nothing
// else. Where f is not quadratic h_j is a bound on its curvature.
//
// The default departs from it in these ways, and Result.Methods says what ran:
//
//   - The sweeps solve the subproblems of proximal Newton, on a working set, with
//     Anderson acceleration and active-set Newton steps.
//   - The order is shuffled, which on correlated columns takes a fraction of the epochs.
//   - On wide data a small λ is reached by continuation.
//   - Under the L2 penalty alone a faster method may replace the sweeps, unless
//     another order is asked for.
package bcd

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/textbook"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/route"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Solver is block coordinate descent. The zero value is the default.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: plain sweeps over every coefficient"`
	// Order is Shuffled by default: on correlated columns a fixed order can take many times the epochs.
	Order solvers.Order `set:"order" choices:"shuffled|cyclic|random" help:"order of the coefficients (default shuffled; paper: cyclic)"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "bcd" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return route.First(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver].
func (s Solver) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Constraints)); err != nil {
		return err
	}
	if s.Preset == solvers.Paper {
		newSchedule := func() subproblem.Schedule { return subproblem.Descent(cmp.Or(s.Order, solvers.Cyclic)) }
		return textbook.Path(ctx, p, lambdas, settings, run.CoordinateDescent, newSchedule, visit)
	}
	order := cmp.Or(s.Order, solvers.Shuffled)
	request := route.Request{Sweeps: run.CoordinateDescent, AnyMethod: order == solvers.Shuffled}
	request.Options = proxnewton.Options{Schedule: subproblem.Descent(order), Continuation: true}
	return request.SolvePath(ctx, p, lambdas, settings, visit)
}
