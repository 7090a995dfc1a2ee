package multiblock

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// leastPivot, relative to the first, is where a block counts as singular.
const leastPivot = 1e-11

// householder is a square matrix as Q·R. A library's factorisation cannot be
// interrupted, and one of the largest block allowed takes minutes.
type householder struct {
	// Column k holds R above the diagonal, and from there on the unit normal of reflection k.
	columns  [][]float64
	diagonal []float64 // of R
}

// factorPivoted overwrites columns, of which there are at least as many as rows,
// and moves those that it chooses to the front, along with their names. It
// returns nil if their rank is too low, or once going reports false.
func factorPivoted(columns [][]float64, names []int, going func() bool) *householder {
	rows := len(columns[0])
	h := &householder{columns: columns, diagonal: make([]float64, rows)}
	for k := range rows {
		pivot, length := h.longestFrom(k)
		if !(length > leastPivot*math.Abs(h.diagonal[0])) || !going() {
			return nil
		}
		columns[k], columns[pivot] = columns[pivot], columns[k]
		names[k], names[pivot] = names[pivot], names[k]

		normal := columns[k][k:]
		h.diagonal[k] = -math.Copysign(length, normal[0])
		normal[0] -= h.diagonal[k]
		floats.Scale(1/floats.Norm(normal, 2), normal)
		for _, column := range columns[k+1:] {
			h.reflect(k, column)
		}
	}
	h.columns = slices.Clone(columns[:rows])
	return h
}

// longestFrom returns the column from k on that is longest in the rows from k on.
func (h *householder) longestFrom(k int) (pivot int, length float64) {
	most := 0.0
	for c := k; c < len(h.columns); c++ {
		rest := h.columns[c][k:]
		if squares := kernel.Dot(rest, rest); squares > most {
			pivot = c
			most = squares
		}
	}
	return pivot, math.Sqrt(most)
}

func (h *householder) reflect(k int, v []float64) {
	normal := h.columns[k][k:]
	kernel.Axpy(-2*kernel.Dot(normal, v[k:]), normal, v[k:])
}

// solve multiplies v by R⁻¹Qᵀ.
func (h *householder) solve(v []float64) {
	for k := range h.columns {
		h.reflect(k, v)
	}
	for k, column := range slices.Backward(h.columns) {
		v[k] /= h.diagonal[k]
		kernel.Axpy(-v[k], column[:k], v)
	}
}

// solveTransposed multiplies v by Q·R⁻ᵀ.
func (h *householder) solveTransposed(v []float64) {
	for k, column := range h.columns {
		v[k] = (v[k] - kernel.Dot(column[:k], v)) / h.diagonal[k]
	}
	for k := range slices.Backward(h.columns) {
		h.reflect(k, v)
	}
}
