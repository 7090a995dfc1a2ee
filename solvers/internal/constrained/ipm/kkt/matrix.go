// Package kkt solves the Newton systems of an interior-point method,
//
//	[ H   Mᵀ ]
//	[ M  −D  ]
//
// where H is positive definite and D is a positive diagonal. Each column of M and
// each row is a node. Nodes that do not touch each other can be eliminated by one
// matrix product before the rest are factorised. Eliminating rows leaves a weighted
// Gram matrix, eliminating columns leaves the normal equations, and eliminating
// nothing keeps a sparse, long M from filling in. Analyse counts the work of each.
package kkt

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// Matrix is the system without its diagonal. Both triangles are stored, a line
// for each node, with indices ascending. The first Columns nodes are the columns.
type Matrix struct {
	Columns int
	Start   []int
	Index   []int32
	Value   []float64 // Analyse does not read them
}

// Nodes returns the order of the system.
func (m *Matrix) Nodes() int { return len(m.Start) - 1 }

func (m *Matrix) neighbours(k int) []int32 { return m.Index[m.Start[k]:m.Start[k+1]] }

// Line returns the entries of node k.
func (m *Matrix) Line(k int) ([]int32, []float64) {
	from, to := m.Start[k], m.Start[k+1]
	return m.Index[from:to], m.Value[from:to]
}

// longLine is the length from which a kernel repays its call.
const longLine = 12

// Dot returns the product of v with the entries from … to−1, which lie in one line.
func (m *Matrix) Dot(from, to int, v []float64) float64 {
	index, value := m.Index[from:to], m.Value[from:to]
	if len(index) >= longLine {
		if first := index[0]; int(index[len(index)-1]-first) == len(index)-1 {
			return kernel.Dot(value, v[first:])
		}
		return kernel.Column{Index: index, Value: value}.Dot(v)
	}
	sum := 0.0
	for p, i := range index {
		sum += value[p] * v[i]
	}
	return sum
}

func (m *Matrix) dotLine(k int, v []float64) float64 { return m.Dot(m.Start[k], m.Start[k+1], v) }
