package activeset

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// barrierHessian adds up Aᵀ·diag(curvature)·A on a face. It goes by the rows that
// have curvature, since of many rows most are slack and have none.
type barrierHessian struct {
	// Row r has the entries from start[r] to end[r], by place on the face.
	start, end []int
	places     []int32
	values     []float64
}

// barrierHessianCost takes the rows to be of even length.
func barrierHessianCost(f *face) int {
	m := f.model
	if m.ConstraintRows() == 0 || m.Size() == 0 {
		return 0
	}
	entries := m.ConstraintEntries() * len(f.free) / m.Size()
	return entries * (costs.CostOfBarrierEntry + entries/m.ConstraintRows()/barrierHessianSpeedUp)
}

// addTo adds the lower triangle to a factor that has not been decomposed yet.
func (h *barrierHessian) addTo(factor *cholesky.Factor, f *face) {
	_, _, curvature := f.model.Main().Barrier().Rows()
	h.makeRoom(f, curvature)
	for i, k := range f.free {
		column, sum := f.model.ConstraintColumn(k), factor.Row(i)
		for r, a := range column.Entries {
			if curvature[r] == 0 {
				continue
			}
			h.places[h.end[r]] = int32(i)
			h.values[h.end[r]] = a
			h.end[r]++
			var places []int32 // nil if the row has every place so far
			values := h.values[h.start[r]:h.end[r]]
			if len(values) <= i {
				places = h.places[h.start[r]:h.end[r]]
			}
			kernel.AddParts(a*curvature[r], places, values, sum)
		}
	}
}

// makeRoom leaves each row empty, with room for its entries on the face.
func (h *barrierHessian) makeRoom(f *face, curvature []float64) {
	const entryBytes = 12
	h.start = buffer.Zeros(h.start, len(curvature)+1)
	for _, k := range f.free {
		for r := range f.model.ConstraintColumn(k).Entries {
			if curvature[r] != 0 {
				h.start[r+1]++
			}
		}
	}
	for r := range curvature {
		h.start[r+1] += h.start[r]
	}
	h.end = append(h.end[:0], h.start...)
	entries := h.start[len(curvature)]
	if entries > cap(h.values) {
		mem.Require("the constraints by rows", entryBytes*int64(entries))
	}
	h.places = buffer.Resize(h.places, entries)
	h.values = buffer.Resize(h.values, entries)
}
