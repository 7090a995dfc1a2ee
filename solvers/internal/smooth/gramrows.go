package smooth

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Where a row has few of the working set's columns, most of a panel's products are
// with zeros. The Gram matrix is then cheaper as the sum of the rows' outer products.
// Ranks need one at every step, and so use this kind.

// planByRows reports false unless the rows are a rank's share, and some column has indices.
func (e *Expansion) planByRows(known int) (plan GramPlan, ok bool) {
	if e.part.rows == nil || e.part.rows.ranks == nil || !slices.ContainsFunc(e.data, isIndexed) {
		return plan, false
	}
	entries, missing := 0, 0
	for k := range e.data {
		entries += e.length(k)
		if k >= known {
			missing += e.length(k)
		}
	}
	size := len(e.columns)
	inRow := float64(entries) / float64(len(e.rowCurvature))
	cost := gramCostOfTransposing*entries + int(gramCostOfPair*inRow*float64(missing))
	return GramPlan{known: known, kind: byRows, cost: cost + gramCostOfEntry*(size-known)*size}, true
}

// tile is some consecutive rows of an expansion's columns, stored by row.
type tile struct {
	first   int
	columns []kernel.Column // the entries in those rows
	start   []int32         // of each row in coordinate and value, and the end
	// Within a row the coordinates ascend.
	coordinate []int32
	value      []float64
	// place is where each of the columns' entries went, and offset where each column's begin.
	place, next []int32
	offset      []int
}

// fillByRows is for an expansion whose means are 0.
func (e *Expansion) fillByRows(ctx context.Context, plan GramPlan, gram Block) {
	size, rows := len(e.columns), len(e.rowCurvature)
	entries := 0
	for k := range e.data {
		entries += e.length(k)
	}
	for k := plan.known; k < size; k++ {
		clear(gram.row(k)[:k])
	}
	tiles := 1 + entries/max(tileEntries, size*size/gramEntriesPerTileEntry)
	workers := parallel.Worth(e.part.workers, plan.cost/tiles)
	if e.tile == nil {
		e.tile = new(tile)
	}
	t := e.tile
	for number := 0; number < tiles && ctx.Err() == nil; number++ {
		from, to := parallel.Share(rows, number, tiles)
		t.load(e.data, from, to)
		parallel.Ranges(workers, size-plan.known, func(from, to int) {
			for k := plan.known + from; k < plan.known+to; k++ {
				t.addProducts(k, e.rowCurvature, gram.row(k)[:k])
			}
		})
	}
	gram.mirror(plan.known, size)
}

// row returns that of a column's n-th entry, counted from the tile's first.
func (t *tile) row(column *kernel.Column, n int) int {
	if column.Index == nil {
		return n
	}
	return int(column.Index[n]) - t.first
}

func (t *tile) load(data []kernel.Column, from, to int) {
	t.first = from
	t.columns = t.columns[:0]
	for _, column := range data {
		t.columns = append(t.columns, rowsOf(column, from, to))
	}
	t.start = buffer.Zeros(t.start, to-from+1)
	t.offset = append(t.offset[:0], 0)
	counts := t.start[1:]
	for k := range t.columns {
		column := &t.columns[k]
		for n := range column.Value {
			counts[t.row(column, n)]++
		}
		t.offset = append(t.offset, t.offset[k]+len(column.Value))
	}
	for i := range counts {
		counts[i] += t.start[i]
	}
	entries := t.offset[len(data)]
	t.coordinate = buffer.Resize(t.coordinate, entries)
	t.value = buffer.Resize(t.value, entries)
	t.place = buffer.Resize(t.place, entries)
	t.next = append(t.next[:0], t.start...)
	coordinate, value, next := t.coordinate, t.value, t.next
	for k := range t.columns {
		column := &t.columns[k]
		place := t.place[t.offset[k]:][:len(column.Value)]
		for n, v := range column.Value {
			i := t.row(column, n)
			at := next[i]
			next[i]++
			coordinate[at] = int32(k)
			value[at] = v
			place[n] = at
		}
	}
}

// addProducts adds those of coordinate k with the ones before it.
func (t *tile) addProducts(k int, weights, products []float64) {
	column := &t.columns[k]
	weights = weights[t.first:]
	for n, end := range t.place[t.offset[k]:t.offset[k+1]] {
		i := t.row(column, n)
		factor := weights[i] * column.Value[n]
		coordinates := t.coordinate[t.start[i]:end]
		values := t.value[t.start[i]:end]
		for at, other := range coordinates {
			products[other] += factor * values[at]
		}
	}
}

// mirror copies the entries left of the diagonal, in the rows from known on, to their
// places above it.
func (b Block) mirror(known, size int) {
	const band = 8 // rows taken together, so that each write fills a cache line
	for first := known; first < size; first += band {
		end := min(first+band, size)
		for other := range end - 1 {
			row := b.row(other)
			for k := max(first, other+1); k < end; k++ {
				row[k] = b.Entries[k*b.Stride+other]
			}
		}
	}
}
