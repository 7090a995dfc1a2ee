package sparsemat

import (
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/storage"
)

// CSR is a matrix stored by rows. The zero value has no rows or columns.
type CSR storage.Matrix

// transposed is the same memory read as columns.
func (m *CSR) transposed() *CSC { return (*CSC)(m) }

// Dims returns the numbers of rows and columns.
func (m *CSR) Dims() (rows, cols int) {
	cols, rows = m.transposed().Dims()
	return rows, cols
}

// NNZ returns the number of nonzero entries.
func (m *CSR) NNZ() int { return m.transposed().NNZ() }

// At returns entry (i, j), and panics if it is outside the matrix.
func (m *CSR) At(i, j int) float64 { return m.transposed().At(j, i) }

// T returns the transpose, a *CSC that shares the matrix's memory.
func (m *CSR) T() mat.Matrix { return m.transposed() }

// Row returns row i in the form of [CSC.Col].
func (m *CSR) Row(i int) (cols []int32, values []float64) { return m.transposed().Col(i) }

// DoNonZero calls visit for each nonzero entry, row by row.
func (m *CSR) DoNonZero(visit func(i, j int, v float64)) { m.transposed().store().Each(visit) }

// ToCSC returns a copy of the matrix stored by columns.
func (m *CSR) ToCSC() *CSC { return (*CSC)(m.transposed().ToCSR()) }

// MulVec sets dst = M·x.
func (m *CSR) MulVec(dst, x []float64) error { return m.transposed().MulTransVec(dst, x) }

// MulTransVec sets dst = Mᵀ·y.
func (m *CSR) MulTransVec(dst, y []float64) error { return m.transposed().MulVec(dst, y) }
