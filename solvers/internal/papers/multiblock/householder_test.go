package multiblock

import (
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

func TestPivotedFactorsSolveWithTheChosenColumns(t *testing.T) {
	const rows, cols = 7, 11
	r := testenv.NewRand(1)
	a := r.Matrix(rows, cols, 1)
	a.SetCol(0, make([]float64, rows))
	a.SetCol(2, mat.Col(nil, 1, a))
	factor := func(count int) (*householder, []int) {
		columns, names := make([][]float64, count), make([]int, count)
		for j := range count {
			columns[j] = mat.Col(nil, j, a)
			names[j] = j
		}
		return factorPivoted(columns, names, func() bool { return true }), names
	}
	if factors, _ := factor(rows + 1); factors != nil {
		t.Error("columns of too low a rank have factors")
	}
	factors, names := factor(cols)
	block := mat.NewDense(rows, rows, nil)
	for k, j := range names[:rows] {
		block.SetCol(k, mat.Col(nil, j, a))
	}
	want := r.Vector(rows)
	direct, transposed := testenv.Times(block, want), testenv.Times(block.T(), want)
	factors.solve(direct)
	factors.solveTransposed(transposed)
	if !floats.EqualApprox(direct, want, 1e-12) || !floats.EqualApprox(transposed, want, 1e-12) {
		t.Errorf("got %v and %v, want %v", direct, transposed, want)
	}
}
