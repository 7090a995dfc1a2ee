package gram

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// ByRows is the Method that adds up the rows' outer products, for an uncentred product with
// some sparse column. It is cheaper than panels where a row has few of the columns, since most
// of a panel's products are then with zeros.
func ByRows(x *task) (Plan, bool) {
	if !slices.ContainsFunc(x.Columns, isIndexed) {
		return Plan{}, false
	}
	entries, missing := 0, 0
	for k := range x.Columns {
		entries += x.length(k)
		if k >= x.known {
			missing += x.length(k)
		}
	}
	return x.newPlan(byRowsCost(len(x.Weights), entries, missing), 0, x.fillByRows), true
}

func byRowsCost(rows, entries, missing int) int {
	inRow := float64(entries) / float64(rows)
	return costOfTransposing*entries + int(costOfPair*inRow*float64(missing))
}

// tile is some consecutive rows of the columns, stored by row.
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

func (x *task) fillByRows(ctx context.Context, work int, block Block) {
	size, rows := len(x.Columns), len(x.Weights)
	entries := 0
	for k := range x.Columns {
		entries += x.length(k)
	}
	for k := x.known; k < size; k++ {
		clear(block.Row(k)[:k])
	}
	tiles := 1 + entries/max(tileEntries, size*size/entriesPerTileEntry)
	workers := parallel.Worth(x.workers, work/tiles)
	t := &x.tile
	for number := 0; number < tiles && ctx.Err() == nil; number++ {
		from, to := parallel.Share(rows, number, tiles)
		t.load(x.Columns, from, to)
		parallel.Ranges(workers, size-x.known, func(from, to int) {
			for k := x.known + from; k < x.known+to; k++ {
				t.addProducts(k, x.Weights, block.Row(k)[:k])
			}
		})
	}
	block.Mirror(x.known, size)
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
		t.columns = append(t.columns, column.Slice(from, to))
	}
	t.start = buffer.Zeros(t.start, to-from+1)
	t.offset = append(t.offset[:0], 0)
	counts := t.start[1:]
	for k := range t.columns {
		column := &t.columns[k]
		for n := range column.Value {
			counts[t.row(column, n)]++
		}
		t.offset = append(t.offset, t.offset[k]+column.Len())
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
		place := t.place[t.offset[k]:][:column.Len()]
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
