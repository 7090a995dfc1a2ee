package gemm

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// A Gram matrix of few, long columns is divided among workers along the
// columns' length, since workers with a band each would all read all the data.
const (
	smallOrder   = 512  // up to here a copy of the result for each part is cheap
	mostParts    = 16   // bounds those copies to 16 MiB
	shortestPart = 4096 // entries of a column; repays clearing and adding a copy
)

// Columns is a matrix X held as separate columns of equal length.
type Columns struct {
	Values  [][]float64
	Centres []float64 // subtracted from each column before any product; nil means 0
}

// ExtendGram adds to c the lower triangle of XᵀDX, from row known on. The diagonal
// of D holds one weight for each row of X, of any sign; nil means ones.
func (x Columns) ExtendGram(c Rows, known int, weights []float64, workers int) {
	if len(x.Values) == known {
		return
	}
	order := len(x.Values)
	depth := len(x.Values[0])
	t := symmetricTask(order, x.operand(), weights)
	t.first = known
	parts := min(depth/shortestPart, mostParts)
	if order > smallOrder || parts <= 1 {
		t.addInBands(c, depth, workers)
		return
	}
	t.addInParts(c, depth, parts, workers)
}

// AddRowGram adds the lower triangle of X·D·Xᵀ to c. The diagonal of D holds
// one weight for each column of X, of any sign; nil means ones.
func (x Columns) AddRowGram(c Rows, weights []float64, workers int) {
	if len(x.Values) == 0 {
		return
	}
	side := x.operand()
	side.transposed = true
	t := symmetricTask(len(x.Values[0]), side, weights)
	t.addInBands(c, len(x.Values), workers)
}

func (x Columns) operand() operand {
	column := func(j int) []float64 { return x.Values[j] }
	return operand{slices: column, centres: x.Centres, scale: 1}
}

func symmetricTask(order int, side operand, weights []float64) task {
	t := task{rows: order, cols: order, lower: true, left: side, right: side}
	if slices.ContainsFunc(weights, func(w float64) bool { return w < 0 }) {
		t.left.weights = weights
		return t
	}
	// With the root of each weight on either side, one packing serves both.
	t.mirrored = true
	t.left.weights = slices.Clone(weights)
	for k, w := range weights {
		t.left.weights[k] = math.Sqrt(w)
	}
	t.right = t.left
	return t
}

// addInParts sums parts of the depth apart, and adds them to c in order.
func (t *task) addInParts(c Rows, depth, parts, workers int) {
	size := t.rows * (t.rows + 1) / 2
	sums := make([]float64, parts*size)
	triangle := func(part int) Rows {
		return func(i int) []float64 { return sums[part*size+i*(i+1)/2:] }
	}
	parallel.Each(t.worth(workers, depth), parts, func(_, part int) {
		from, to := parallel.Share(depth, part, parts)
		t.addBand(triangle(part), span{t.first, t.rows}, span{from, to})
	})
	for part := range parts {
		sum := triangle(part)
		for i := t.first; i < t.rows; i++ {
			kernel.Axpy(1, sum(i)[:i+1], c(i))
		}
	}
}
