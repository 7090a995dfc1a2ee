package glm

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// batch is the points that PrepareBatch has multiplied by the data.
type batch struct {
	pending []preparedPoint // those that Evaluate has yet to be given
	memory  []preparedPoint
}

// preparedPoint is the two products with the data that evaluating a point takes.
type preparedPoint struct {
	point    smooth.Point // a copy
	scores   []float64
	gradient []float64
}

func (r *term) PrepareBatch(points []smooth.Point) {
	r.batch.pending = nil
	if len(points) < design.LeastBatch || r.covariance.built() {
		return
	}
	columns, ok := r.FullColumns()
	if !ok {
		return
	}
	for len(r.batch.memory) < len(points) {
		r.batch.memory = append(r.batch.memory, preparedPoint{})
	}
	r.batch.pending = r.batch.memory[:len(points)]
	for k, point := range points {
		f := &r.batch.pending[k]
		point.X = append(f.point.X[:0], point.X...)
		f.point = point
		f.scores = buffer.Zeros(f.scores, r.Count())
		f.gradient = buffer.Zeros(f.gradient, r.Width())
	}
	product := gemm.Product{M: len(points), N: r.Count(), K: r.Width(), Alpha: 1, B: columns, TransposedB: true, Workers: r.Workers}
	product.A = func(k int) []float64 { return r.batch.pending[k].point.X }
	product.AddTo(func(k int) []float64 { return r.batch.pending[k].scores })

	slopes := make([][]float64, len(points))
	gradients := make([][]float64, len(points))
	for k, f := range r.batch.pending {
		r.applyLoss(0, r.Count(), f.point.Intercept, [][]float64{f.scores})
		slopes[k] = slices.Clone(r.slope)
		gradients[k] = f.gradient
		if r.Data.HasIntercept() {
			slopeSum, _ := kernel.Moments(r.slope, 0)
			kernel.Axpy(-slopeSum/r.TotalWeight, r.Data.Weights(), slopes[k])
		}
	}
	r.RowSpace().ProjectAll(gradients, slopes)
}

// evaluateFromBatch reports false if the point is not the next one prepared.
func (r *term) evaluateFromBatch(point smooth.Point, gradient []float64) bool {
	if len(r.batch.pending) == 0 {
		return false
	}
	next := r.batch.pending[0]
	if next.point.Intercept != point.Intercept || !slices.Equal(next.point.X, point.X) {
		return false
	}
	r.batch.pending = r.batch.pending[1:]
	termSquares := r.termSquares(point)
	sums := r.applyLoss(0, r.Count(), point.Intercept, [][]float64{next.scores})
	r.fit = r.fitOf([]rowSums{sums}, termSquares)
	r.takeSlopeSum()
	copy(gradient, next.gradient)
	r.ClearConstant(gradient)
	return true
}
