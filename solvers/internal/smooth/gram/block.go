package gram

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// Block is a symmetric matrix stored in full, by rows.
type Block struct {
	Entries []float64
	Stride  int
}

// NewBlock returns one of zeros, without padding.
func NewBlock(order int) Block { return Block{Entries: make([]float64, order*order), Stride: order} }

// Row returns the entries from the start of row k on.
func (b Block) Row(k int) []float64 { return b.Entries[k*b.Stride:] }

// Set writes an entry and its mirror image.
func (b Block) Set(k, other int, value float64) {
	b.Entries[k*b.Stride+other] = value
	b.Entries[other*b.Stride+k] = value
}

// Mirror copies the entries left of the diagonal, in the rows from known on, to their
// places above it.
func (b Block) Mirror(known, size int) {
	const band = 8 // rows taken together, so that each write fills a cache line
	for first := known; first < size; first += band {
		end := min(first+band, size)
		for other := range end - 1 {
			row := b.Row(other)
			for k := max(first, other+1); k < end; k++ {
				row[k] = b.Entries[k*b.Stride+other]
			}
		}
	}
}

// Triangle is a symmetric matrix, held as the rows of its lower triangle.
type Triangle []float64

// NewTriangle returns one of zeros.
func NewTriangle(order int) Triangle { return make(Triangle, order*(order+1)/2) }

// Row returns entries 0 … i of row i.
func (t Triangle) Row(i int) []float64 { return t[i*(i+1)/2:][:i+1] }

// Multiply sets out to the matrix times v.
func (t Triangle) Multiply(out, v []float64) {
	for i, factor := range v {
		row := t.Row(i)
		out[i] = kernel.Dot(row, v)
		kernel.Axpy(factor, row[:i], out)
	}
}
