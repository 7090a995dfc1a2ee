// Package storage is what lies behind sparsemat's CSC and CSR: a list of
// lines, which are the columns of one and the rows of the other. It lets the
// readers build a matrix without a copy, and without exporting a way to build
// an invalid one.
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
// within a line, and only a line stored without indices may hold zeros.
type Matrix struct {
	lines, length int
	nonzeros      int
	// present lists the lines that are stored when nearly all are empty, so
	// that memory follows the entries and not the declared size.
	present    []int32
	valueStart []int
	indexStart []int // equal neighbours round a non-empty line mark it as full
	index      []int32
	value      []float64
}

// Shape returns the number of lines and their length.
func (m *Matrix) Shape() (lines, length int) { return m.lines, m.length }

// NNZ returns the number of nonzero entries.
func (m *Matrix) NNZ() int { return m.nonzeros }

// Line returns line j, which shares the matrix's memory.
func (m *Matrix) Vector(j int) (line kernel.Column) {
	// Setting the fields here spares two copies of the whole, which stall the processor.
	line.Index, line.Value = m.Parts(j)
	return line
}

func (m *Matrix) storedParts(k int) (index []int32, value []float64) {
	if from, to := m.indexStart[k], m.indexStart[k+1]; from < to {
		index = m.index[from:to]
	}
	return index, m.value[m.valueStart[k]:m.valueStart[k+1]]
}

func (m *Matrix) stored(k int) (line kernel.Column) {
	line.Index, line.Value = m.storedParts(k)
	return line
}

// AllStored reports whether the empty lines are stored too, as they are unless nearly all are empty.
func (m *Matrix) AllStored() bool { return m.present == nil }

// Parts is Line for a tight loop, in which copying a Column would cost more than a short product.
func (m *Matrix) Parts(j int) (index []int32, value []float64) {
	if m.present != nil {
		var found bool
		if j, found = slices.BinarySearch(m.present, int32(j)); !found {
			return nil, nil
		}
	}
	return m.storedParts(j)
}

// DotLines sets out[k] to the product of line from+k with y.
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

// NonEmpty iterates over the lines that hold entries, in order.
func (m *Matrix) NonEmpty(yield func(j int, line kernel.Column) bool) {
	for k := range len(m.valueStart) - 1 {
		j := k
		if m.present != nil {
			j = int(m.present[k])
		}
		if line := m.stored(k); len(line.Value) > 0 && !yield(j, line) {
			return
		}
	}
}

// AtLeast iterates over the values of the lines that store so many, which must be 1 or more.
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

// Each calls visit for every nonzero entry, line by line.
func (m *Matrix) Each(visit func(line, position int, v float64)) {
	for j, line := range m.NonEmpty {
		for i, v := range line.Entries {
			if v != 0 {
				visit(j, i, v)
			}
		}
	}
}

// At returns the entry at a position of a line.
func (m *Matrix) At(line, position int) float64 { return m.Vector(line).At(position) }

// Cost estimates the time of one pass over the matrix; see kernel.Column.Cost.
func (m *Matrix) Cost() int {
	return len(m.index) + (len(m.value)-len(m.index))/4 + kernel.Column{}.Cost()*m.lines
}

// Compact returns the matrix without its empty lines, sharing its memory, and
// the lines kept. It returns nil unless nearly all lines are empty.
func (m *Matrix) Compact() (*Matrix, []int32) {
	if m.present == nil {
		return nil, nil
	}
	compact := *m
	compact.lines, compact.present = len(m.present), nil
	return &compact, m.present
}

// FromFull takes over value, which holds every entry, line after line.
func FromFull(lines, length int, value []float64) *Matrix {
	return wrapFull(lines, length, value).thinned()
}

// FromFullChecked is FromFull within the memory limit: mostly zeros are copied.
func FromFullChecked(lines, length int, value []float64) (*Matrix, error) {
	m := wrapFull(lines, length, value)
	if !nearlyFull(m.nonzeros, len(value)) {
		if err := mem.Check("a matrix", bytesPerTriplet*int64(m.nonzeros)+AssembleBytes(lines, m.nonzeros)); err != nil {
			return nil, err
		}
	}
	return m.thinned(), nil
}

func wrapFull(lines, length int, value []float64) *Matrix {
	if length == 0 {
		return Assemble(lines, 0, nil, 1)
	}
	m := newFull(lines, length, value)
	m.nonzeros = kernel.CountNonzeros(value)
	return m
}

// newFull leaves the count of nonzeros to its caller.
func newFull(lines, length int, value []float64) *Matrix {
	m := &Matrix{lines: lines, length: length, value: value,
		valueStart: make([]int, lines+1), indexStart: make([]int, lines+1)}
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
	return Assemble(m.lines, m.length, []Block{m.triplets()}, 1)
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

// dropIndices stores full lines without indices. Nearly full ones are padded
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
		line := old.stored(k)
		dense := len(line.Value) == m.length || pad && nearlyFull(len(line.Value), m.length)
		if !dense {
			m.index = append(m.index, line.Index...)
		}
		m.indexStart[k+1] = len(m.index)
		switch target := m.value[m.valueStart[k]:]; {
		case pad && dense:
			line.AddTo(1, target)
			m.valueStart[k+1] = m.valueStart[k] + m.length
		case pad:
			m.valueStart[k+1] = m.valueStart[k] + copy(target, line.Value)
		}
	}
}
