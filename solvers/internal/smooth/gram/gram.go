// Package gram computes weighted Gram matrices (X − 1mᵀ)ᵀW(X − 1mᵀ), where W is
// diagonal and m is 0 or the columns' means under W. A matrix grows with the working set, so
// only its rows and columns from some index on are computed.
//
// Each [Method] estimates its work, and a [Builder] takes the cheapest: dense panels times
// sparse columns (panels.go), one blocked product (blocked.go), counts of bits for indicator
// columns (bits.go), or a sum of the rows' outer products (rows.go).
package gram

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Product describes a Gram matrix.
type Product struct {
	Columns     []kernel.Column
	Means       []float64 // of each column
	Weights     []float64 // of each row
	TotalWeight float64
}

// Uncentred returns the product XᵀWX.
func Uncentred(columns []kernel.Column, weights []float64) Product {
	return Product{Columns: columns, Means: make([]float64, len(columns)), Weights: weights}
}

// Plan is a way to add the missing rows and columns to a Gram matrix.
type Plan struct {
	Work  int
	Bytes int64 // the scratch memory that Fill still has to allocate
	// Fill writes the entries. It reports false if ctx ended first, and they are then incomplete.
	Fill func(ctx context.Context, block Block) bool
}

// Cost returns the work of carrying the plan out.
func (p Plan) Cost() int { return p.Work }

// Method plans a task, or reports false if it does not apply.
type Method func(*task) (Plan, bool)

// task is a product whose leading rows and columns are known.
type task struct {
	*Builder
	Product
	known int
}

// Builder keeps the methods' scratch memory from one matrix to the next.
type Builder struct {
	rows, workers int
	panels        [][]kernel.PanelRow // one a worker, all zero between plans
	bitPanels     [][]uint64
	tile          tile
}

// NewBuilder returns one for columns of at most so many rows.
func NewBuilder(rows, workers int) *Builder { return &Builder{rows: rows, workers: workers} }

// Plan returns the cheapest plan for the entries from index known on, by panels, a blocked
// product or the given methods. It leaves the diagonal to the caller.
func (b *Builder) Plan(product Product, known int, methods ...Method) Plan {
	x := &task{Builder: b, Product: product, known: known}
	best := x.planPanels()
	for _, method := range append(slices.Clip(methods), blocked) {
		if plan, ok := method(x); ok && plan.Work < best.Work {
			best = plan
		}
	}
	return best
}

// newPlan adds the work of storing the entries to that of computing them.
func (x *task) newPlan(work int, bytes int64, fill func(ctx context.Context, work int, block Block)) Plan {
	size := len(x.Columns)
	work += costOfEntry * (size - x.known) * size
	return Plan{Work: work, Bytes: bytes, Fill: func(ctx context.Context, block Block) bool {
		fill(ctx, work, block)
		return ctx.Err() == nil
	}}
}

// EstimateCost estimates the work of a plan without the columns, from the work of one pass
// over all of them and over the missing ones.
func EstimateCost(known, size, rows, passCost, missingCost int) int {
	byPanels := CostOfMultiplying * passCost * (1 + (size-known)/kernel.PanelWidth) / 2
	return min(byRowsCost(rows, passCost, missingCost), byPanels, BlockedCost(known, size, rows))
}

func (x *task) length(k int) int { return x.Columns[k].Len() }

func isIndexed(column kernel.Column) bool { return column.Index != nil && column.Len() > 0 }
