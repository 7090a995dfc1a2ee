package kkt

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// draw returns a system in full and as a Matrix. A few of its columns touch each other.
func draw(r testenv.Rand, columns, rows int, density float64) (*mat.Dense, *Matrix) {
	nodes := columns + rows
	full := mat.NewDense(nodes, nodes, nil)
	block := r.Matrix(rows, columns, density)
	full.Slice(columns, nodes, 0, columns).(*mat.Dense).Copy(block)
	full.Slice(0, columns, columns, nodes).(*mat.Dense).Copy(block.T())
	for j := 1; j < columns; j += 7 {
		full.Set(j-1, j, 0.5)
		full.Set(j, j-1, 0.5)
	}
	m := &Matrix{Columns: columns, Start: []int{0}}
	for k := range nodes {
		for i, v := range full.RawRowView(k) {
			if v != 0 {
				m.Index = append(m.Index, int32(i))
				m.Value = append(m.Value, v)
			}
		}
		m.Start = append(m.Start, len(m.Index))
	}
	return full, m
}

func TestEveryFormAgreesWithADenseSolve(t *testing.T) {
	denseProducts := 0
	for seed := range 24 {
		r := testenv.NewRand(seed)
		columns := 1 + r.IntN(170)
		full, m := draw(r, columns, 1+r.IntN(170), []float64{0.03, 0.9}[seed%2])
		nodes := m.Nodes()
		b, diagonal, pivots := r.Vector(nodes), make([]float64, nodes), make([]bool, nodes)
		heldB := mat.VecDenseCopyOf(mat.NewVecDense(nodes, b))
		for k := range diagonal {
			pivots[k] = r.IntN(10) > 0
			diagonal[k] = math.Copysign(1+r.Float64(), float64(columns-k)-0.5)
			full.Set(k, k, diagonal[k])
			if r.IntN(10) == 0 {
				diagonal[k] *= math.Inf(1)
				clear(full.RawRowView(k))
				full.Set(k, k, 1)
				heldB.SetVec(k, 0)
			}
		}
		var want mat.VecDense
		testenv.Check(t, want.SolveVec(full, heldB))

		for _, form := range []Form{Cheapest, Whole, RowsEliminated, ColumnsEliminated} {
			analysis, err := Analyse(m, pivots, form, Limits{})
			testenv.Check(t, err)
			if analysis.dense {
				denseProducts++
			}
			system, err := analysis.NewSystem(2)
			testenv.Check(t, err)
			testenv.Check(t, system.Factorise(diagonal, 0.1, nil))
			// With no corrections, refinement cannot hide a wrong factor.
			got := make([]float64, nodes)
			inexact, err := system.Solve(got, b, Accuracy{Columns: 1e-10, Rows: 1e-10})
			testenv.Check(t, err)
			if inexact > 1 || !mat.EqualApprox(mat.NewVecDense(nodes, got), &want, 1e-9) {
				t.Errorf("seed %d, form %d: a wrong solution, with %g of the residual wanted", seed, form, inexact)
			}
		}
	}
	if denseProducts == 0 {
		t.Error("no case took the dense product")
	}
}
