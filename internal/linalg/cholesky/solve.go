package cholesky

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// together is how many rows go through a loop at once. One alone would wait on its own sums.
const together = 4

func (f *Factor) rowsFrom(i int, rows *[together][]float64) {
	for r := range rows {
		rows[r] = f.Row(i + r)
	}
}

// Solve replaces b by the solution of L·Lᵀx = b.
func (f *Factor) Solve(b []float64) {
	f.Forward(b[:f.n])
	f.Backward(b)
}

// Forward multiplies b by the inverse of as many leading rows of L as b is long.
func (f *Factor) Forward(b []float64) {
	var rows [together][]float64
	i := 0
	for ; i+together <= len(b); i += together {
		f.rowsFrom(i, &rows)
		l0, l1, l2, l3 := rows[0][i:], rows[1][i:], rows[2][i:], rows[3][i:]
		products := kernel.Dot4(&rows, b[:i], 0)
		x := (*[together]float64)(b[i:])
		x[0] = (x[0] - products[0]) / l0[0]
		x[1] = (x[1] - products[1] - l1[0]*x[0]) / l1[1]
		x[2] = (x[2] - products[2] - l2[0]*x[0] - l2[1]*x[1]) / l2[2]
		x[3] = (x[3] - products[3] - l3[0]*x[0] - l3[1]*x[1] - l3[2]*x[2]) / l3[3]
	}
	for ; i < len(b); i++ {
		row := f.Row(i)
		b[i] = (b[i] - kernel.Dot(row[:i], b)) / row[i]
	}
}

// Backward multiplies b by the inverse of Lᵀ.
func (f *Factor) Backward(b []float64) {
	whole := f.n / together * together
	for i := f.n - 1; i >= whole; i-- {
		row := f.Row(i)
		b[i] /= row[i]
		kernel.Axpy(-b[i], row[:i], b)
	}
	var rows [together][]float64
	for i := whole - together; i >= 0; i -= together {
		f.rowsFrom(i, &rows)
		l0, l1, l2, l3 := rows[0][i:], rows[1][i:], rows[2][i:], rows[3][i:]
		x := (*[together]float64)(b[i:])
		x[3] /= l3[3]
		x[2] = (x[2] - l3[2]*x[3]) / l2[2]
		x[1] = (x[1] - l3[1]*x[3] - l2[1]*x[2]) / l1[1]
		x[0] = (x[0] - l3[0]*x[3] - l2[0]*x[2] - l1[0]*x[1]) / l0[0]
		kernel.Axpy4(&[together]float64{-x[0], -x[1], -x[2], -x[3]}, &rows, b[:i])
	}
}
