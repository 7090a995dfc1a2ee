package sparsemat

import (
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// CSC is a matrix stored by columns. The zero value has no rows or columns.
type CSC storage.Matrix

func (m *CSC) store() *storage.Matrix { return (*storage.Matrix)(m) }

// Dims returns the numbers of rows and columns.
func (m *CSC) Dims() (rows, cols int) {
	cols, rows = m.store().Shape()
	return rows, cols
}

// NNZ returns the number of nonzero entries.
func (m *CSC) NNZ() int { return m.store().NNZ() }

// At returns entry (i, j). Like an index into a slice, and as mat.Matrix
// requires, it panics if the entry is outside the matrix.
func (m *CSC) At(i, j int) float64 {
	if rows, cols := m.Dims(); i < 0 || i >= rows || j < 0 || j >= cols {
		panic(mat.ErrIndexOutOfRange)
	}
	return m.store().At(j, i)
}

// T returns the transpose, a *CSR that shares the matrix's memory.
func (m *CSC) T() mat.Matrix { return (*CSR)(m) }

// Col returns column j as ascending row numbers and their values. For a column
// stored in full, rows is nil and values has an entry, perhaps 0, for each row.
// Both slices belong to the matrix and must not be changed.
func (m *CSC) Col(j int) (rows []int32, values []float64) {
	return m.store().Parts(j)
}

// DoNonZero calls visit for each nonzero entry, column by column.
func (m *CSC) DoNonZero(visit func(i, j int, v float64)) {
	m.store().Each(func(j, i int, v float64) { visit(i, j, v) })
}

// ToCSR returns a copy of the matrix stored by rows.
func (m *CSC) ToCSR() *CSR { return (*CSR)(m.store().Transpose(parallel.Cores(0))) }

// MulVec sets dst = M·x, skipping the columns where x is 0. In this and
// every other product, dst may share memory with the vector that is multiplied.
func (m *CSC) MulVec(dst, x []float64) error {
	if err := m.checkProduct(len(dst), len(x)); err != nil {
		return err
	}
	x = apart(x, dst)
	clear(dst)
	for j, v := range x {
		if v != 0 {
			m.store().Vector(j).AddTo(v, dst)
		}
	}
	return nil
}

// MulTransVec sets dst = Mᵀ·y.
func (m *CSC) MulTransVec(dst, y []float64) error {
	if err := m.checkProduct(len(y), len(dst)); err != nil {
		return err
	}
	m.store().DotRange(0, apart(y, dst), dst)
	return nil
}

// AddBlock adds Σ x[k]·(column block[k]) to dst.
func (m *CSC) AddBlock(dst []float64, block []int, x []float64) error {
	if err := m.checkBlock(len(dst), block, len(x)); err != nil {
		return err
	}
	x = apart(x, dst)
	for k, j := range block {
		m.store().Vector(j).AddTo(x[k], dst)
	}
	return nil
}

// DotBlock sets dst[k] to the product of column block[k] with y.
func (m *CSC) DotBlock(dst []float64, block []int, y []float64) error {
	if err := m.checkBlock(len(y), block, len(dst)); err != nil {
		return err
	}
	y = apart(y, dst)
	for k, j := range block {
		dst[k] = m.store().Vector(j).Dot(y)
	}
	return nil
}

// apart returns input, or a copy if writing to dst would change it.
func apart(input, dst []float64) []float64 {
	if len(input) == 0 || len(dst) == 0 {
		return input
	}
	address := func(v *float64) uintptr { return uintptr(unsafe.Pointer(v)) }
	if address(&input[0]) <= address(&dst[len(dst)-1]) && address(&dst[0]) <= address(&input[len(input)-1]) {
		return slices.Clone(input)
	}
	return input
}

func (m *CSC) checkProduct(perRow, perColumn int) error {
	if rows, cols := m.Dims(); perRow != rows || perColumn != cols {
		return notice.BadSize.Errorf("sparsemat: vectors of %d and %d entries do not fit a matrix with sides %d and %d",
			perRow, perColumn, rows, cols)
	}
	return nil
}

func (m *CSC) checkBlock(perRow int, block []int, perColumn int) error {
	rows, cols := m.Dims()
	if perRow != rows || perColumn != len(block) {
		return notice.BadSize.Errorf("sparsemat: vectors of %d and %d entries do not fit a %d×%d block", perRow, perColumn, rows, len(block))
	}
	for _, j := range block {
		if j < 0 || j >= cols {
			return notice.BadValue.Errorf("sparsemat: no column %d in a matrix of %d", j, cols)
		}
	}
	return nil
}
