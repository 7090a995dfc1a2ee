package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Categories are often coded as columns with one value beside 0. Where the rows
// also have one curvature beside 0, as under least squares and the squared hinge,
// a product of two such columns is a count of the rows that they share. A panel
// then needs one bit for each entry, and holds 64 columns in a word for each row.

// indicator is a column that is level on some rows, and 0 on the rest.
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
	if mem.Check("the rows of a column", 4*int64(len(column.Value))) != nil {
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

// indicator returns that of coordinate k, which the part keeps.
func (e *Expansion) indicator(k int) indicator {
	rows := e.part.plain
	found, known := rows.indicators[e.columns[k]]
	if !known {
		found = indicatorOf(e.data[k])
		if rows.indicators == nil {
			rows.indicators = map[int]indicator{}
		}
		rows.indicators[e.columns[k]] = found
	}
	return found
}

// planByBits reports false unless the columns and the curvature are level.
func (e *Expansion) planByBits(known int) (plan GramPlan, ok bool) {
	if e.part.plain == nil || e.part.rows.ranks != nil || e.sampled {
		return plan, false
	}
	size, rows := len(e.columns), len(e.rowCurvature)
	if size == 0 || !e.indicator(0).valid {
		return plan, false // which spares most data a pass over the rows
	}
	plan = GramPlan{known: known, kind: byBits, cost: gramCostOfEntry * (size - known) * size}
	plan.curvature, ok = levelOf(e.rowCurvature)
	for k := 0; k < size && ok; k++ {
		ok = e.indicator(k).valid
	}
	if !ok {
		return plan, false
	}
	// The missing coordinates go in the panels. Those after a panel are its partners, and then the known ones.
	sorted := e.newPlanner(known).order
	order := slices.Concat(sorted[known:size], sorted[:known])
	entries := 0
	for at := size - 1; at >= 0; at-- {
		length := len(e.indicator(order[at]).rows)
		entries += length
		if at >= size-known {
			continue
		}
		plan.cost += length
		if at%kernel.WordBits == 0 {
			plan.jobs = append(plan.jobs, gramJob{panel: order[at:min(at+kernel.WordBits, size-known)], partners: order[at:]})
			plan.cost += rows + entries
		}
	}
	return plan, true
}

func (e *Expansion) fillByBits(ctx context.Context, plan GramPlan, gram Block) {
	columns := make([]indicator, len(e.columns))
	for k := range columns {
		columns[k] = e.indicator(k)
	}
	workers := parallel.Worth(e.part.workers, plan.cost)
	for len(e.bitPanels) < workers {
		e.bitPanels = append(e.bitPanels, mem.Make[uint64](e.part.Rows()))
	}
	parallel.Each(workers, len(plan.jobs), func(worker, item int) {
		if ctx.Err() != nil {
			return
		}
		job, words := plan.jobs[len(plan.jobs)-1-item], e.bitPanels[worker]
		e.spreadBits(columns, job.panel, words)
		var counts [kernel.WordBits]int
		for _, partner := range job.partners {
			kernel.CountBits(columns[partner].rows, words, &counts)
			for lane, k := range job.panel {
				product := plan.curvature * columns[k].level * columns[partner].level * float64(counts[lane])
				gram.set(k, partner, product-e.mean[k]*e.weights.Total*e.mean[partner])
			}
		}
	})
}

// spreadBits sets each row's word to the panel's columns that it has, or to none if it has no curvature.
func (e *Expansion) spreadBits(columns []indicator, panel []int, words []uint64) {
	clear(words)
	for lane, k := range panel {
		bit := uint64(1) << lane
		for _, i := range columns[k].rows {
			words[i] |= bit
		}
	}
	for i, curvature := range e.rowCurvature {
		words[i] &= -uint64(kernel.Flag(curvature != 0))
	}
}
