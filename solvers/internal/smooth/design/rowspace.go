package design

import (
	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// RowSpace gives the Hessian as Xᵀ·D·X, for a diagonal D and the data X, whose
// columns an intercept centres under D. Columns are the problem's.
type RowSpace struct {
	matrix *Matrix
	// Curvature is the diagonal of D.
	Curvature []float64
}

// RowSpace returns the data under a curvature for each row.
func (m *Matrix) RowSpace(curvature []float64) RowSpace {
	return RowSpace{matrix: m, Curvature: curvature}
}

// Centred reports whether the columns are centred.
func (s RowSpace) Centred() bool { return s.matrix.Data.HasIntercept() }

// hasEveryRow reports whether column j is full, and can change a score.
func (s RowSpace) hasEveryRow(j int) bool {
	if !s.matrix.Columns.Full() {
		return s.matrix.Column(j).Full()
	}
	_, norm := s.matrix.Data.Column(j)
	return norm > 0
}

// OuterCost returns the work of AddOuter for the columns.
func (s RowSpace) OuterCost(columns []int) (cost int) {
	full := 0
	for _, j := range columns {
		if s.hasEveryRow(j) {
			full++
			continue
		}
		length := s.matrix.Column(j).Len()
		cost += length * (length/2 + costs.CostOfGramRow)
	}
	if full > 0 {
		cost += gram.BlockedCost(0, len(s.Curvature), full)
	}
	return cost
}

// AddOuter adds to sum each column's outer product, times its weight.
// If columns are centred it may shift them by a constant, which keeps a large mean
// from cancelling. It reports false, with the sum unfinished, once stop returns true.
func (s RowSpace) AddOuter(sum gram.Triangle, columns []int, weights []float64, stop func() bool) bool {
	full := gemm.Columns{Values: make([][]float64, 0, len(columns)), Centres: make([]float64, 0, len(columns))}
	fullWeights := make([]float64, 0, len(columns))
	for i, j := range columns {
		if !s.hasEveryRow(j) {
			addIndexedOuter(sum, s.matrix.Column(j), weights[i])
			continue
		}
		mean, _ := s.matrix.Data.Column(j)
		full.Values = append(full.Values, s.matrix.Columns.Values(j))
		full.Centres = append(full.Centres, mean)
		fullWeights = append(fullWeights, weights[i])
	}
	count := len(fullWeights)
	chunk := count/(1+gram.BlockedCost(0, len(s.Curvature), count)/costs.UninterruptedWork) + 1
	for from := 0; from < count; from += chunk {
		if stop() {
			return false
		}
		to := min(from+chunk, count)
		some := gemm.Columns{Values: full.Values[from:to], Centres: full.Centres[from:to]}
		some.AddRowGram(sum.Row, fullWeights[from:to], s.matrix.Workers)
	}
	return true
}

func addIndexedOuter(sum gram.Triangle, column kernel.Column, weight float64) {
	for n, i := range column.Index {
		above := kernel.Column{Index: column.Index[:n+1], Value: column.Value[:n+1]}
		above.AddTo(weight*column.Value[n], sum.Row(int(i)))
	}
}

// Combine sets z to the sum of the columns times v, without centring.
func (s RowSpace) Combine(z []float64, columns []int, v []float64) {
	clear(z)
	for i, j := range columns {
		s.matrix.Column(j).AddTo(v[i], z)
	}
}

// Project sets out to the columns' products with z, without centring.
func (s RowSpace) Project(out []float64, columns []int, z []float64) {
	workers := parallel.Worth(s.matrix.Workers, len(columns)*len(z)/costs.DenseSpeedUp)
	parallel.Ranges(workers, len(columns), func(from, to int) {
		for i := from; i < to; i++ {
			out[i] = s.matrix.Column(columns[i]).Dot(z)
		}
	})
}

// Columns returns how many the problem has.
func (s RowSpace) Columns() int { return s.matrix.Width() }

// ProjectAll adds to each of sums the products of all the columns with its own of vectors.
func (s RowSpace) ProjectAll(sums, vectors [][]float64) {
	m := s.matrix
	if len(sums) >= LeastBatch {
		if columns, ok := m.FullColumns(); ok {
			product := gemm.Product{M: len(sums), N: s.Columns(), K: m.Count(), Alpha: 1, B: columns, Workers: s.matrix.Workers}
			product.A = func(k int) []float64 { return vectors[k] }
			product.AddTo(func(k int) []float64 { return sums[k] })
			return
		}
	}
	products := make([]float64, s.Columns())
	for k, sum := range sums {
		m.MultiplyCentred(vectors[k], 0, nil, products)
		kernel.Axpy(1, products, sum)
	}
}

// Shift returns what AddOuter's shifts of the columns take off every score of x.
func (s RowSpace) Shift(x []float64) (shift float64) {
	if !s.Centred() {
		return 0
	}
	if s.matrix.Dense {
		return s.matrix.MeanScore(x)
	}
	for j, column := range s.matrix.Columns.NonEmpty {
		if mean, _ := s.matrix.Data.Column(j); column.Full() {
			shift += mean * x[j]
		}
	}
	return shift
}
