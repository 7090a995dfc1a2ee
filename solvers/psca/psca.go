// Package psca is parallel successive convex approximation (Razaviyayn, Hong,
// Luo and Pang 2014, "Parallel successive convex approximation for nonsmooth
// nonconvex optimization"), for a smooth f that need not be convex, a separable
// penalty and bounds. For a block S of coefficients, all from one state,
//
//	x̂_j = argmin ∇_j f·(u − x_j) + ½(h_j + α)(u − x_j)² + r_j(u),   x_S ← x_S + γ(x̂_S − x_S)
//
// where h_j is the curvature of f in x_j for the best-response surrogate, and 0
// for the linearised one. The concave part of SCAD, MCP and capped L1 moves into
// f. Workers divide the rows, so each block costs two sums across them, and a
// run repeats exactly for a seed and a number of workers.
//
// The paper preset has cyclic blocks of 40 coefficients a worker and a constant
// γ, and diverges on correlated columns. The paper gives neither γ nor α. Where f
// is not quadratic h_j is a bound on its curvature, and a damped step goes the
// whole way once the rest is far below the tolerance.
//
// The default departs from it in these ways:
//
//   - The sweeps solve the subproblems of proximal Newton, on a working set.
//   - Blocks are cut from a fresh permutation, which on correlated columns takes
//     a fraction of the epochs.
//   - A line search on γ never lets the objective rise. With another step rule,
//     an epoch that raises it is undone and halves γ.
package psca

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

// Solver is PSCA. The zero value is the default.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: cyclic blocks and a constant step"`
	// Order Random draws each block without replacement, and is the same as Shuffled.
	Order     solvers.Order     `set:"order" choices:"shuffled|random|cyclic" help:"how blocks are cut (default shuffled; paper: cyclic)"`
	Block     int               `set:"block" help:"coefficients updated together (default up to 48; paper: 40 a worker)"`
	Surrogate solvers.Surrogate `set:"surrogate" choices:"best-response|linearised" help:"(default best-response)"`
	Step      solvers.StepRule  `set:"step" choices:"line-search|constant|diminishing" help:"(default line-search; paper: constant)"`
	Gamma     float64           `set:"gamma" max:"1" help:"the constant or first step (default 0.9)"`
	Decay     float64           `set:"decay" max:"0.999" help:"rate of the diminishing step (default 1e-3)"`
	// Alpha is not given in the paper; 0 was fastest wherever the method converged.
	Alpha float64 `set:"alpha" help:"proximal weight (default 0; linearised: the largest curvature)"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "psca" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return route.First(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver].
func (s Solver) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Constraints, run.Groups)); err != nil {
		return err
	}
	if s.Order == solvers.Random {
		s.Order = solvers.Shuffled
	}
	if s.Preset == solvers.Paper {
		s.Order = cmp.Or(s.Order, solvers.Cyclic)
		s.Step = cmp.Or(s.Step, solvers.Constant)
		return textbook.Path(ctx, p, lambdas, settings, run.PSCA, func() subproblem.Schedule { return newSchedule(s) }, visit)
	}
	s.Order = cmp.Or(s.Order, solvers.Shuffled)
	s.Step = cmp.Or(s.Step, solvers.LineSearch)
	request := route.Request{Options: proxnewton.Options{Schedule: newSchedule(s)}, Sweeps: run.PSCA}
	return request.SolvePath(ctx, p, lambdas, settings, visit)
}
