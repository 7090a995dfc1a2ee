// Package design holds the design matrix X with its row weights, and the operations on it
// that do not depend on the loss: centred products, safe screening of columns, and access by rows.
package design

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// leastWeight is the weight below which a row counts as having none: its inverse would overflow.
const leastWeight = 1e-300

// LeastCurvature is the curvature below which a row counts as having none.
const LeastCurvature = 1e-150

// Cancellation is the share of a sum of squares that rounding leaves when a mean is taken off.
const Cancellation = 1e-13

// Matrix is the rows that this process holds. Every data term embeds one.
type Matrix struct {
	Data    *objective.Data
	Loss    trait.Loss
	Columns *storage.Matrix
	Dense   bool // no column has indices
	Workers int
	Ranks   *ranks.Group // nil if no other process holds rows

	InverseWeights []float64 // 0 for rows without weight
	Constant       []int     // the columns that only repeat the intercept

	// These are of the rows of all the ranks.
	TotalRows     int
	TotalWeight   float64
	OffsetSquares float64 // the offset's mean square
	// Least returns the infimum of the data term over all scores, or NaN if that is not known.
	Least func() float64

	centred map[int]kernel.Column // the copies that CentredColumn has made
	listed  []int                 // scratch for AddProducts
}

// New returns the matrix of the data, with a Least of 0.
func New(data *objective.Data, workers int) *Matrix {
	rows, cols := data.Matrix().Dims()
	m := &Matrix{
		Data:           data,
		Loss:           trait.OfLoss(data.Loss()),
		Columns:        (*storage.Matrix)(data.Matrix()),
		Workers:        workers,
		InverseWeights: make([]float64, rows),
		TotalRows:      rows,
		Least:          func() float64 { return 0 },
	}
	m.Dense = m.Columns.Dense()
	m.TotalWeight = floats.Sum(data.Weights())
	invertWeights(m.InverseWeights, data.Weights())
	if offset := data.Offset(); offset != nil {
		_, squares := kernel.WeightedMoments(offset, data.Weights(), 0)
		m.OffsetSquares = squares / m.TotalWeight
	}
	for j := range cols {
		if mean, norm := data.Column(j); norm == 0 && mean != 0 {
			m.Constant = append(m.Constant, j)
		}
	}
	return m
}

// invertWeights divides once for each run of equal weights.
func invertWeights(inverses, weights []float64) {
	var last, inverse float64
	for i, w := range weights {
		if w != last {
			last = w
			inverse = kernel.OrZero(w > leastWeight, 1/w)
		}
		inverses[i] = inverse
	}
}

// Design returns m itself, for the data terms that embed it.
func (m *Matrix) Design() *Matrix { return m }

// Count returns the number of rows in this process.
func (m *Matrix) Count() int { return len(m.InverseWeights) }

// Width returns the number of columns. Coefficient j belongs to column j%Width.
func (m *Matrix) Width() int {
	width, _ := m.Columns.Shape()
	return width
}

// Offset returns that of row i.
func (m *Matrix) Offset(i int) float64 {
	if m.Data.Offset() == nil {
		return 0
	}
	return m.Data.Offset()[i]
}

// MeanSquare returns the weighted mean square of the column of coefficient j.
func (m *Matrix) MeanSquare(j int) float64 {
	mean, norm := m.Data.Column(j)
	return mean*mean + norm*norm/m.TotalWeight
}

// SquaredNorm returns Σ d²/w, for weighted derivatives d and the rows' weights w.
func (m *Matrix) SquaredNorm(derivatives []float64) float64 {
	_, squares := kernel.WeightedMoments(derivatives, m.InverseWeights, 0)
	return squares
}

// MeanScore returns the weighted mean of Xx. It is 0 without an intercept.
func (m *Matrix) MeanScore(x []float64) (score float64) {
	for j, v := range x {
		mean, _ := m.Data.Column(j)
		score += mean * v
	}
	return score
}

