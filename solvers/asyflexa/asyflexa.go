// Package asyflexa is asynchronous successive convex approximation (Cannelli,
// Facchinei, Kungurtsev and Scutari, "Asynchronous parallel nonconvex large-scale
// optimization"), for a smooth f that need not be convex, a separable penalty and
// bounds. Without locks, and from a view of x that may be stale, each worker repeats
//
//	x̂_j = argmin ∇_j f·(u − x_j) + ½(h_j + τ)(u − x_j)² + r_j(u),   x_j ← x_j + γ(x̂_j − x_j)
//
// where h_j is the curvature of f in x_j for the best-response surrogate, and 0
// for the linearised one. The concave part of SCAD, MCP and capped L1 moves into
// f. The synchronous mode is FLEXA: every x̂_j comes from one state, and those
// that move furthest are taken.
//
// The paper preset has the published τ heuristic and a diminishing γ, and
// diverges on correlated columns once steps are stale. Both change once an epoch,
// when the workers meet, and without the heuristic's tests that need the optimum.
// Where f is not quadratic h_j is a bound on its curvature, and a damped step goes
// the whole way once the rest is far below the tolerance.
//
// The default departs from it in these ways:
//
//   - The sweeps solve the subproblems of proximal Newton, on a working set.
//   - γ = 1, so that coefficients reach 0, and the order is shuffled.
//   - The curvature is κ·h_j, which suits every column's scale as τ cannot. An
//     epoch that raises the objective is undone and doubles κ; ten good ones halve it.
//   - A sweep has several workers only where counted work says that it pays.
package asyflexa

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

// Solver is AsyFLEXA. The zero value is the default, which sweeps asynchronously
// where counted work says that it pays. Mode Async does so in every sweep.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the tau heuristic, a diminishing step, no rollback"`
	Mode   solvers.Mode   `set:"mode" choices:"async|sync" help:"async: every sweep; sync is FLEXA, with greedy selection (default: async where it pays)"`
	// Order Shuffled and Cyclic are pseudo-deterministic: each coefficient is visited once an epoch.
	Order     solvers.Order     `set:"order" choices:"shuffled|random|cyclic" help:"order within an epoch (default shuffled; paper: random)"`
	Shared    bool              `set:"shared" help:"any worker may take any coefficient, instead of each owning a partition"`
	Surrogate solvers.Surrogate `set:"surrogate" choices:"best-response|linearised" help:"(default best-response)"`
	Step      solvers.StepRule  `set:"step" choices:"constant|diminishing" help:"(default constant; paper: diminishing)"`
	Gamma     float64           `set:"gamma" max:"1" help:"the first step (default 1; paper in sync mode: 0.9)"`
	Decay     float64           `set:"decay" max:"0.999" help:"rate of the diminishing step (default 1e-6)"`
	Tau       float64           `set:"tau" help:"first proximal weight, adapted by the paper's heuristic (default none; paper: half the mean curvature)"`
	Greedy    float64           `set:"greedy" max:"1" help:"sync: take the steps at least this share of the longest (default 0.5)"`
	// Simulate makes runs repeat exactly, and lets few cores stand for many.
	Simulate int `set:"simulate" help:"simulate this many workers on one thread: that many steps read the same state"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "asyflexa" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return route.First(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver].
func (s Solver) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Constraints, run.Groups)); err != nil {
		return err
	}
	name := run.AsyFLEXA
	if s.Mode == solvers.Sync {
		name = run.FLEXA
	}
	if s.Preset != solvers.Paper {
		s.Order = cmp.Or(s.Order, solvers.Shuffled)
		request := route.Request{Options: proxnewton.Options{Schedule: newSchedule(s)}, Sweeps: name}
		return request.SolvePath(ctx, p, lambdas, settings, visit)
	}
	s.Order = cmp.Or(s.Order, solvers.Random)
	s.Step = cmp.Or(s.Step, solvers.Diminishing)
	if s.Mode == solvers.Sync {
		s.Gamma = cmp.Or(s.Gamma, flexaGamma)
	}
	return textbook.Path(ctx, p, lambdas, settings, name, func() subproblem.Schedule { return newSchedule(s) }, visit)
}
