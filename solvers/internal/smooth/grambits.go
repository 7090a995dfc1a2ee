package smooth

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// Categories are often coded as columns with one value beside 0. Where the rows
// also have one curvature beside 0, as under least squares and the squared hinge,
// a product of two such columns is a count of the bits that two sets share.

const bitsOfWord = 64

// indicator is a vector that is level on a set of the rows, and 0 on the rest.
type indicator struct {
	level float64
	rows  []uint64 // nil if the vector is not of this kind
}

// wordsFor returns the length of a set of rows.
func wordsFor(rows int) int {
	const unit = bitsOfWord * kernel.BitsUnit
	return (rows + unit - 1) / unit * kernel.BitsUnit
}

// looksLevel rules out most other vectors by their first entries, before memory is spent on them.
func looksLevel(values []float64) (level float64, ok bool) {
	const enough = 16
	seen := 0
	for _, v := range values {
		if v == 0 {
			continue
		}
		if seen > 0 && v != level {
			return 0, false
		}
		level = v
		seen++
		if seen == enough {
			break
		}
	}
	return level, true
}

func indicatorOf(column kernel.Column, rows int) indicator {
	level, ok := looksLevel(column.Value)
	if !ok {
		return indicator{}
	}
	set := make([]uint64, wordsFor(rows))
	if column.Index == nil {
		ok = kernel.MarkLevel(column.Value, level, set)
	} else {
		ok = markIndexed(column, level, set)
	}
	if !ok {
		return indicator{}
	}
	return indicator{level: level, rows: set}
}

func markIndexed(column kernel.Column, level float64, set []uint64) bool {
	values := column.Value[:len(column.Index)]
	for k, i := range column.Index {
		if values[k] != level {
			return false
		}
		set[uint32(i)/bitsOfWord] |= 1 << (uint32(i) % bitsOfWord)
	}
	return true
}

// indicator returns that of coordinate k, which the part keeps.
func (e *Expansion) indicator(k int) indicator {
	rows := e.part.plain
	found, known := rows.indicators[e.columns[k]]
	if !known {
		found = indicatorOf(e.data[k], rows.count())
		if rows.indicators == nil {
			rows.indicators = map[int]indicator{}
		}
		rows.indicators[e.columns[k]] = found
	}
	return found
}

// planByBits reports false unless the columns and the curvature are indicators, and counting costs less than a limit.
func (e *Expansion) planByBits(known, limit int) (plan GramPlan, ok bool) {
	if e.part.plain == nil || e.part.rows.ranks != nil || e.sampled {
		return plan, false
	}
	size, rows := len(e.columns), len(e.rowCurvature)
	words := wordsFor(rows)
	pairs := (size - known) * (size + known) / 2
	plan = GramPlan{known: known, kind: byBits, cost: rows + pairs*(words/tuning.BitsSpeedUp+tuning.GramCostOfEntry)}
	for k := known; k < size; k++ {
		plan.cost += e.length(k)
	}
	if _, level := looksLevel(e.rowCurvature); !level || plan.cost >= limit {
		return plan, false
	}
	unknown := 0
	for k, j := range e.columns {
		found, seen := e.part.plain.indicators[j]
		if seen && found.rows == nil {
			return plan, false
		}
		if seen {
			continue
		}
		if _, level := looksLevel(e.data[k].Value); !level {
			return plan, false
		}
		unknown++
	}
	if unknown > 0 && mem.Check("the columns as sets of rows", 8*int64(words)*int64(unknown)) != nil {
		return plan, false
	}
	for k := range size {
		if e.indicator(k).rows == nil {
			return plan, false
		}
	}
	if e.curved == nil {
		e.curved = new(indicatorOf(kernel.Column{Value: e.rowCurvature}, rows))
	}
	plan.curvature = *e.curved
	return plan, plan.curvature.rows != nil
}

func (e *Expansion) fillByBits(ctx context.Context, plan GramPlan, gram Block) {
	columns := make([]indicator, len(e.columns))
	for k := range columns {
		columns[k] = e.indicator(k)
	}
	workers := parallel.Worth(e.part.workers, plan.cost)
	curved := make([][]uint64, workers) // a column's rows that have curvature
	for worker := range curved {
		curved[worker] = make([]uint64, len(plan.curvature.rows))
	}
	parallel.Each(workers, len(columns)-plan.known, func(worker, item int) {
		if ctx.Err() != nil {
			return
		}
		k := plan.known + item
		own := curved[worker]
		for w, word := range columns[k].rows {
			own[w] = word & plan.curvature.rows[w]
		}
		row := gram.row(k)
		var others [partnersAtOnce][]uint64
		for first := 0; first < k; first += partnersAtOnce {
			for c := range others {
				others[c] = columns[min(first+c, k)].rows
			}
			counts := kernel.CommonBits(own, &others)
			for other := first; other < min(first+partnersAtOnce, k); other++ {
				product := plan.curvature.level * columns[k].level * columns[other].level * float64(counts[other-first])
				row[other] = product - e.mean[k]*e.weights.Total*e.mean[other]
			}
		}
	})
	gram.mirror(plan.known, len(columns))
}
