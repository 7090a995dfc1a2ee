// Package primaldual is Xu's randomised primal-dual block update, for a convex f
// and penalty under linear equalities; inequalities get slack variables. With
// r = Ax − b, each step takes one of m blocks:
//
//	x_i ← prox(x_i − (∇_i f − A_iᵀ(λ − βr))/P_i),   P_i = L_i + β‖A_i‖²,   λ ← λ − ρr
//
// In the asynchronous mode workers compute ∇_i f from stale copies of x, and a
// master does the rest. The synchronous mode steps on one block for each worker
// at once, with their P added up. With one block it is the linearised augmented
// Lagrangian method.
//
// The paper preset draws blocks independently and has ρ = β/m. The default
// scales the rows, shuffles the blocks, halves ρ, and rebalances β while the
// primal and dual errors are far apart. In both, β starts from a rule that does
// not depend on the problem's scale.
package primaldual

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/textbook"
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
	return run.Solve(ctx, p, settings, s.solve)
}

func (s Solver) solve(r *run.Run) error {
	t, err := textbook.New(r)
	if err != nil {
		return err
	}
	m := newMethod(s, r, t)
	epoch := m.serialEpoch
	switch {
	case s.Delay > 0:
		epoch = (&delayed{method: m}).epoch
	case s.Mode == solvers.Sync && r.Settings.Workers > 1:
		epoch = m.syncEpoch
	case s.Mode == solvers.Async && r.Settings.Workers > 1:
		epoch = (&master{method: m}).epoch
	}
	for going := t.Check(); going; going = t.Next() {
		if err := m.review(); err != nil || r.Status != "" {
			return err
		}
		epoch(m.drawOrder())
		m.rows.publish(r.Multipliers)
	}
	return nil
}
