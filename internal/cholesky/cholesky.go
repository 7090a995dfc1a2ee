// Package cholesky factors dense positive definite matrices for the Newton
// steps. It exists beside gonum's for speed (see BenchmarkFactor), and because
// an active-set step must remove a variable from a factor.
package cholesky

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/gemm"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

const (
	width = kernel.PanelWidth
	// blockWidth is how many columns one blocked product updates: a multiple of
	// width and of the product's tiles.
	blockWidth = 96
	// blockedOrder is the least order at which packing for that product pays.
	blockedOrder = 256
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
	for from := first; from < end; from += width {
		to := min(from+width, end)
		f.subtractEarlierColumns(first, from, to)
		if !f.finishColumns(from, to) || stop() {
			return false
		}
	}
	return true
}

// subtractEarlierColumns updates columns from … to−1 by columns first … from−1.
func (f *Factor) subtractEarlierColumns(first, from, to int) {
	panel := f.panel[:from-first]
	for c := from; c < to; c++ {
		for k, v := range f.Row(c)[first:from] {
			panel[k][c-from] = v
		}
	}
	var (
		rows     [4][]float64
		products [4]kernel.PanelRow
	)
	for i := from; i < f.n; i += 4 {
		for r := range rows {
			rows[r] = f.Row(min(i+r, f.n-1))[first:]
		}
		kernel.PanelDot4(&rows, panel, &products)
		for r := range min(4, f.n-i) {
			target := f.Row(i + r)[from:min(to, i+r+1)]
			for c := range target {
				target[c] -= products[r][c]
			}
		}
	}
}

func (f *Factor) finishColumns(from, to int) bool {
	var (
		block   [width][width]float64
		inverse [width]float64
	)
	for i := from; i < f.n; i++ {
		row := f.Row(i)[from:min(to, i+1)]
		for c := range row {
			v := row[c]
			if from+c < i {
				for k, l := range block[c][:c] {
					v -= l * row[k]
				}
				row[c] = v * inverse[c]
				continue
			}
			for _, l := range row[:c] {
				v -= l * l
			}
			if !(v > 0) {
				return false
			}
			row[c] = math.Sqrt(v)
			inverse[c] = 1 / row[c]
			copy(block[c][:], row)
		}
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

// Forward multiplies b by the inverse of as many leading rows of L as b is long.
func (f *Factor) Forward(b []float64) {
	for i := range b {
		row := f.Row(i)
		b[i] = (b[i] - kernel.Dot(row[:i], b)) / row[i]
	}
}

// Solve replaces b by the solution of L·Lᵀx = b.
func (f *Factor) Solve(b []float64) {
	f.Forward(b[:f.n])
	f.Backward(b)
}

// Backward multiplies b by the inverse of Lᵀ.
func (f *Factor) Backward(b []float64) {
	for i := f.n - 1; i >= 0; i-- {
		row := f.Row(i)
		b[i] /= row[i]
		kernel.Axpy(-b[i], row[:i], b)
	}
}

// Remove deletes row and column j of the factored matrix, in quadratic time.
func (f *Factor) Remove(j int) {
	// Rotations fold column j into the later ones, each row moving up by one.
	for i := j + 1; i < f.n; i++ {
		old, row := f.Row(i), f.Row(i-1)
		copy(row, old[:j])
		extra := old[j]
		cosine, sine := f.cosine[j+1:i], f.sine[j+1:i]
		moved := row[j : i-1]
		for k, v := range old[j+1 : i] {
			moved[k] = cosine[k]*v + sine[k]*extra
			extra = cosine[k]*extra - sine[k]*v
		}
		pivot := math.Sqrt(old[i]*old[i] + extra*extra)
		f.cosine[i], f.sine[i] = old[i]/pivot, extra/pivot
		row[i-1] = pivot
	}
	f.n--
}
