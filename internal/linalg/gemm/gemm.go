// Package gemm multiplies dense matrices in blocks that stay in the caches. It
// exists beside gonum's product for speed (see BenchmarkProduct).
//
// The terms of each entry are summed in an order that the shapes alone decide,
// so results are the same to the bit with any number of workers.
package gemm

// Rows gives a matrix by its rows. The slice for row i starts at column 0 and
// may run on past the last column. Several workers may call it at once.
type Rows func(i int) []float64

// Product is the M×N matrix Alpha·A·Bᵀ, where A is M×K and B is N×K.
type Product struct {
	M, N, K int
	Alpha   float64
	A, B    Rows
	// TransposedB means that B is given by its K columns.
	TransposedB bool
	Lower       bool // only entries on and below the diagonal are touched
	Workers     int  // the most to use; 0 means one
}

// AddTo adds the product to c, which must share no entry with A or B.
func (p Product) AddTo(c Rows) {
	t := task{
		rows:  p.M,
		cols:  p.N,
		lower: p.Lower,
		left:  operand{slices: p.A, scale: p.Alpha},
		right: operand{slices: p.B, transposed: p.TransposedB, scale: 1},
	}
	t.addInBands(c, p.K, p.Workers)
}
