package model

import (
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Rows count as few if the model has more than so many coefficients, and so many
// for each of their entries. Searching the model then beats a pass over it.
const (
	smallModel = 256
	searchCost = 8
)

// fewRows is the columns in which some rows have entries, in order.
type fewRows struct {
	numbers []int
	columns []kernel.Column
}

// worthSearching reports whether the model is large beside rows with so many entries.
func (m *Model) worthSearching(entries int) bool {
	return m.Nonzeros() > max(smallModel, searchCost*entries)
}

// fewByRow takes a matrix that is stored by rows and has far fewer entries than
// columns, without the cost of its width. It returns nil for any other.
func fewByRow(x mat.Matrix) *fewRows {
	byRow := rowsAsColumns(x)
	if byRow == nil {
		return nil
	}
	width, rows := byRow.Dims()
	if width <= max(smallModel, searchCost*byRow.NNZ()) {
		return nil
	}
	var numbers []int
	byRow.DoNonZero(func(j, _ int, _ float64) { numbers = append(numbers, j) })
	slices.Sort(numbers)
	numbers = slices.Compact(numbers)
	entries := make([]sparsemat.Entry, 0, byRow.NNZ())
	byRow.DoNonZero(func(j, i int, v float64) {
		k, _ := slices.BinarySearch(numbers, j)
		entries = append(entries, sparsemat.Entry{Row: i, Col: k, Value: v})
	})
	narrow, err := sparsemat.FromEntries(rows, len(numbers), entries)
	if err != nil {
		return nil
	}
	few := fewByColumn(narrow)
	few.numbers = numbers
	return few
}

// rowsAsColumns returns the transpose of a matrix that is stored by rows, or nil.
// A fault in the matrix is left for its conversion to report.
func rowsAsColumns(x mat.Matrix) *sparsemat.CSC {
	var transposed mat.Matrix
	switch x := x.(type) {
	case *sparsemat.CSR:
		if x != nil {
			transposed = x.T()
		}
	case *sparse.CSR:
		if x != nil && x.NNZ() < x.RawMatrix().J {
			transposed = x.T()
		}
	}
	if transposed == nil {
		return nil
	}
	byRow, _ := sparsemat.FromMatrix(transposed)
	return byRow
}

func fewByColumn(x *sparsemat.CSC) *fewRows {
	few := &fewRows{numbers: make([]int, 0, x.NNZ()), columns: make([]kernel.Column, 0, x.NNZ())}
	for j, column := range linear.Storage(x).NonEmpty {
		few.numbers = append(few.numbers, j)
		few.columns = append(few.columns, column)
	}
	return few
}

// score is Predictor.score, to the bit, in time that goes with the rows' entries.
func (f *fewRows) score(p Predictor, z []float64) {
	clear(z)
	for n, j := range f.numbers {
		if k, found := slices.BinarySearch(p.Columns, j); found {
			f.columns[n].AddTo(p.Values[k], z)
		}
	}
	floats.AddConst(p.Intercept, z)
}

// scoring returns the cheapest way to set z to a predictor's value on each row of x.
func (m *Model) scoring(x mat.Matrix) (func(p Predictor, z []float64), error) {
	if m.worthSearching(0) {
		if few := fewByRow(x); few != nil {
			return few.score, nil
		}
	}
	byColumn, err := sparsemat.FromMatrix(x)
	if err != nil {
		return nil, err
	}
	if m.worthSearching(byColumn.NNZ()) {
		return fewByColumn(byColumn).score, nil
	}
	return func(p Predictor, z []float64) { p.score(z, byColumn) }, m.checkPredictors()
}
