package sparsemat

import (
	"reflect"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// FromMatrix returns m stored by columns; a *CSC is returned as it is.
//
// The james-bowman/sparse types, any other matrix with a DoNonZero method,
// *mat.Dense, banded and diagonal matrices, and transposes of these take time
// linear in what they store. Anything else goes through At for every entry. An
// entry that is not finite is an error, and so is a copy over the memory limit.
func FromMatrix(m mat.Matrix) (*CSC, error) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, notice.BadOption.Errorf("sparsemat: the matrix is nil")
	}
	rows, cols := m.Dims()
	switch m := m.(type) {
	case *CSC:
		return m, nil
	case *CSR:
		return transpose(m.transposed())
	case *sparse.CSC:
		raw := m.RawMatrix()
		return NewCSC(rows, cols, raw.Indptr, raw.Ind, raw.Data)
	case *sparse.CSR:
		raw := m.RawMatrix()
		byRow, err := NewCSR(rows, cols, raw.Indptr, raw.Ind, raw.Data)
		if err != nil {
			return nil, err
		}
		return transpose(byRow.transposed())
	case *mat.Dense:
		return fromDense(m)
	case mat.Untransposer:
		inner, err := FromMatrix(m.Untranspose())
		if err != nil {
			return nil, err
		}
		return transpose(inner)
	case mat.NonZeroDoer:
		return collect(rows, cols, 0, m.DoNonZero)
	case mat.Banded:
		below, above := m.Bandwidth()
		return fromBand(m, below, above)
	}
	return fromBand(m, rows, cols)
}

func transpose(m *CSC) (*CSC, error) {
	if err := m.store().CheckTranspose(); err != nil {
		return nil, err
	}
	return m.ToCSR().transposed(), nil
}

// fromBand reads, through At, so many diagonals below and above the main one.
func fromBand(m mat.Matrix, below, above int) (*CSC, error) {
	rows, cols := m.Dims()
	return collect(rows, cols, 0, func(add func(i, j int, v float64)) {
		for j := range cols {
			for i := max(j-above, 0); i < min(j+below+1, rows); i++ {
				add(i, j, m.At(i, j))
			}
		}
	})
}

func fromDense(m *mat.Dense) (*CSC, error) {
	const tile = 16 // rows copied together, so that writes fill cache lines
	raw := m.RawMatrix()
	if err := mem.Check("a copy of the dense matrix", 8*int64(raw.Rows)*int64(raw.Cols)); err != nil {
		return nil, err
	}
	values := mem.Make[float64](raw.Rows * raw.Cols)
	for first := 0; first < raw.Rows; first += tile {
		for j := range raw.Cols {
			for i := first; i < min(first+tile, raw.Rows); i++ {
				values[j*raw.Rows+i] = raw.Data[i*raw.Stride+j]
			}
		}
	}
	full, err := storage.FromFullChecked(raw.Cols, raw.Rows, values)
	if err != nil {
		return nil, err
	}
	return finite(full)
}

// ToSparse returns a copy as a james-bowman/sparse matrix.
func (m *CSC) ToSparse() *sparse.CSC {
	rows, cols := m.Dims()
	start, index, values := widen(m.store())
	return sparse.NewCSC(rows, cols, start, index, values)
}

// ToSparse returns a copy as a james-bowman/sparse matrix.
func (m *CSR) ToSparse() *sparse.CSR {
	rows, cols := m.Dims()
	start, index, values := widen(m.transposed().store())
	return sparse.NewCSR(rows, cols, start, index, values)
}

func widen(m *storage.Matrix) (start, index []int, values []float64) {
	vectors, _ := m.Shape()
	start, index, values = make([]int, vectors+1), make([]int, 0, m.NNZ()), make([]float64, 0, m.NNZ())
	m.Each(func(major, minor int, v float64) {
		start[major+1]++
		index, values = append(index, minor), append(values, v)
	})
	for j := range vectors {
		start[j+1] += start[j]
	}
	return start, index, values
}
