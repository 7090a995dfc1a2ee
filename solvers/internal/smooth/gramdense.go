package smooth

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

func isIndexed(column kernel.Column) bool { return column.Index != nil && len(column.Value) > 0 }

// planBlocked plans the entries from known on as one blocked product. It reports
// false unless every column is full or empty.
func (e *Expansion) planBlocked(known int) (plan GramPlan, ok bool) {
	if slices.ContainsFunc(e.data, isIndexed) || len(e.rowCurvature) == 0 {
		return plan, false
	}
	size := len(e.columns)
	cost := blockedCost(known, size, len(e.rowCurvature)) + gramCostOfEntry*(size-known)*size
	return GramPlan{known: known, kind: blocked, cost: cost}, true
}

// blockedCost returns the work of a triangle's rows from known up to size, with depth terms in each entry.
func blockedCost(known, size, depth int) int {
	entries := (size - known + blockedPadding/2) * (size + known + blockedPadding) / 2
	return entries*depth/costs.BlockedSpeedUp + size*depth/costs.PackingSpeedUp
}

// fillBlocked takes the rows in stretches, between which ctx may end it.
func (e *Expansion) fillBlocked(ctx context.Context, plan GramPlan, gram Block) {
	size := len(e.columns)
	rows := len(e.rowCurvature)
	for k := plan.known; k < size; k++ {
		clear(gram.row(k)[:k+1])
	}
	stretch := rows/(1+plan.cost/costs.UninterruptedWork) + 1
	x := gemm.Columns{Values: make([][]float64, size), Centres: e.mean}
	var zeros []float64
	for from := 0; from < rows && ctx.Err() == nil; from += stretch {
		to := min(from+stretch, rows)
		for k, column := range e.data {
			if isFull(column) {
				x.Values[k] = column.Value[from:to]
				continue
			}
			if zeros == nil {
				zeros = make([]float64, stretch)
			}
			x.Values[k] = zeros[:to-from]
		}
		x.ExtendGram(gram.row, plan.known, e.rowCurvature[from:to], e.part.workers)
	}
	for k := plan.known; k < size; k++ {
		for other, value := range gram.row(k)[:k] {
			gram.Entries[other*gram.Stride+k] = value
		}
	}
}
