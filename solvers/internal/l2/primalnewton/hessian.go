package primalnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// hessian is the sum of the rows' outer products, each times its held curvature,
// and a factor of that with the penalty. The intercept comes after the columns.
type hessian struct {
	rows    *storage.Matrix
	cols    int
	workers int
	packed  []float64 // the lower triangle
	factor  cholesky.Factor
	// current is true while factor is that of packed.
	current bool
	empty   bool

	changed []int32
	// The dense rows that wait for one blocked product.
	dense        [][]float64
	denseWeights []float64
}

func newHessian(rows *storage.Matrix, workers int) *hessian {
	_, cols := rows.Shape()
	h := &hessian{rows: rows, cols: cols, workers: workers, packed: make([]float64, (cols+1)*(cols+2)/2)}
	h.factor.Resize(cols + 1)
	return h
}

func (h *hessian) row(j int) []float64 {
	start := j * (j + 1) / 2
	return h.packed[start : start+j+1]
}

// forget empties the sum. The batch must hold all of its rows.
func (h *hessian) forget(b *batch) {
	clear(h.packed)
	clear(b.held)
	h.current = false
}

// follow takes in the rows whose curvature is off by more than a share of itself plus
// floor. The batch must hold every row that has any curvature, or had.
func (h *hessian) follow(b *batch, share, floor float64) {
	changed, curved := h.findChanged(b, share, floor)
	h.empty = curved == 0
	if len(changed) == 0 {
		return
	}
	if len(changed) >= curved {
		h.forget(b)
		changed, _ = h.findChanged(b, share, floor)
	}
	for _, k := range changed {
		h.add(b.row(int(k)), b.curvature[k]-b.held[k])
		b.held[k] = b.curvature[k]
	}
	h.flush()
	h.current = false
}

func (h *hessian) findChanged(b *batch, share, floor float64) (changed []int32, curved int) {
	changed = buffer.Resize(h.changed, len(b.curvature))
	held, weights := b.held[:len(b.curvature)], b.weights[:len(b.curvature)]
	count := 0
	for k, curvature := range b.curvature {
		least := floor * weights[k]
		changed[count] = int32(k)
		count += kernel.Flag(math.Abs(curvature-held[k]) > share*curvature+least)
		curved += kernel.Flag(curvature > least)
	}
	h.changed = changed[:count]
	return h.changed, curved
}

func (h *hessian) add(row int, weight float64) {
	index, value := h.rows.Parts(row)
	last := h.row(h.cols)
	kernel.AddParts(weight, index, value, last)
	last[h.cols] += weight
	if index != nil {
		kernel.AddOuter(weight, index, value, h.packed)
		return
	}
	if len(value) > 0 {
		h.dense = append(h.dense, value)
		h.denseWeights = append(h.denseWeights, weight)
	}
	if len(h.dense) == denseRows {
		h.flush()
	}
}

func (h *hessian) flush() {
	gemm.Columns{Values: h.dense}.AddRowGram(h.row, h.denseWeights, h.workers)
	h.dense = h.dense[:0]
	h.denseWeights = h.denseWeights[:0]
}

// decompose factors the sum over run, plus a diagonal. An infinite entry of that holds its coefficient still.
func (h *hessian) decompose(run float64, diagonal []float64, stop func() bool) bool {
	const immovable = 1e200
	for j, curvature := range diagonal {
		row := h.factor.Row(j)
		clear(row)
		kernel.Axpy(1/run, h.row(j), row)
		row[j] += min(curvature, immovable)
	}
	h.current = h.factor.Decompose(stop)
	return h.current
}
