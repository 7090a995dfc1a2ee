package multiblock

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// denseLimit is the most entries that multiplying by an inverse may fill in.
const denseLimit = 50_000_000

// basis is an invertible block of the equalities: diagonal if there is one.
type basis struct {
	columns  []int
	diagonal []float64
	lu       *mat.LU
}

// solve multiplies v by the block's inverse, or the transpose of that.
func (b *basis) solve(v []float64, transposed bool) {
	for i, d := range b.diagonal {
		v[i] /= d
	}
	if b.lu != nil {
		vector := mat.NewVecDense(len(v), v)
		_ = b.lu.SolveVecTo(vector, transposed, vector) // pivotedBasis has checked the rank
	}
}

func (f *Form) fromEqualities(solver string) error {
	system := f.System
	matrix, rows := (*compressed.Matrix)(system.Matrix()), len(system.RHS())
	var smooth []int
	for j := range f.X {
		if c := f.Term.Coordinate(j); c.Kink == 0 && !c.Bounded() {
			smooth = append(smooth, j)
		}
	}
	if f.basis = diagonalBasis(matrix, smooth, rows); f.basis == nil && rows*len(f.X) > denseLimit {
		return run.Unsupported("%s found no diagonal block in the equalities, and they are too large to invert another", solver)
	} else if f.basis == nil {
		f.basis = pivotedBasis(matrix, smooth, rows)
	}
	if f.basis == nil {
		return run.Unsupported("%s needs an invertible block of %d columns of Aeq whose coefficients have no bounds and a smooth penalty "+
			"(none, l2, smoothed-scad, or penalty weight 0), and there is none", solver, rows)
	}
	f.B = slices.Clone(system.RHS())
	f.basis.solve(f.B, false)
	inBasis := make([]bool, len(f.X))
	for _, j := range f.basis.columns {
		f.Last, inBasis[j] = append(f.Last, f.Term.Coordinate(j)), true
	}
	for j := range f.X {
		if !inBasis[j] {
			f.addBlock(j, f.basis.transform(matrix.Line(j)))
		}
	}
	return nil
}

func (b *basis) transform(column kernel.Column) kernel.Column {
	if b.lu == nil || len(column.Value) == 0 {
		scaled := kernel.Column{Index: column.Index, Value: slices.Clone(column.Value)}
		for k := range scaled.Value {
			scaled.Value[k] /= b.diagonal[column.Row(k)]
		}
		return scaled
	}
	dense := make([]float64, len(b.columns))
	column.AddTo(1, dense)
	b.solve(dense, false)
	return kernel.Column{Value: dense}
}

// diagonalBasis looks for a column of a single entry in each row, the largest there is.
func diagonalBasis(matrix *compressed.Matrix, candidates []int, rows int) *basis {
	b := &basis{columns: make([]int, rows), diagonal: make([]float64, rows)}
	for _, j := range candidates {
		if column := matrix.Line(j); len(column.Value) == 1 && math.Abs(column.Value[0]) >= math.Abs(b.diagonal[column.Row(0)]) {
			b.columns[column.Row(0)], b.diagonal[column.Row(0)] = j, column.Value[0]
		}
	}
	if slices.Contains(b.diagonal, 0) {
		return nil
	}
	return b
}

// pivotedBasis chooses well-conditioned columns by QR with column pivoting.
func pivotedBasis(matrix *compressed.Matrix, candidates []int, rows int) *basis {
	if len(candidates) < rows {
		return nil
	}
	gather := func(columns []int) *mat.Dense {
		dense := mat.NewDense(rows, len(columns), nil)
		for c, j := range columns {
			for k, v := range matrix.Line(j).Value {
				dense.Set(matrix.Line(j).Row(k), c, v)
			}
		}
		return dense
	}
	r, pivots := gather(candidates), slices.Repeat([]int{-1}, len(candidates))
	work := make([]float64, 3*len(candidates)+1)
	lapack64.Geqp3(r.RawMatrix(), pivots, make([]float64, rows), work, len(work))
	if !(math.Abs(r.At(rows-1, rows-1)) > 1e-11*math.Abs(r.At(0, 0))) {
		return nil
	}
	b := &basis{lu: new(mat.LU)}
	for _, c := range pivots[:rows] {
		b.columns = append(b.columns, candidates[c])
	}
	b.lu.Factorize(gather(b.columns))
	return b
}
