package smooth

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// foreseen is the two products with the data that evaluating a point takes.
type foreseen struct {
	point       Point // a copy
	predictions []float64
	gradient    []float64
}

// PrepareBatch multiplies dense data by several points at once, which costs far less
// than one at a time. Evaluate uses the results if it is given those very points,
// in order. PrepareBatch leaves the part at no point.
func (of GLM) PrepareBatch(points []Point) {
	p := of.part
	r := p.plain
	r.foreseen = nil
	if len(points) < leastBatch || p.summary.built() {
		return
	}
	columns, ok := r.fullColumns()
	if !ok {
		return
	}
	for len(r.foresight) < len(points) {
		r.foresight = append(r.foresight, foreseen{})
	}
	r.foreseen = r.foresight[:len(points)]
	for k, point := range points {
		f := &r.foreseen[k]
		point.X = append(f.point.X[:0], point.X...)
		f.point = point
		f.predictions = buffer.Zeros(f.predictions, r.count())
		f.gradient = buffer.Zeros(f.gradient, p.Dim())
	}
	product := gemm.Product{M: len(points), N: r.count(), K: p.Dim(), Alpha: 1, B: columns, TransposedB: true, Workers: p.workers}
	product.A = func(k int) []float64 { return r.foreseen[k].point.X }
	product.AddTo(func(k int) []float64 { return r.foreseen[k].predictions })

	slopes := make([][]float64, len(points))
	gradients := make([][]float64, len(points))
	for k, f := range r.foreseen {
		r.applyLoss(0, r.count(), f.point.Intercept, [][]float64{f.predictions})
		slopes[k] = slices.Clone(r.slope)
		gradients[k] = f.gradient
		if r.data.HasIntercept() {
			excess, _ := kernel.Moments(r.slope, 0)
			kernel.Axpy(-excess/r.totalWeight, r.data.Weights(), slopes[k])
		}
	}
	p.GLM().RowSpace().ProjectAll(gradients, slopes)
}

// fullColumns reports false if any column has indices.
func (r *heldRows) fullColumns() (columns gemm.Rows, ok bool) {
	if !r.dense {
		return nil, false
	}
	zeros := make([]float64, r.count())
	return func(j int) []float64 {
		if values := r.columns.Values(j); len(values) > 0 {
			return values
		}
		return zeros
	}, true
}

// evaluateForeseen is evaluate, or reports false if the point is not the next one foreseen.
func (r *plainRows) evaluateForeseen(point Point, state *State) bool {
	if len(r.foreseen) == 0 {
		return false
	}
	next := r.foreseen[0]
	if next.point.Intercept != point.Intercept || !slices.Equal(next.point.X, point.X) {
		return false
	}
	r.foreseen = r.foreseen[1:]
	termSquares := r.termSquares(point)
	sums := r.applyLoss(0, r.count(), point.Intercept, [][]float64{next.predictions})
	r.fit = r.fitOf([]rowSums{sums}, termSquares)
	r.takeExcess(state)
	copy(state.Gradient, next.gradient)
	r.clearConstant(state.Gradient)
	return true
}
