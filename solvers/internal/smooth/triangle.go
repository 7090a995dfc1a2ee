package smooth

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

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
