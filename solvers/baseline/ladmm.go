package baseline

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// ρ doubles or halves every rebalanceEvery epochs, if one error is farApart times the other.
	rebalanceEvery = 25
	farApart       = 10
	// mostRebalances leaves ρ constant in the end, as the theory needs.
	mostRebalances = 40
	// leastRho is where the multipliers would all but stop.
	leastRho = 1e-2
)

// LADMM is the linearised alternating direction method of multipliers, on the
// coefficients, the slack variables and the multipliers in turn: one scaled
// proximal gradient step with backtracking, then two closed forms. ρ is
// rebalanced while the primal and dual errors are far apart.
type LADMM struct {
	Rho float64 `set:"rho" help:"first weight of the augmented term, relative to the curvature of f (default 1)"`
}

// Name implements [solvers.Solver].
func (LADMM) Name() string { return "ladmm" }

// Solve implements [solvers.Solver].
func (s LADMM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveLagrangian(ctx, s, p, settings, s.Rho, run.LADMM, solveLADMM)
}

func solveLADMM(r *run.Run, l *lagrangian) {
	from := slices.Clone(l.z)
	rebalances := 0
	for going := r.Check(); going; going = l.next() {
		copy(from, l.z)
		l.descendFrom(from)
		copy(l.y, r.Multipliers)
		if r.Epochs%rebalanceEvery != 0 || rebalances == mostRebalances {
			continue
		}
		switch primal, dual := l.rowError(), r.Errors.Stationarity; {
		case primal > farApart*dual:
			l.rho *= 2
			rebalances++
		case dual > farApart*primal && l.rho > leastRho:
			l.rho /= 2
			rebalances++
		}
	}
}
