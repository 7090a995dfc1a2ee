package multiblock

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// denseLimit is the most entries that multiplying by an inverse may fill in.
const denseLimit = 50_000_000

// basis is an invertible block of the equalities.
type basis struct {
	columns []int
	// It is diagonal if there is such a block, and otherwise factored.
	diagonal []float64
	factors  *householder
}

// solve multiplies v by the block's inverse.
func (b *basis) solve(v []float64) {
	if b.factors != nil {
		b.factors.solve(v)
		return
	}
	floats.Div(v, b.diagonal)
}

// solveTransposed multiplies v by the transpose of the block's inverse.
func (b *basis) solveTransposed(v []float64) {
	if b.factors != nil {
		b.factors.solveTransposed(v)
		return
	}
	floats.Div(v, b.diagonal)
}

func (f *Form) fromEqualities(solver string, r *run.Run) (err error) {
	matrix := (*storage.Matrix)(r.System.Matrix())
	f.basis, err = findBasis(solver, r, matrix)
	if err != nil || !r.Going() {
		return err
	}
	f.B = slices.Clone(r.System.RHS())
	f.basis.solve(f.B)
	inBasis := make([]bool, len(r.X))
	for _, j := range f.basis.columns {
		f.Last = append(f.Last, r.Term.Coordinate(j))
		inBasis[j] = true
	}
	for j := 0; j < len(r.X) && r.Going(); j++ {
		if !inBasis[j] {
			f.addCoefficient(r, j, f.basis.transform(matrix.Vector(j)))
		}
	}
	return nil
}

// findBasis also checks the memory for the columns that the basis will transform.
func findBasis(solver string, r *run.Run, matrix *storage.Matrix) (*basis, error) {
	cols, rows := matrix.Shape()
	var smooth []int
	for j := range cols {
		if c := r.Term.Coordinate(j); c.SlopeAtZero == 0 && !c.Bounded() {
			smooth = append(smooth, j)
		}
	}
	if found := diagonalBasis(matrix, smooth); found != nil {
		return found, mem.Check("scaling the equalities", 8*int64(matrix.NNZ()))
	}
	if int64(rows)*int64(cols) > denseLimit {
		return nil, run.Unsupported("%s found no diagonal block in the equalities, and they are too large to invert another", solver)
	}
	if err := mem.Check("inverting a block of the equalities", 8*int64(rows)*int64(cols+len(smooth))); err != nil {
		return nil, err
	}
	found := pivotedBasis(matrix, smooth, r.Going)
	if found == nil && r.Going() {
		return nil, run.Unsupported("%s needs an invertible block of %d columns of Aeq whose coefficients have no bounds and a smooth penalty "+
			"(none, l2, smoothed-scad, or penalty weight 0), and there is none", solver, rows)
	}
	return found, nil
}

// transform returns the block's inverse times a column.
func (b *basis) transform(column kernel.Column) kernel.Column {
	if b.factors == nil || column.Len() == 0 {
		return column.Map(func(row int, v float64) float64 { return v / b.diagonal[row] })
	}
	dense := make([]float64, len(b.columns))
	column.AddTo(1, dense)
	b.solve(dense)
	return kernel.Column{Value: dense}
}

// diagonalBasis looks for a column of a single entry in each row, the largest there is.
func diagonalBasis(matrix *storage.Matrix, candidates []int) *basis {
	_, rows := matrix.Shape()
	b := &basis{columns: make([]int, rows), diagonal: make([]float64, rows)}
	for _, j := range candidates {
		column := matrix.Vector(j)
		if column.Len() != 1 {
			continue
		}
		if row := column.Row(0); math.Abs(column.At(row)) >= math.Abs(b.diagonal[row]) {
			b.columns[row] = j
			b.diagonal[row] = column.At(row)
		}
	}
	if slices.Contains(b.diagonal, 0) {
		return nil
	}
	return b
}

// pivotedBasis chooses well-conditioned columns. It returns nil if there are too
// few, or once going reports false.
func pivotedBasis(matrix *storage.Matrix, candidates []int, going func() bool) *basis {
	_, rows := matrix.Shape()
	if len(candidates) < rows {
		return nil
	}
	dense := make([][]float64, len(candidates))
	for c, j := range candidates {
		dense[c] = make([]float64, rows)
		matrix.Vector(j).AddTo(1, dense[c])
	}
	factors := factorPivoted(dense, candidates, going)
	if factors == nil {
		return nil
	}
	return &basis{columns: candidates[:rows], factors: factors}
}
