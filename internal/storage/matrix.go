// Package storage is what lies behind sparsemat's CSC and CSR: a list of vectors
// along the major axis, which are the columns of one and the rows of the other. It
// lets the readers build a matrix without a copy, and without exporting a way to
// build an invalid one.
package storage

import (
	"iter"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

// MaxDim is the largest number of rows or columns: indices take four bytes.
const MaxDim = math.MaxInt32

// Matrix is an immutable list of sparse vectors of one length. Indices ascend
// within a vector, and only a vector stored without indices may hold zeros.
type Matrix struct {
	vectors, length int
	nonzeros        int
	// present lists the vectors that are stored when nearly all are empty, so
	// that memory follows the entries and not the declared size.
	present    []int32
	valueStart []int
	indexStart []int // equal neighbours round a non-empty vector mark it as full
	index      []int32
	value      []float64
}

// Shape returns the number of vectors and their length.
func (m *Matrix) Shape() (vectors, length int) { return m.vectors, m.length }

// NNZ returns the number of nonzero entries.
func (m *Matrix) NNZ() int { return m.nonzeros }

// Vector returns vector j, which shares the matrix's memory.
func (m *Matrix) Vector(j int) (vector kernel.Column) {
	// Setting the fields here spares two copies of the whole, which stall the processor.
	vector.Index, vector.Value = m.Parts(j)
	return vector
}

func (m *Matrix) storedParts(k int) (index []int32, value []float64) {
	if from, to := m.indexStart[k], m.indexStart[k+1]; from < to {
		index = m.index[from:to]
	}
	return index, m.value[m.valueStart[k]:m.valueStart[k+1]]
}

func (m *Matrix) stored(k int) (vector kernel.Column) {
	vector.Index, vector.Value = m.storedParts(k)
	return vector
}

// AllStored reports whether the empty vectors are stored too, as they are unless nearly all are empty.
func (m *Matrix) AllStored() bool { return m.present == nil }

// Parts is Vector for a tight loop, in which copying a Column would cost more than a short product.
func (m *Matrix) Parts(j int) (index []int32, value []float64) {
	if m.present != nil {
		var found bool
		if j, found = slices.BinarySearch(m.present, int32(j)); !found {
			return nil, nil
		}
	}
	return m.storedParts(j)
}

// DotRange sets out[k] to the product of vector from+k with y.
func (m *Matrix) DotRange(from int, y, out []float64) {
	switch y = y[:m.length]; {
	case len(out) == 0:
	case m.present == nil && len(m.index) == len(m.value):
		kernel.DotSparseColumns(m.valueStart[from:], m.index, m.value, y, out)
	case m.Full():
		kernel.DotFullColumns(m.value[from*m.length:], y, out)
	default:
		for k := range out {
			index, value := m.Parts(from + k)
			out[k] = kernel.DotParts(index, value, y)
		}
	}
}

// NonEmpty iterates over the vectors that hold entries, in order.
func (m *Matrix) NonEmpty(yield func(j int, vector kernel.Column) bool) {
	for k := range len(m.valueStart) - 1 {
		j := k
		if m.present != nil {
			j = int(m.present[k])
		}
		if vector := m.stored(k); len(vector.Value) > 0 && !yield(j, vector) {
			return
		}
	}
}

// AtLeast iterates over the values of the vectors that store so many, which must be 1 or more.
// It is quicker than NonEmpty.
func (m *Matrix) AtLeast(count int) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		for k, to := range m.valueStart[1:] {
			from := m.valueStart[k]
			if to-from < count {
				continue
			}
			j := k
			if m.present != nil {
				j = int(m.present[k])
			}
			if !yield(j, m.value[from:to]) {
				return
			}
		}
	}
}

// Each calls visit for every nonzero entry, vector by vector.
func (m *Matrix) Each(visit func(vector, position int, v float64)) {
	for j, vector := range m.NonEmpty {
		for i, v := range vector.Entries {
			if v != 0 {
				visit(j, i, v)
			}
		}
	}
}

// At returns the entry at a position of a vector.
func (m *Matrix) At(vector, position int) float64 { return m.Vector(vector).At(position) }