// MultiplyCentred sets out to the product of the centred columns with slopes
// that add up to total.
func (m *Matrix) MultiplyCentred(slope []float64, total float64, scratch, out []float64) {
	if total != 0 {
		copy(scratch, slope)
		kernel.Axpy(-total/m.TotalWeight, m.Data.Weights(), scratch)
		slope = scratch
	}
	parallel.Ranges(parallel.Worth(m.Workers, m.Columns.Cost()), len(out), func(from, to int) {
		m.Columns.DotRange(from, slope, out[from:to])
	})
	m.ClearConstant(out)
}

// ClearConstant zeroes a gradient's entries for the constant columns.
func (m *Matrix) ClearConstant(gradient []float64) {
	for _, j := range m.Constant {
		gradient[j] = 0 // anything else would be rounding
	}
}

// AddProducts adds to a gradient what a change in the slopes does to it, but for the
// entries that are sure to stay within their threshold.
func (m *Matrix) AddProducts(change, gradient []float64, threshold func(j int) float64) {
	size := math.Sqrt(m.SquaredNorm(change))
	m.listed = m.listed[:0]
	for j := range gradient {
		_, norm := m.Data.Column(j)
		if norm > 0 && math.Abs(gradient[j])+norm*size > threshold(j) {
			m.listed = append(m.listed, j)
		}
	}
	m.Columns.DotSome(m.listed, 0, change, gradient)
}

// CentreProducts sets out to the products of the centred columns with slopes, given those
// of the columns themselves and each output's sum of the slopes.
func (m *Matrix) CentreProducts(out, products, totals []float64) {
	width := m.Width()
	for j, product := range products {
		mean, norm := m.Data.Column(j)
		out[j] = product - mean*totals[j/width]
		if norm == 0 {
			out[j] = 0 // anything else would be rounding
		}
	}
}

// Column returns column j, or an empty one if it cannot change a centred score.
func (m *Matrix) Column(j int) kernel.Column {
	if _, norm := m.Data.Column(j); norm == 0 {
		return kernel.Column{}
	}
	return m.Columns.Vector(j % m.Width())
}

// ColumnCost returns the work of one product with the column of coefficient j.
func (m *Matrix) ColumnCost(j int) int { return m.Columns.VectorCost(j % m.Width()) }

// CentredColumn is Column, but centres a column that lies far from 0. Its mean would
// otherwise cancel in a Hessian that is a difference of two terms.
func (m *Matrix) CentredColumn(j int) kernel.Column {
	j %= m.Width()
	column := m.Column(j)
	centre := m.Centre(j)
	if centre == 0 || column.Len() == 0 {
		return column
	}
	if centred, ok := m.centred[j]; ok {
		return centred
	}
	mem.Require("a centred column", 8*int64(m.Count()))
	centred := kernel.Column{Value: slices.Repeat([]float64{-centre}, m.Count())}
	column.AddTo(1, centred.Value)
	if m.centred == nil {
		m.centred = map[int]kernel.Column{}
	}
	m.centred[j] = centred
	return centred
}

// Centre returns what CentredColumn takes off the column of coefficient j.
func (m *Matrix) Centre(j int) float64 {
	const farOff = 30 // deviations, at which three digits are lost
	mean, norm := m.Data.Column(j)
	if math.Abs(mean)*math.Sqrt(m.TotalWeight) <= farOff*norm {
		return 0
	}
	return mean
}

// FullColumns returns the columns for a blocked product. It reports false if any column has indices.
func (m *Matrix) FullColumns() (columns gemm.Rows, ok bool) {
	if !m.Dense {
		return nil, false
	}
	zeros := make([]float64, m.Count())
	return func(j int) []float64 {
		if values := m.Columns.Values(j); len(values) > 0 {
			return values
		}
		return zeros
	}, true
}

// Cost returns the work of one pass over the columns.
func Cost(columns []kernel.Column) (cost int) {
	for _, column := range columns {
		cost += column.Cost()
	}
	return cost
}

// RowsOfEach returns the columns' entries in the rows [from, to).
func RowsOfEach(columns []kernel.Column, from, to int) []kernel.Column {
	parts := make([]kernel.Column, len(columns))
	for k, column := range columns {
		parts[k] = column.Slice(from, to)
	}
	return parts
}
