package smooth

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// RowSpace gives the Hessian as Xᵀ·D·X, for a diagonal D and the data X, whose
// columns an intercept centres under D. Columns are the problem's.
type RowSpace struct {
	part *Part
	// Curvature is the diagonal of D.
	Curvature []float64
}

// RowSpace reports false if the Hessian has no such form.
func (e *Expansion) RowSpace() (RowSpace, bool) {
	ok := e.part.plain != nil && len(e.squares) == 0 && !e.sampled
	return RowSpace{part: e.part, Curvature: e.rowCurvature}, ok
}

// RowSpace returns the data under its own weights. The part must be [Part.LocalGLM].
func (of GLM) RowSpace() RowSpace {
	return RowSpace{part: of.part, Curvature: of.part.terms.Data.Weights()}
}

// Centred reports whether the columns are centred.
func (s RowSpace) Centred() bool { return s.part.HasIntercept() }

// hasEveryRow reports whether column j is full, and can change a prediction.
func (s RowSpace) hasEveryRow(j int) bool {
	if !s.part.rows.columns.Full() {
		return isFull(s.part.dataColumn(j))
	}
	_, norm := s.part.terms.Data.Column(j)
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
		length := len(s.part.dataColumn(j).Value)
		cost += length * (length/2 + costs.CostOfGramRow)
	}
	if full > 0 {
		cost += blockedCost(0, len(s.Curvature), full)
	}
	return cost
}

// AddOuter adds to sum each column's outer product, times its weight.
// If columns are centred it may shift them by a constant, which keeps a large mean
// from cancelling. It reports false, with the sum unfinished, once stop does true.
func (s RowSpace) AddOuter(sum Triangle, columns []int, weights []float64, stop func() bool) bool {
	full := gemm.Columns{Values: make([][]float64, 0, len(columns)), Centres: make([]float64, 0, len(columns))}
	fullWeights := make([]float64, 0, len(columns))
	for i, j := range columns {
		if !s.hasEveryRow(j) {
			addIndexedOuter(sum, s.part.dataColumn(j), weights[i])
			continue
		}
		mean, _ := s.part.terms.Data.Column(j)
		full.Values = append(full.Values, s.part.rows.columns.Values(j))
		full.Centres = append(full.Centres, mean)
		fullWeights = append(fullWeights, weights[i])
	}
	count := len(fullWeights)
	stretch := count/(1+blockedCost(0, len(s.Curvature), count)/costs.UninterruptedWork) + 1
	for from := 0; from < count; from += stretch {
		if stop() {
			return false
		}
		to := min(from+stretch, count)
		some := gemm.Columns{Values: full.Values[from:to], Centres: full.Centres[from:to]}
		some.AddRowGram(sum.Row, fullWeights[from:to], s.part.workers)
	}
	return true
}

// MultiplyOuter sets out to AddOuter's sum times v, with one reading of the columns,
// which must be full. If they are centred, v must add up to 0.
func (s RowSpace) MultiplyOuter(out, v []float64, columns []int, weights []float64) {
	r := s.part.rows
	workers := parallel.Worth(s.part.workers, r.columns.Cost())
	factors := make([]float64, s.Columns())
	sums := make([][]float64, workers)
	parallel.Run(workers, func(worker int) {
		sums[worker] = make([]float64, len(out))
		first, end := parallel.Share(len(columns), worker, workers)
		for from := first; from < end; from += dealtColumns {
			some := columns[from:min(from+dealtColumns, end)]
			r.columns.DotSome(some, 0, v, factors)
			for i, j := range some {
				factors[j] *= weights[from+i]
			}
			r.columns.AddSome(some, factors, 0, sums[worker])
		}
	})
	clear(out)
	for _, sum := range sums {
		kernel.Axpy(1, sum, out)
	}
	floats.AddConst(-s.Shift(factors), out)
}

func addIndexedOuter(sum Triangle, column kernel.Column, weight float64) {
	for n, i := range column.Index {
		above := kernel.Column{Index: column.Index[:n+1], Value: column.Value[:n+1]}
		above.AddTo(weight*column.Value[n], sum.Row(int(i)))
	}
}

// Combine sets z to the sum of the columns times v, without centring.
func (s RowSpace) Combine(z []float64, columns []int, v []float64) {
	clear(z)
	for i, j := range columns {
		s.part.dataColumn(j).AddTo(v[i], z)
	}
}

// Project sets out to the columns' products with z, without centring.
func (s RowSpace) Project(out []float64, columns []int, z []float64) {
	workers := parallel.Worth(s.part.workers, len(columns)*len(z)/costs.DenseSpeedUp)
	parallel.Ranges(workers, len(columns), func(from, to int) {
		for i := from; i < to; i++ {
			out[i] = s.part.dataColumn(columns[i]).Dot(z)
		}
	})
}

// Columns returns how many the problem has.
func (s RowSpace) Columns() int { return s.part.Dim() }

// ProjectAll adds to each of sums the products of all the columns with its own of vectors.
func (s RowSpace) ProjectAll(sums, vectors [][]float64) {
	r := s.part.rows
	if len(sums) >= leastBatch {
		if columns, ok := r.fullColumns(); ok {
			product := gemm.Product{M: len(sums), N: s.Columns(), K: r.count(), Alpha: 1, B: columns, Workers: s.part.workers}
			product.A = func(k int) []float64 { return vectors[k] }
			product.AddTo(func(k int) []float64 { return sums[k] })
			return
		}
	}
	products := make([]float64, s.Columns())
	for k, sum := range sums {
		r.multiplyCentred(vectors[k], 0, nil, products, s.part.workers)
		kernel.Axpy(1, products, sum)
	}
}

// Shift returns what AddOuter's shifts of the columns take off every prediction of x.
func (s RowSpace) Shift(x []float64) (shift float64) {
	if !s.Centred() {
		return 0
	}
	if s.part.rows.dense {
		return -s.part.InterceptAlong(x)
	}
	for j, column := range s.part.rows.columns.NonEmpty {
		if mean, _ := s.part.terms.Data.Column(j); isFull(column) {
			shift += mean * x[j]
		}
	}
	return shift
}
