package dualcd

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// square is a matrix by rows.
type square struct {
	order  int
	values []float64
}

func (s square) row(i int) []float64 { return s.values[i*s.order:][:s.order] }

// rowProducts returns X·G·Xᵀ, for rows that an intercept centres, or nil if a limit is reached.
func rowProducts(r *run.Run, data smooth.ByRows, inverseWeights []float64) *storage.Matrix {
	const copies = 5 // a sparse result is stored again, by way of a list of its entries
	order := len(data.Labels)
	if mem.Check("the products of the rows", 8*copies*int64(order)*int64(order)) != nil {
		return nil
	}
	var columns []int
	var weights []float64
	for j := range inverseWeights {
		if _, _, entries := data.Column(j); inverseWeights[j] > 0 && entries > 0 {
			columns = append(columns, j)
			weights = append(weights, inverseWeights[j])
		}
	}
	lower := smooth.NewTriangle(order)
	if !r.Smooth.GLM().RowSpace().AddOuter(lower, columns, weights, func() bool { return !r.Going() }) {
		return nil
	}
	products := square{order: order, values: mem.Make[float64](order * order)}
	for i := range order {
		for k, v := range lower.Row(i) {
			products.values[i*order+k] = v
			products.values[k*order+i] = v
		}
	}
	if r.HasIntercept() {
		products.centre(data.Weights, r.Smooth.TotalWeight())
	}
	return storage.FromFull(order, order, products.values)
}

// centre turns the products of some vectors into those of the vectors less their weighted mean.
func (s square) centre(weights []float64, total float64) {
	toMean := make([]float64, s.order)
	for i := range toMean {
		toMean[i] = kernel.Dot(weights, s.row(i)) / total
	}
	meanSquare := kernel.Dot(weights, toMean) / total
	for i, own := range toMean {
		row := s.row(i)
		for k, other := range toMean {
			row[k] += meanSquare - (own + other)
		}
	}
}
