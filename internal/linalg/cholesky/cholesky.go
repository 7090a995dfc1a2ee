// Package cholesky factors dense positive definite matrices for the Newton
// steps. It exists beside gonum's for speed (see BenchmarkFactor), and because
// an active-set step must remove a variable from a factor.
package cholesky

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

const (
	width = kernel.PanelWidth
	// blockWidth is how many columns one blocked product updates: a multiple of
	// width and of the product's tiles.
	blockWidth = 96
	// blockedOrder is the least order at which packing for that product pays.
	blockedOrder = 600
)

// Factor holds a symmetric matrix by its lower triangle, and after Decompose
// the L of L·Lᵀ in its place. The zero value is ready, and reuses its memory.
type Factor struct {
	n            int
	packed       []float64
	panel        []kernel.PanelRow
	cosine, sine []float64
}

// Resize makes room for an n×n matrix. Rows below both sizes keep their values.
func (f *Factor) Resize(n int) {
	if need := n * (n + 1) / 2; need > len(f.packed) {
		room := n + n/4 + width
		old := f.packed[:f.n*(f.n+1)/2]
		f.packed = mem.Make[float64](room * (room + 1) / 2)
		copy(f.packed, old)
		f.panel = make([]kernel.PanelRow, room)
		f.cosine, f.sine = make([]float64, room), make([]float64, room)
	}
	f.n = n
}

// Row returns entries 0 … i of row i.
func (f *Factor) Row(i int) []float64 {
	start := i * (i + 1) / 2
	return f.packed[start : start+i+1]
}

// Decompose factors the matrix in place. It reports false, leaving garbage, if
// the matrix is not positive definite or stop returns true along the way.
func (f *Factor) Decompose(stop func() bool) bool {
	if f.n < blockedOrder {
		return f.decomposeBlock(0, f.n, stop)
	}
	for first := 0; first < f.n; first += blockWidth {
		end := min(first+blockWidth, f.n)
		f.subtractEarlierBlocks(first, end)
		if !f.decomposeBlock(first, end, stop) {
			return false
		}
	}
	return true
}

// subtractEarlierBlocks updates columns first … end−1 by all those before them.
func (f *Factor) subtractEarlierBlocks(first, end int) {
	earlier := func(i int) []float64 { return f.Row(first + i) }
	update := gemm.Product{M: f.n - first, N: end - first, K: first, Alpha: -1, A: earlier, B: earlier, Lower: true}
	update.AddTo(func(i int) []float64 { return f.Row(first + i)[first:] })
}

// decomposeBlock factors columns first … end−1, which are already updated by
// all those before them.
func (f *Factor) decomposeBlock(first, end int, stop func() bool) bool {
	var (
		pivots kernel.Pivots
		rows   [width][]float64
	)
	for from := first; from < end; from += width {
		to := min(from+width, end)
		panel := f.panel[:from-first]
		for c := from; c < to; c++ {
			for k, v := range f.Row(c)[first:from] {
				panel[k][(c-from)%width] = v
			}
		}
		f.subtractFromDiagonal(first, from, to, panel)
		if !f.finishDiagonal(from, to, &pivots) || stop() {
			return false
		}
		for i := to; i < f.n; i += width {
			count := min(width, f.n-i)
			for r := range count {
				rows[r] = f.Row(i + r)[first:]
			}
			kernel.Eliminate(rows[:count], panel, &pivots)
		}
	}
	return true
}

// subtractFromDiagonal updates the block of rows from … to−1 by columns first … from−1, which the panel holds.
func (f *Factor) subtractFromDiagonal(first, from, to int, panel []kernel.PanelRow) {
	var (
		rows     [4][]float64
		products [4]kernel.PanelRow
	)
	for i := from; i < to; i += len(rows) {
		for r := range rows {
			rows[r] = f.Row(min(i+r, to-1))[first:]
		}
		kernel.PanelDot4(&rows, panel, &products)
		for r := range min(len(rows), to-i) {
			target := f.Row(i + r)[from:]
			for c := range target {
				target[c] -= products[r][c]
			}
		}
	}
}

// finishDiagonal factors that block.
func (f *Factor) finishDiagonal(from, to int, pivots *kernel.Pivots) bool {
	for r := range to - from {
		row := f.Row(from + r)[from:]
		for c := range r {
			v := row[c]
			for k, l := range f.Row(from + c)[from : from+c] {
				v -= l * row[k]
			}
			row[c] = v * pivots.Inverse[c]
			row[r] -= row[c] * row[c]
			pivots.Below[c][r] = row[c] * pivots.Inverse[c]
		}
		if !(row[r] > 0) {
			return false
		}
		row[r] = math.Sqrt(row[r])
		pivots.Inverse[r] = 1 / row[r]
	}
	return true
}

// DecomposeLast extends the factor by the last row, which Resize added and the
// caller filled. It reports false if the matrix is no longer positive definite.
func (f *Factor) DecomposeLast() bool {
	last := f.n - 1
	row := f.Row(last)
	f.Forward(row[:last])
	pivot := row[last] - kernel.Dot(row[:last], row)
	row[last] = math.Sqrt(pivot)
	return pivot > 0
}
