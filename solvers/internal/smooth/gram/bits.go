package gram

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Categories are often coded as columns with one value beside 0. Where the rows
// also have one weight beside 0, as under least squares and the squared hinge,
// a product of two such columns is a count of the rows that they share. A panel
// then needs one bit for each entry, and holds 64 columns in a word for each row.

// indicator is a column that has one value, its level, on some rows, and 0 on the rest.
type indicator struct {
	level float64
	rows  []int32
	valid bool // false if the column is not of this kind
}

// levelOf reports false unless all the values beside 0 are the same.
func levelOf(values []float64) (level float64, ok bool) {
	first := kernel.NextNonzero(values, 0)
	if first == len(values) {
		return 0, true
	}
	level = values[first]
	const block = 256
	for some := range slices.Chunk(values[first:], block) {
		if !allAt(level, some) && !allAtOrZero(level, some) {
			return 0, false
		}
	}
	return level, true
}

// allAt is a quick test, which fails at a level so small that a difference's square could underflow.
func allAt(level float64, values []float64) bool {
	const least = 1e-100
	_, squares := kernel.Moments(values, level)
	return squares == 0 && math.Abs(level) >= least
}

func allAtOrZero(level float64, values []float64) bool {
	count := 0
	for _, v := range values {
		count += kernel.Flag(v == level)
	}
	return count == kernel.CountNonzeros(values)
}

func indicatorOf(column kernel.Column) indicator {
	level, ok := levelOf(column.Value)
	if !ok {
		return indicator{}
	}
	if column.Index != nil {
		return indicator{level: level, rows: column.Index, valid: true}
	}
	if mem.Check("the rows of a column", 4*int64(column.Len())) != nil {
		return indicator{}
	}
	rows := make([]int32, kernel.CountNonzeros(column.Value)+1)
	count := 0
	for i, v := range column.Value {
		rows[count] = int32(i)
		count += kernel.Flag(v != 0)
	}
	return indicator{level: level, rows: rows[:count], valid: true}
}

// Indicators remembers which of a data set's columns are indicators.
type Indicators map[int]indicator

// ByBits returns the Method that counts bits, for a product of the listed columns of the data set.
func (known Indicators) ByBits(columns []int) Method {
	return func(x *task) (Plan, bool) {
		return x.planByBits(func(k int) indicator {
			found, ok := known[columns[k]]
			if !ok {
				found = indicatorOf(x.Columns[k])
				known[columns[k]] = found
			}
			return found
		})
	}
}

// planByBits reports false unless the columns and the weights each have one level.
func (x *task) planByBits(indicatorAt func(k int) indicator) (Plan, bool) {
	known, size := x.known, len(x.Columns)
	if size == 0 || !indicatorAt(0).valid {
		return Plan{}, false // which spares most data a pass over the rows
	}
	weight, ok := levelOf(x.Weights)
	columns := make([]indicator, size)
	for k := 0; k < size && ok; k++ {
		columns[k] = indicatorAt(k)
		ok = columns[k].valid
	}
	if !ok {
		return Plan{}, false
	}
	plan := x.scheduleBits(columns, known)
	bytes := 8 * int64(max(x.workers-len(x.bitPanels), 0)) * int64(x.rows)
	return x.newPlan(plan.cost, bytes, func(ctx context.Context, work int, block Block) {
		x.fillByBits(ctx, plan.jobs, work, columns, weight, block)
	}), true
}

// scheduleBits puts the missing columns in the panels. Those after a panel are its partners, and then the known ones.
func (x *task) scheduleBits(columns []indicator, known int) (plan schedule) {
	size := len(columns)
	sorted := x.newPlanner().order
	order := slices.Concat(sorted[known:size], sorted[:known])
	entries := 0
	for at := size - 1; at >= 0; at-- {
		length := len(columns[order[at]].rows)
		entries += length
		if at >= size-known {
			continue
		}
		plan.cost += length
		if at%kernel.WordBits == 0 {
			plan.jobs = append(plan.jobs, job{panel: order[at:min(at+kernel.WordBits, size-known)], partners: order[at:]})
			plan.cost += len(x.Weights) + entries
		}
	}
	return plan
}

func (x *task) fillByBits(ctx context.Context, jobs []job, work int, columns []indicator, weight float64, block Block) {
	workers := parallel.Worth(x.workers, work)
	for len(x.bitPanels) < workers {
		x.bitPanels = append(x.bitPanels, mem.Make[uint64](x.rows))
	}
	parallel.Each(workers, len(jobs), func(worker, item int) {
		if ctx.Err() != nil {
			return
		}
		job, words := jobs[len(jobs)-1-item], x.bitPanels[worker]
		x.scatterBits(columns, job.panel, words)
		var counts [kernel.WordBits]int
		for _, partner := range job.partners {
			kernel.CountBits(columns[partner].rows, words, &counts)
			for lane, k := range job.panel {
				product := weight * columns[k].level * columns[partner].level * float64(counts[lane])
				block.Set(k, partner, product-x.Means[k]*x.TotalWeight*x.Means[partner])
			}
		}
	})
}

// scatterBits sets each row's word to the panel's columns that it has, or to none if it has no weight.
func (x *task) scatterBits(columns []indicator, panel []int, words []uint64) {
	clear(words)
	for lane, k := range panel {
		bit := uint64(1) << lane
		for _, i := range columns[k].rows {
			words[i] |= bit
		}
	}
	for i, weight := range x.Weights {
		words[i] &= -uint64(kernel.Flag(weight != 0))
	}
}