// Cost estimates the time of one pass over the matrix; see kernel.Column.Cost.
func (m *Matrix) Cost() int {
	return len(m.index) + (len(m.value)-len(m.index))/4 + kernel.Column{}.Cost()*m.vectors
}

// Compact returns the matrix without its empty vectors, sharing its memory, and
// the vectors kept. It returns nil unless nearly all vectors are empty.
func (m *Matrix) Compact() (*Matrix, []int32) {
	if m.present == nil {
		return nil, nil
	}
	compact := *m
	compact.vectors, compact.present = len(m.present), nil
	return &compact, m.present
}

// FromFull takes over value, which holds every entry, vector after vector.
func FromFull(vectors, length int, value []float64) *Matrix {
	return wrapFull(vectors, length, value).thinned()
}

// FromFullChecked is FromFull within the memory limit: mostly zeros are copied.
func FromFullChecked(vectors, length int, value []float64) (*Matrix, error) {
	m := wrapFull(vectors, length, value)
	if !nearlyFull(m.nonzeros, len(value)) {
		if err := mem.Check("a matrix", bytesPerTriplet*int64(m.nonzeros)+AssembleBytes(vectors, m.nonzeros)); err != nil {
			return nil, err
		}
	}
	return m.thinned(), nil
}

func wrapFull(vectors, length int, value []float64) *Matrix {
	if length == 0 {
		return Assemble(vectors, 0, nil, 1)
	}
	m := newFull(vectors, length, value)
	m.nonzeros = kernel.CountNonzeros(value)
	return m
}

// newFull leaves the count of nonzeros to its caller.
func newFull(vectors, length int, value []float64) *Matrix {
	m := &Matrix{vectors: vectors, length: length, value: value,
		valueStart: make([]int, vectors+1), indexStart: make([]int, vectors+1)}
	for j := range m.valueStart {
		m.valueStart[j] = j * length
	}
	return m
}

// thinned returns a full matrix with indices, unless its zeros take less room.
func (m *Matrix) thinned() *Matrix {
	if m.length == 0 || nearlyFull(m.nonzeros, len(m.value)) {
		return m
	}
	return Assemble(m.vectors, m.length, []Block{m.triplets()}, 1)
}

// triplets lists the nonzero entries.
func (m *Matrix) triplets() Block {
	b := Block{Major: mem.Make[int32](m.nonzeros)[:0], Minor: mem.Make[int32](m.nonzeros)[:0],
		Value: mem.Make[float64](m.nonzeros)[:0]}
	m.Each(b.Add)
	return b
}

// nearlyFull reports whether storing zeros takes less room than indices would.
func nearlyFull(count, length int) bool { return count > 0 && 3*count >= 2*length }

// dropIndices stores full vectors without indices. Nearly full ones are padded
// too when they make up enough of the matrix to repay copying the values.
func (m *Matrix) dropIndices() {
	m.indexStart, m.nonzeros = m.valueStart, len(m.value)
	stored := len(m.valueStart) - 1
	full, nearly, padding := 0, 0, 0
	for k := range stored {
		if count := m.valueStart[k+1] - m.valueStart[k]; count == m.length {
			full += count
		} else if nearlyFull(count, m.length) {
			nearly += count
			padding += m.length - count
		}
	}
	pad := nearly > 0 && 4*nearly >= m.nonzeros
	if full == 0 && !pad {
		return
	}
	old := *m
	if pad {
		full += nearly
		m.value, m.valueStart = mem.Make[float64](m.nonzeros+padding), make([]int, stored+1)
	}
	m.index, m.indexStart = mem.Make[int32](m.nonzeros - full)[:0], make([]int, stored+1)
	for k := range stored {
		vector := old.stored(k)
		dense := len(vector.Value) == m.length || pad && nearlyFull(len(vector.Value), m.length)
		if !dense {
			m.index = append(m.index, vector.Index...)
		}
		m.indexStart[k+1] = len(m.index)
		switch target := m.value[m.valueStart[k]:]; {
		case pad && dense:
			vector.AddTo(1, target)
			m.valueStart[k+1] = m.valueStart[k] + m.length
		case pad:
			m.valueStart[k+1] = m.valueStart[k] + copy(target, vector.Value)
		}
	}
}
