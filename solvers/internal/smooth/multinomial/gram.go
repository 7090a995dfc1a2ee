package multinomial

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

func (h *hessian) plan(columns []kernel.Column, weights []float64, known int) gram.Plan {
	return h.Builder.Plan(gram.Uncentred(columns, weights), known, h.methods...)
}

// members returns a class's coordinates, and their columns.
func (h *hessian) members(class int) (coordinates []int, data []kernel.Column) {
	for k, c := range h.class {
		if c == class {
			coordinates = append(coordinates, k)
			data = append(data, h.Frame.Data[k])
		}
	}
	return coordinates, data
}

func (h *hessian) ScoreGramCost(known int) int {
	e := h.Frame
	var entries int64
	for _, column := range e.Data {
		entries += int64(column.Len())
	}
	size := int64(len(e.Data))
	if mem.Check("weighted columns", 8*(entries+size*size)) != nil {
		return math.MaxInt / 2
	}
	cost := h.plan(e.Data, h.rows.Weights, known).Work
	return cost + cost/h.rows.classes() + gram.CostOfScattering*e.PassCost
}

// FillScoreGram takes the entries between classes from the columns times their class's
// probabilities. Within a class that form would cancel, so those come from B's diagonal.
func (h *hessian) FillScoreGram(ctx context.Context, known int, block gram.Block) bool {
	e := h.Frame
	if !h.plan(h.weightedColumns(), h.weights, known).Fill(ctx, block) {
		return false
	}
	for k := known; k < len(e.Data); k++ {
		for other, entry := range block.Row(k)[:k] {
			block.Set(k, other, -entry)
		}
	}
	var within gram.Block
	for class, curvature := range h.curvature {
		coordinates, data := h.members(class)
		first, _ := slices.BinarySearch(coordinates, known)
		if first == len(data) {
			continue
		}
		within = gram.Block{Entries: buffer.Resize(within.Entries, len(data)*len(data)), Stride: len(data)}
		if len(data) > 1 && !h.plan(data, curvature, first).Fill(ctx, within) {
			return false
		}
		for a := first; a < len(coordinates); a++ {
			for b, other := range coordinates[:a] {
				block.Set(coordinates[a], other, within.Entries[a*within.Stride+b])
			}
		}
	}
	return true
}

// weightedColumns returns each coordinate's column times its class's probabilities.
// They are kept as long as those are, since a Gram matrix grows by a few rows at a time.
func (h *hessian) weightedColumns() []kernel.Column {
	e := h.Frame
	columns := make([]kernel.Column, len(e.Data))
	inUse := make(map[int]kernel.Column, len(e.Data))
	for k, column := range e.Data {
		weighted, known := h.weighted[e.Columns[k]]
		if !known {
			p := h.probability[h.class[k]]
			weighted = kernel.Column{Index: column.Index, Value: make([]float64, column.Len())}
			for n, v := range column.Value {
				weighted.Value[n] = v * p[column.Row(n)]
			}
		}
		columns[k] = weighted
		inUse[e.Columns[k]] = weighted
	}
	h.weighted = inUse
	return columns
}
