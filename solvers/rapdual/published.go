package rapdual

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// leastSquaredNorm keeps the parameters finite if there are no blocks.
	leastSquaredNorm = 1e-300
	// shortestLoop is the share of its horizon below which no inner loop is shortened.
	shortestLoop = 0.1
)

// solvePublished is the paper's Algorithms 3 and 4.
func (s Solver) solvePublished(r *run.Run) error {
	form, err := multiblock.New(s.Name(), r)
	if err != nil || !r.Going() {
		return err
	}
	m := newMethod(form, r.Rand)
	m.begin(form.Start(r.Point), s.parameters(form))
	for going := r.Check(); going; going = r.Next() {
		m.epoch()
		form.Publish(m.x, m.last, &r.Point)
	}
	return nil
}

func (s Solver) parameters(form *multiblock.Form) parameters {
	blocks := max(len(form.Blocks), 1)
	if s.Batch {
		blocks = 1
	}
	mu := cmp.Or(form.Concave, form.Lipschitz, 1)
	alpha, eta, steps := published(blocks, form.Lipschitz, mu, s.largestBlock(form))
	return parameters{
		blocks:     blocks,
		alpha:      alpha,
		length:     max(steps/s.Shorten, shortestLoop/(1-alpha)),
		weight:     slices.Repeat([]float64{2 * mu}, len(form.Blocks)),
		eta:        slices.Repeat([]float64{eta}, len(form.Blocks)),
		lastWeight: 2 * mu,
	}
}

// largestBlock returns the largest squared norm of an A_i.
func (s Solver) largestBlock(form *multiblock.Form) float64 {
	if s.Batch {
		return spectral.Largest(len(form.B), func(v, out []float64) {
			clear(out)
			for _, column := range form.Columns {
				column.AddTo(column.Dot(v), out)
			}
		})
	}
	largest := leastSquaredNorm
	for _, column := range form.Columns {
		largest = max(largest, column.SquaredNorm())
	}
	return largest
}

// loopEpochs returns 1/(N(1 − α)) of the paper's (3.10), for a condition number c.
// In so many epochs the error of an inner loop falls by about e.
func loopEpochs(condition float64) float64 { return (math.Sqrt(1+8*condition) + 1) / 2 }

// published returns α, η and s of the paper's (3.10) and (3.11), for blocks of
// squared norm at most squaredNorm.
func published(blocks int, lipschitz, mu, squaredNorm float64) (alpha, eta, steps float64) {
	ratio := lipschitz / mu
	epochs := loopEpochs((2 + ratio) * squaredNorm)
	horizon := float64(blocks) * epochs
	reduction := (2 + ratio) * max(2, ratio*ratio)
	steps = math.Ceil(-math.Log(reduction) / math.Log1p(-1/horizon))
	return 1 - 1/horizon, (epochs - 1) * mu, steps
}
