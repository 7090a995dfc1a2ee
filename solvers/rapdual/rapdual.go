// Package rapdual is the randomised accelerated proximal dual method of Lan and
// Yang, for Σ f_i(x_i) + f_m(x_m) subject to A·x + x_m = b, where ∇f_m is
// L-Lipschitz and no curvature is below −μ. An outer loop adds a proximal term
// about a centre c; an inner loop of s steps solves that convex problem, for a
// random one of the N blocks each:
//
//	g   ← (τ·g + A(x + Nα(x − x_prev)) − b)/(1 + τ)
//	y   ← −∇f_m(−g) − 2μ(−g − c_m)
//	x_i ← argmin f_i(v) + μ(v − c_i)² + yᵀA_i·v + (η/2)(v − x_i)²
//
// It takes a penalty under equalities, in which it finds an invertible block for
// x_m; or a data term, with x_m for minus the predictions. A step costs time in
// proportion to its column's nonzeros.
//
// The paper preset has the paper's α, τ, η and s. Under equalities the default
// only shortens s. On data it also drops the proximal term on x_m, which would
// swamp the loss, weighs each block by its own column, and linearises the
// concave part of the penalty at the centre. The paper's theorems do not cover that.
package rapdual

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/internal/spectral"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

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
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		form, err := multiblock.New(s.Name(), r)
		if err != nil {
			return err
		}
		m := newMethod(form)
		switch {
		case s.Preset == solvers.Paper:
			m.usePublished(s.Batch, cmp.Or(s.Shorten, 1))
		case p.Data == nil || s.Batch:
			m.usePublished(s.Batch, cmp.Or(s.Shorten, 100))
		default:
			m.useColumnWeights()
		}
		m.recentre()
		for going := r.Check(); going; going = r.Next() {
			m.epoch()
		}
		return nil
	})
}

// published returns α, η and s of the paper's (3.10) and (3.11), for blocks of
// squared norm at most squaredNorm.
func published(blocks int, lipschitz, mu, squaredNorm float64) (alpha, eta, steps float64) {
	n, ratio := float64(blocks), lipschitz/mu
	horizon := n * (math.Sqrt(1+8*(2+ratio)*squaredNorm) + 1) / 2
	return 1 - 1/horizon, (horizon/n - 1) * mu, math.Ceil(-math.Log((2+ratio)*max(2, ratio*ratio)) / math.Log1p(-1/horizon))
}

func (m *method) usePublished(batch bool, shorten float64) {
	squaredNorm := 1e-300
	for _, column := range m.Columns {
		squaredNorm = max(squaredNorm, kernel.Dot(column.Value, column.Value))
	}
	if batch {
		m.blocks, squaredNorm = 1, spectral.Largest(len(m.B), func(v, out []float64) {
			clear(out)
			for _, column := range m.Columns {
				column.AddTo(column.Dot(v), out)
			}
		})
	}
	mu := cmp.Or(m.Concave, m.Lipschitz, 1) // a convex problem suits any μ > 0
	alpha, eta, steps := published(m.blocks, m.Lipschitz, mu, squaredNorm)
	m.alpha, m.length, m.lastWeight = alpha, max(steps/shorten, 1/(1-alpha)/10), 2*mu
	m.weight, m.eta = slices.Repeat([]float64{2 * mu}, len(m.x)), slices.Repeat([]float64{eta}, len(m.x))
}

// useColumnWeights gives each block a proximal weight of a tenth of its
// curvature, which makes the condition number 10 and so α = 1 − 1/(5N).
func (m *method) useColumnWeights() {
	data := m.Problem.Data
	m.split = finitesum.NewSplit(m.Run, len(m.X)+1, true)
	m.length = 5 * float64(m.blocks)
	m.alpha = 1 - 1/m.length
	weights := kernel.WeightsOf(data.Weights())
	for _, column := range m.Columns {
		_, squares := column.Spread(weights, false)
		weight := max(0.1*data.CurvatureBound()*squares, 1e-300)
		m.weight, m.eta = append(m.weight, weight), append(m.eta, 4*weight)
	}
}
