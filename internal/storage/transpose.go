package storage

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// transposeFull copies eight vectors at a time, which fill a cache line of the result.
func (m *Matrix) transposeFull(workers int) *Matrix {
	const (
		group = 8
		strip = 512 // positions, whose part of the result stays in the cache
	)
	t := newFull(m.length, m.vectors, mem.Make[float64](len(m.value)))
	t.nonzeros = m.nonzeros
	parallel.Ranges(parallel.Worth(workers, len(m.value)), m.length, func(first, end int) {
		for from := first; from < end; from += strip {
			count := min(strip, end-from)
			part := func(j int) []float64 { return m.value[j*m.length+from:][:count] }
			j := 0
			for ; j+group <= m.vectors; j += group {
				a, b, c, d, e, f, g, h := part(j), part(j+1), part(j+2), part(j+3), part(j+4), part(j+5), part(j+6), part(j+7)
				for i := range a {
					out := t.value[(from+i)*m.vectors+j:][:group]
					out[0], out[1], out[2], out[3] = a[i], b[i], c[i], d[i]
					out[4], out[5], out[6], out[7] = e[i], f[i], g[i], h[i]
				}
			}
			for ; j < m.vectors; j++ {
				for i, v := range part(j) {
					t.value[(from+i)*m.vectors+j] = v
				}
			}
		}
	})
	return t
}

// mixed reports whether some vectors are stored without indices, and the transpose would keep all of its own.
func (m *Matrix) mixed() bool {
	return m.present == nil && len(m.index) < len(m.value) && !nearlyAllEmpty(m.length, m.nonzeros)
}

// transposeMixed spares the list of triplets.
func (m *Matrix) transposeMixed() *Matrix {
	t := &Matrix{vectors: m.length, length: m.vectors, valueStart: make([]int, m.length+1)}
	cursor := m.countPositions(0, m.vectors)
	for i, count := range cursor {
		cursor[i] = t.valueStart[i]
		t.valueStart[i+1] = t.valueStart[i] + count
	}
	// The zeros of full vectors go to a spare place at the end: a branch on them would be mispredicted.
	spare := m.nonzeros
	index, value := mem.Make[int32](spare+1), mem.Make[float64](spare+1)
	for j := range m.vectors {
		positions, values := m.Parts(j)
		for k, i := range positions {
			at := cursor[i]
			cursor[i] = at + 1
			index[at] = int32(j)
			value[at] = values[k]
		}
		for i, v := range values[len(positions):] {
			stored := kernel.Flag(v != 0)
			at := spare + stored*(cursor[i]-spare)
			cursor[i] += stored
			index[at] = int32(j)
			value[at] = v
		}
	}
	t.index, t.value = index[:spare], value[:spare]
	t.dropIndices()
	return t
}
