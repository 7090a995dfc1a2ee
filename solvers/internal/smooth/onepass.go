package smooth

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Tall dense data is bound by memory. It is taken in blocks of rows, each of which
// gives its share of the gradient while it is still in the cache from its predictions.

// suitsBlocks reports whether the data is of that kind.
func (r *plainRows) suitsBlocks() bool {
	cols, rows := r.columns.Shape()
	block := max(blockEntries/max(cols, 1), leastBlockRows)
	return r.loss.Smooth() && rows >= leastBlocks*block && r.dense
}

// evaluateInBlocks is evaluate with one reading of the support. The other columns are
// needed only for the gradient, which takes them whole.
func (r *plainRows) evaluateInBlocks(point Point, state *State, workers int) {
	x := point.X
	onSupport := r.multiplySupport(point, parallel.Worth(workers, r.findSupport(x)))
	r.takeExcess(state)
	for _, j := range r.support {
		mean, _ := r.data.Column(j)
		onSupport[j] -= mean * r.excess
	}
	r.clearConstant(onSupport)
	if r.screen.term != nil {
		r.completeScreened(x, onSupport, state.Gradient, workers)
		return
	}
	copy(state.Gradient, onSupport)
	r.multiplyResting(x, state.Gradient, workers)
}

// multiplySupport sets the fit, and returns the support's products with the slopes.
func (r *plainRows) multiplySupport(point Point, workers int) []float64 {
	r.growPartial(1)
	const wholeVectors = 16 // rows that the kernels take at once
	block := max(blockEntries/len(r.support)/wholeVectors*wholeVectors, leastBlockRows)
	sums := make([]rowSums, workers)
	products := make([][]float64, workers)
	parallel.Run(workers, func(worker int) {
		products[worker] = make([]float64, len(point.X))
		first, end := parallel.Share(r.count(), worker, workers)
		for from := first; from < end; from += block {
			to := min(from+block, end)
			z := r.partial[0][from:to]
			clear(z)
			r.columns.AddSome(r.support, point.X, from, z)
			sums[worker].add(r.applyLoss(from, to, point.Intercept, r.partial[:1]))
			r.columns.DotSome(r.support, from, r.slope[from:to], products[worker])
		}
	})
	r.fit = r.fitOf(sums, r.termSquares(point))
	for _, other := range products[1:] {
		kernel.Axpy(1, other, products[0])
	}
	return products[0]
}

// multiplyResting fills in the entries of a gradient that are off the support, and are 0.
func (r *plainRows) multiplyResting(x, gradient []float64, workers int) {
	var resting []int
	for j, v := range x {
		if _, norm := r.data.Column(j); v == 0 && norm > 0 {
			resting = append(resting, j)
		}
	}
	parallel.Ranges(workers, len(resting), func(from, to int) {
		r.columns.DotSome(resting[from:to], 0, r.slope, gradient)
	})
	for _, j := range resting {
		mean, _ := r.data.Column(j)
		gradient[j] -= mean * r.excess
	}
}
