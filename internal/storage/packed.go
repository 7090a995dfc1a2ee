package storage

import (
	"math"
	"math/bits"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Packed is the transpose of a matrix in two thirds of the memory, with values
// that are off by a relative PackedError.
//
// Its indices are slots, which number the matrix's vectors from 1, about the longest
// first. The most used entries of a dense operand then lie together in the cache.
type Packed struct {
	// Slots has that of each vector of the matrix, and 0 for an empty one.
	Slots []int32
	// Width is the length of a dense operand indexed by slot.
	Width int
	Mask  uint32

	start   []int
	entries []float64
}

// Vector returns vector i of the transpose.
func (p *Packed) Vector(i int) kernel.Packed { return p.entries[p.start[i]:p.start[i+1]] }

// PackedError bounds the relative error of the values of a Packed transpose.
func (m *Matrix) PackedError() float64 {
	const mantissaBits = 52
	return math.Ldexp(1, bits.Len(uint(m.vectors))-mantissaBits)
}

func (m *Matrix) checkPack() error {
	const bytesOfPosition = 8 * (kernel.PackedStep + 1) // its start, a cursor and the filling
	return mem.Check("transposing a matrix", 8*int64(len(m.value))+bytesOfPosition*int64(m.length)+4*int64(m.vectors))
}

// pack gives the same result for any number of workers.
func (m *Matrix) pack(workers int) *Packed {
	p := &Packed{start: make([]int, m.length+1)}
	m.assignSlots(p)
	// Each worker keeps a cursor for every position, so short vectors do not repay many.
	workers = max(1, min(parallel.Worth(workers, 4*len(m.value)), len(m.value)/(4*m.length+1)))
	shares := m.shareVectors(workers)
	cursors := make([][]int, workers)
	parallel.Run(workers, func(worker int) {
		cursors[worker] = m.countPositions(shares[worker], shares[worker+1])
	})
	next := 0
	for i := range m.length {
		for _, cursor := range cursors {
			cursor[i], next = next, next+cursor[i]
		}
		next = (next + kernel.PackedStep - 1) &^ (kernel.PackedStep - 1)
		p.start[i+1] = next
	}
	p.entries = mem.Make[float64](next)
	parallel.Run(workers, func(worker int) {
		for j := shares[worker]; j < shares[worker+1]; j++ {
			index, values := m.Parts(j)
			p.scatter(index, values, uint32(p.Slots[j]), cursors[worker])
		}
	})
	return p
}

// assignSlots orders the vectors by the number of bits in their length.
func (m *Matrix) assignSlots(p *Packed) {
	var next [bits.UintSize + 1]int32
	p.Slots = make([]int32, m.vectors)
	for j, values := range m.AtLeast(1) {
		class := bits.Len(uint(len(values)))
		p.Slots[j] = int32(class)
		next[class]++
	}
	p.Width = 1
	for class := len(next) - 1; class > 0; class-- {
		count := int(next[class])
		next[class] = int32(p.Width)
		p.Width += count
	}
	for j, class := range p.Slots {
		if class > 0 {
			p.Slots[j] = next[class]
			next[class]++
		}
	}
	p.Mask = 1<<bits.Len(uint(p.Width-1)) - 1
}

// shareVectors returns where each worker's vectors begin, and the end.
func (m *Matrix) shareVectors(workers int) []int {
	shares := []int{0}
	entries := 0
	for j, values := range m.AtLeast(1) {
		if len(shares) == workers {
			break
		}
		if entries >= len(shares)*(len(m.value)/workers) {
			shares = append(shares, j)
		}
		entries += len(values)
	}
	for len(shares) <= workers {
		shares = append(shares, m.vectors)
	}
	return shares
}

// countPositions returns the nonzero entries at each position of some vectors.
func (m *Matrix) countPositions(from, to int) []int {
	count := make([]int, m.length)
	if !m.needsTriplets() {
		for _, i := range m.index[m.indexStart[from]:m.indexStart[to]] {
			count[i]++
		}
		return count
	}
	for j := from; j < to; j++ {
		positions, values := m.Parts(j)
		for _, i := range positions {
			count[i]++
		}
		for i, v := range values[len(positions):] {
			count[i] += kernel.Flag(v != 0)
		}
	}
	return count
}

func (p *Packed) scatter(index []int32, values []float64, slot uint32, cursor []int) {
	entries, mask := p.entries, p.Mask
	if index == nil {
		for i, v := range values {
			if v != 0 {
				entries[cursor[i]] = kernel.Pack(v, slot, mask)
				cursor[i]++
			}
		}
		return
	}
	values = values[:len(index)]
	for k, i := range index {
		at := cursor[i]
		cursor[i] = at + 1
		entries[at] = kernel.Pack(values[k], slot, mask)
	}
}
