package finitesum

import (
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/restricted"
)

// bytesOfEntry is a value and its index.
const bytesOfEntry = 12

// Restriction lays out one restricted problem after another, in the same memory.
type Restriction struct {
	sum    Sum
	order  []int // the data's row at each place
	next   []int // where the next entry of each of the data's rows goes
	index  []int32
	values []float64
}

// Sum returns p by rows, in a fresh order. It is valid until the next call.
func (t *Restriction) Sum(p *restricted.Problem, random *rand.Rand) *Sum {
	if t.order == nil {
		mem.Require("the working set by rows", bytesOfRow*int64(len(p.Offset)))
		t.next = make([]int, len(p.Offset))
	}
	t.order = shuffledRows(p.Data, random)
	s := &t.sum
	*s = Sum{
		dim: len(p.X), loss: p.Data.Loss(), rows: s.rows[:0],
		labels: s.labels[:0], weights: s.weights[:0], offsets: s.offsets[:0], roots: s.roots[:0], scratch: s.scratch[:0],
	}
	t.count(p.Columns)
	t.reserve()
	for _, i := range t.order {
		from, to := s.entries, s.entries+t.next[i]
		row := kernel.Column{Value: t.values[from:to]}
		if to-from < s.dim {
			row = kernel.Column{Index: t.index[from:to], Value: t.values[from:to]}
		}
		s.rows = append(s.rows, row)
		s.describeRow(p.Data, i, p.Offset[i], p.RowCurvature[i])
		s.entries = to
		t.next[i] = from
	}
	t.fill(p.Columns, p.Data.Weights())
	return s
}

// count sets next to the length of each row.
func (t *Restriction) count(columns []kernel.Column) {
	clear(t.next)
	for _, column := range columns {
		for i := range column.Entries {
			t.next[i]++
		}
	}
}

func (t *Restriction) reserve() {
	entries := 0
	for _, i := range t.order {
		entries += t.next[i]
	}
	if entries > len(t.values) {
		entries += entries / 4 // the set tends to grow
		mem.Require("the working set by rows", bytesOfEntry*int64(entries))
		t.index = make([]int32, entries)
		t.values = make([]float64, entries)
	}
}

func (t *Restriction) fill(columns []kernel.Column, weights []float64) {
	for j, column := range columns {
		for i, value := range column.Entries {
			if weights[i] == 0 {
				continue
			}
			t.index[t.next[i]] = int32(j)
			t.values[t.next[i]] = value
			t.next[i]++
		}
	}
}
