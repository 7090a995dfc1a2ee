// Package rapdual is the randomised accelerated proximal dual method of Lan and
// Yang ("Accelerated stochastic algorithms for nonconvex finite-sum and
// multi-block optimization"), for Σ f_i(x_i) + f_m(x_m) subject to A·x + x_m = b,
// where ∇f_m is L-Lipschitz and no curvature is below −μ. An outer loop adds a
// proximal term about a centre c; an inner loop of s steps solves that convex
// problem, for a random one of the N blocks each:
//
//	g   ← (τ·g + A(x + Nα(x − x_prev)) − b)/(1 + τ)
//	y   ← −∇f_m(−g) − 2μ(−g − c_m)
//	x_i ← argmin f_i(v) + μ(v − c_i)² + yᵀA_i·v + (η/2)(v − x_i)²
//
// It takes a penalty under equalities, in which it finds an invertible block for
// x_m; or a data term, with x_m for minus the predictions. A step costs time in
// proportion to its column's nonzeros.
//
// The paper preset has the paper's α, τ, η and s, and returns the last iterate
// where the theorem has a random one. A convex problem suits any μ, and gets μ = L.
//
// Under equalities the default only shortens s. On data it departs further, and
// the paper's theorems do not cover it:
//
//   - It runs on a working set, whose dense columns it centres.
//   - Each block's proximal weight is a share of its own curvature near the
//     point, so that units do not matter. The share falls while progress is slow.
//   - There is no proximal term on x_m, which would swamp the loss.
//   - The concave part of the penalty is linearised at the centre.
//   - An inner loop has 1/(1 − α) steps.
package rapdual

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// defaultShorten is the divisor of s that needed the fewest steps on the paper's problem.
const defaultShorten = 100

// Solver is RapDual. The zero value is the default.
type Solver struct {
	Preset  solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the published parameters"`
	Batch   bool           `set:"batch" help:"the deterministic version, with the paper's parameters: all coefficients are one block"`
	Shorten float64        `set:"shorten" help:"divide the paper's inner length s by this (default 100; paper: 1)"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "rapdual" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if err := errors.Join(options.Check(s), multiblock.Refuse(s.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	switch {
	case s.Preset == solvers.Paper:
		s.Shorten = cmp.Or(s.Shorten, 1)
	case p.Data == nil || s.Batch:
		s.Shorten = cmp.Or(s.Shorten, defaultShorten)
	default:
		return run.Solve(ctx, p, settings, run.RapDual, solveScaled)
	}
	return run.Solve(ctx, p, settings, run.RapDual, s.solvePublished)
}
