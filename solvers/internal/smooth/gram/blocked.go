package gram

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/gemm"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// blocked is the Method that takes one matrix product. Every column must be full or empty.
func blocked(x *task) (Plan, bool) {
	if slices.ContainsFunc(x.Columns, isIndexed) || len(x.Weights) == 0 {
		return Plan{}, false
	}
	return x.newPlan(BlockedCost(x.known, len(x.Columns), len(x.Weights)), 0, x.fillBlocked), true
}

// BlockedCost returns the work of a triangle's rows from known up to size, with depth terms in each entry.
func BlockedCost(known, size, depth int) int {
	entries := (size - known + blockedPadding/2) * (size + known + blockedPadding) / 2
	return entries*depth/costs.BlockedSpeedUp + size*depth/costs.PackingSpeedUp
}

// fillBlocked takes the rows in chunks, between which ctx may end it.
func (x *task) fillBlocked(ctx context.Context, work int, block Block) {
	size := len(x.Columns)
	rows := len(x.Weights)
	for k := x.known; k < size; k++ {
		clear(block.Row(k)[:k+1])
	}
	chunk := rows/(1+work/costs.UninterruptedWork) + 1
	chunkOf := gemm.Columns{Values: make([][]float64, size), Centres: x.Means}
	var zeros []float64
	for from := 0; from < rows && ctx.Err() == nil; from += chunk {
		to := min(from+chunk, rows)
		for k, column := range x.Columns {
			if column.Full() {
				chunkOf.Values[k] = column.Value[from:to]
				continue
			}
			if zeros == nil {
				zeros = make([]float64, chunk)
			}
			chunkOf.Values[k] = zeros[:to-from]
		}
		chunkOf.ExtendGram(block.Row, x.known, x.Weights[from:to], x.workers)
	}
	for k := x.known; k < size; k++ {
		for other, value := range block.Row(k)[:k] {
			block.Entries[other*block.Stride+k] = value
		}
	}
}
