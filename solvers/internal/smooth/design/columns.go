package design

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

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
	if centre == 0 || len(column.Value) == 0 {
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

// IsFull reports whether a column stores every row, without indices.
func IsFull(column kernel.Column) bool { return column.Index == nil && len(column.Value) > 0 }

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
		parts[k] = gram.RowsOf(column, from, to)
	}
	return parts
}
