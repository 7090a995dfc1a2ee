// Package rapgrad is the randomised accelerated proximal gradient method of Lan
// and Yang ("Accelerated stochastic algorithms for nonconvex finite-sum and
// multi-block optimization"), for f = (1/m)·Σ f_i, where each f_i has an
// L-Lipschitz gradient and curvature at least −μ. An outer loop adds a proximal
// term about a centre c; an inner loop of s steps solves that convex problem, for
// a random i each:
//
//	u_i ← (x + α(x − x_prev) + τ·u_i)/(1 + τ)
//	y_i ← ∇f_i(u_i) + 2μ(u_i − c),  with change d
//	x   ← prox((c + η·x − (mean y + d)/μ)/(1 + η))
//
// The paper preset is this, with the paper's α, τ, η and s. It keeps u_i and y_i
// whole, 16 bytes for every row and column, and refuses above MemoryCap. It
// returns the last iterate, where the theorem has a random one. A penalty's kink,
// which the paper smooths, joins the bounds in the proximal step. A convex
// problem suits any μ, and gets L over the number of rows.
//
// The default departs from it, and the paper's theorems do not cover that:
//
//   - It runs on a working set, whose dense columns it centres.
//   - Each variable's proximal weight is a share of its own curvature near the
//     point, so that units do not matter. The share falls while progress is slow.
//   - The concave part of the penalty is linearised at the centre, which frees
//     that weight from μ.
//   - One prediction a row stands for u_i, so memory is linear in the data.
//   - A component is a batch of rows, and an inner loop has 1/(1 − α) steps.
package rapgrad

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	gigabyte = 1e9
	// defaultMemoryCap is in gigabytes.
	defaultMemoryCap = 2
)

// Solver is RapGrad. It takes a data term with a separable penalty and bounds.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the published method, with dense memory"`
	// Batch makes all rows one component: the paper's deterministic version.
	Batch bool `set:"batch" help:"the deterministic version: all rows are one component"`
	Rows  int  `set:"rows" help:"rows in a component (default: from the shape of the working set; paper: 1)"`

	Shorten float64 `set:"shorten" help:"paper: divide the inner length s by this; 100 is usually best (default 1)"`
	// Tune spends 300 passes, which Result.Epochs does not count, as the paper does
	// not. No trial is longer than Settings.MaxEpochs.
	Tune      bool    `set:"tune" help:"paper: choose shorten from 1, 10 and 100 by trials of 100 passes"`
	MemoryCap float64 `set:"memory-cap" help:"paper: refuse if the tables need more gigabytes (default 2)"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "rapgrad" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if err := errors.Join(options.Check(s), finitesum.Refuse(s.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	if s.Batch {
		s.Rows = len(p.Data.Labels())
	}
	if s.Preset != solvers.Paper {
		return run.Solve(ctx, p, settings, run.RapGrad, s.solveScaled)
	}
	s.Rows = cmp.Or(s.Rows, 1)
	if err := s.checkMemory(p); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, run.RapGrad, s.solvePublished)
}

// checkMemory refuses the published form's two tables if they are above the cap.
func (s Solver) checkMemory(p solvers.Problem) error {
	rows, cols := p.Data.Matrix().Dims()
	components := max(rows/s.Rows, 1)
	table := 8 * float64(components) * float64(cols) / gigabyte
	limit := cmp.Or(s.MemoryCap, defaultMemoryCap)
	if 2*table > limit {
		return fmt.Errorf("%w: rapgrad as published keeps a point and a gradient for every row, %.3g GB of memory each, "+
			"which is above the cap of %g GB; use rapgrad without preset=paper, or raise memory-cap", solvers.ErrUnsupported, table, limit)
	}
	return nil
}

// parameters are the paper's (2.11).
type parameters struct {
	alpha, tau, eta float64
	// horizon is 1/(1 − α): the steps in which the error falls by about e.
	horizon float64
}

// newParameters is for m components and a condition number c.
func newParameters(m int, condition float64) parameters {
	q := float64(m) * (math.Sqrt(1+16*condition/float64(m)) + 1) / 2
	return parameters{alpha: 1 - 1/q, tau: q/float64(m) - 1, eta: q - 1, horizon: q}
}

// published returns the parameters and inner length s of the paper's (2.10).
func published(m int, lipschitz, mu float64) (p parameters, steps float64) {
	ratio := lipschitz / mu
	p = newParameters(m, 2+ratio)
	reduction := 6 * (5 + 2*ratio) * max(6.0/5, ratio*ratio)
	return p, math.Ceil(-math.Log(reduction) / math.Log1p(-1/p.horizon))
}
