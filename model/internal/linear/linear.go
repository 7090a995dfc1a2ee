// Package linear has the sparse linear function that every fit ends in, and the
// checks on vectors that the parts of package model share.
package linear

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Predictor has the fields of model.Predictor, and converts to it.
type Predictor struct {
	Intercept float64
	Columns   []int
	Values    []float64
}

// PredictorOf returns the nonzero coefficients of a point, and its intercept.
func PredictorOf(point solvers.Point) Predictor {
	predictor := Predictor{Intercept: point.Intercept}
	count := point.Nonzeros()
	if count == 0 {
		return predictor
	}
	predictor.Columns = make([]int, count)
	if count == len(point.X) {
		for j := range predictor.Columns {
			predictor.Columns[j] = j
		}
		predictor.Values = slices.Clone(point.X)
		return predictor
	}
	predictor.Values = make([]float64, count)
	j := -1
	for k := range count {
		j = kernel.NextNonzero(point.X, j+1)
		predictor.Columns[k] = j
		predictor.Values[k] = point.X[j]
	}
	return predictor
}

// PointOf returns the point of the problem whose predictors these are.
func PointOf(predictors []Predictor, columns int) *solvers.Point {
	point := new(solvers.Point)
	for _, predictor := range predictors {
		point.X = append(point.X, predictor.Dense(columns)...)
		point.Intercepts = append(point.Intercepts, predictor.Intercept)
	}
	if len(predictors) == 1 {
		point.Intercept = predictors[0].Intercept
		point.Intercepts = nil
	}
	return point
}

// Dense returns all the coefficients of a model with the given number of
// columns. It leaves out any that lie outside them.
func (p Predictor) Dense(columns int) []float64 {
	x := make([]float64, columns)
	for k, j := range p.Columns {
		if 0 <= j && j < columns {
			x[j] = p.Values[k]
		}
	}
	return x
}

// Check refuses a predictor that was put together wrongly.
func (p Predictor) Check() error {
	switch {
	case len(p.Columns) != len(p.Values):
		return notice.BadModel.Errorf("it has %d columns but %d values", len(p.Columns), len(p.Values))
	case len(p.Columns) > 0 && slices.Min(p.Columns) < 0:
		return notice.BadModel.Errorf("it has the column %d, but columns count from 0", slices.Min(p.Columns))
	case !Finite(p.Intercept) || !AllFinite(p.Values):
		return notice.BadModel.Errorf("its intercept and values must be finite")
	}
	return nil
}

// Equal reports whether two predictors are the same function.
func (p Predictor) Equal(q Predictor) bool {
	return p.Intercept == q.Intercept && slices.Equal(p.Columns, q.Columns) && slices.Equal(p.Values, q.Values)
}

// Storage gives access to a matrix's columns.
func Storage(m *sparsemat.CSC) *storage.Matrix { return (*storage.Matrix)(m) }

// Finite reports whether v is neither infinite nor NaN.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// AllFinite reports whether every value is finite.
func AllFinite(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return !Finite(v) })
}

// StrictlyAscending reports whether each value is above the one before.
func StrictlyAscending[T int | float64](values []T) bool {
	for k := 1; k < len(values); k++ {
		if values[k-1] >= values[k] {
			return false
		}
	}
	return true
}
