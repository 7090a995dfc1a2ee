// Package primaldual is Xu's randomised primal-dual block update ("Asynchronous
// parallel primal-dual block coordinate update methods for affinely constrained
// convex programs"), for a convex f and penalty under linear equalities;
// inequalities get slack variables. With r = Ax − b, each step takes one of m blocks:
//
//	x_i ← prox(x_i − (∇_i f − A_iᵀ(λ − βr))/P_i),   P_i = L_i + β‖A_i‖²,   λ ← λ − ρr
//
// In the asynchronous mode workers compute ∇_i f from stale copies of x, and a
// master does the rest. The synchronous mode steps on one block for each worker
// at once, with their P added up. With one block it is the linearised augmented
// Lagrangian method.
//
// The paper preset draws blocks independently and has ρ = β/m. Beyond the paper,
// β comes from a rule that does not depend on the problem's scale, no gradient is
// older than its epoch, and an intercept moves apart from the blocks.
//
// The default departs from it in these ways:
//
//   - It scales the rows, shuffles the blocks, and halves ρ.
//   - It rebalances β while the primal and dual errors are far apart.
//   - On data it runs in rounds, on a working set of centred and scaled columns.
//     A loss that is not quadratic is expanded to second order for each round,
//     with backtracking where that is inaccurate. There are no rounds with a
//     Func, or with DelayAware, whose theory needs the whole problem.
package primaldual

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/textbook"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Solver is the primal-dual method. The zero value is the default, which is serial.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: independent draws, rho = beta/m, a fixed beta"`
	// Mode is serial if empty.
	Mode   solvers.Mode  `set:"mode" choices:"async|sync" help:"master and workers, or their synchronous counterpart (default serial)"`
	Order  solvers.Order `set:"order" choices:"shuffled|random" help:"order of the blocks (default shuffled; paper: random)"`
	Blocks int           `set:"blocks" help:"number of blocks; 1 is the linearised augmented Lagrangian (default: one a coefficient)"`
	Beta   float64       `set:"beta" help:"weight of the augmented term; fixes it (default: from the problem)"`
	Delay  int           `set:"delay" max:"100000" help:"simulate: read each gradient at one of this many earlier iterates, or the present one"`
	// DelayAware is the paper's (43), which its theorem for stale gradients needs.
	DelayAware bool `set:"delay-aware" help:"shorten the steps as the theory for that delay requires"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "primaldual" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	if p.Penalty != nil && !p.Penalty.Convex() {
		return solvers.Result{}, run.Unsupported("%s does not take a nonconvex penalty", s.Name())
	}
	if s.Preset == solvers.Paper {
		s.Order = cmp.Or(s.Order, solvers.Random)
	}
	s.Order = cmp.Or(s.Order, solvers.Shuffled)
	if s.Preset == solvers.Paper || p.Data == nil || p.Func != nil || s.DelayAware {
		return run.Solve(ctx, p, settings, run.PrimalDual, s.solveWhole)
	}
	return run.Solve(ctx, p, settings, run.PrimalDual, s.solveInRounds)
}

// solveWhole holds every column, and f exact.
func (s Solver) solveWhole(r *run.Run) error {
	t, err := textbook.New(r)
	if err != nil {
		return err
	}
	defer t.Finish()
	m := newMethod(s, r, t.Model())
	if s.Preset != solvers.Paper {
		m.rows.weighByNorms()
	}
	m.cutBlocks(t.BlockCurvature)
	m.rows.beta = cmp.Or(s.Beta, m.defaultBeta())
	if s.DelayAware {
		m.delayWeight = m.delayTerm(t.BlockCurvature)
	}
	rebalancer := newRebalancer(s)
	for going := t.Check(); going; going = t.Next() {
		factor, err := rebalancer.review(r)
		if err != nil || !r.Going() {
			return err
		}
		m.rows.beta *= factor
		m.epoch()
	}
	return nil
}
