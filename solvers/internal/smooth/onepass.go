package smooth

import (
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// Tall dense data is bound by memory. It is taken in blocks of rows, each of which
// gives its share of the gradient while it is still in the cache from its predictions.

// rowsInBlock returns 0 if the data is not of that kind.
func (r *plainRows) rowsInBlock() int {
	cols, rows := r.columns.Shape()
	block := max(tuning.BlockEntries/max(cols, 1), tuning.LeastBlockRows)
	if !r.loss.Smooth() || rows < tuning.LeastBlocks*block || !r.dense {
		return 0
	}
	return block
}

// evaluateInBlocks is evaluate in one pass.
func (r *plainRows) evaluateInBlocks(point Point, state *State, workers int) {
	r.findSupport(point.X)
	workers = parallel.Worth(workers, r.cost())
	r.growPartial(1)
	sums := make([]rowSums, workers)
	gradients := make([][]float64, workers)
	parallel.Run(workers, func(worker int) {
		gradients[worker] = make([]float64, len(point.X))
		first, end := parallel.Share(r.count(), worker, workers)
		for from := first; from < end; from += r.block {
			sums[worker].add(r.evaluateBlock(point, from, min(from+r.block, end), gradients[worker]))
		}
	})
	r.fit = r.fitOf(sums, r.termSquares(point))
	r.takeExcess(state)
	clear(state.Gradient)
	for _, gradient := range gradients {
		kernel.Axpy(1, gradient, state.Gradient)
	}
	for j := range state.Gradient {
		mean, _ := r.data.Column(j)
		state.Gradient[j] -= mean * r.excess
	}
	r.clearConstant(state.Gradient)
}

func (r *plainRows) evaluateBlock(point Point, from, to int, gradient []float64) rowSums {
	z := r.partial[0][from:to]
	clear(z)
	for _, j := range r.support {
		rowsOf(r.columns.Line(j), from, to).AddTo(point.X[j], z)
	}
	sums := r.applyLoss(from, to, point.Intercept, r.partial[:1])
	// Backwards, so that the columns last used come first.
	for j := len(gradient) - 1; j >= 0; j-- {
		gradient[j] += rowsOf(r.columns.Line(j), from, to).Dot(r.slope[from:to])
	}
	return sums
}
