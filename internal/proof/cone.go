package proof

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/cgls"
)

// signs are those that a number may have, beside 0.
type signs struct{ positive, negative bool }

var either = signs{positive: true, negative: true}

func (s signs) allow(v float64) bool { return v == 0 || v > 0 && s.positive || v < 0 && s.negative }

// cone is the vectors whose entries, and whose products with some rows, have given signs.
type cone struct {
	matrix        Matrix
	rows, entries []signs
}

func (c cone) contains(v []float64) bool {
	for j, entry := range v {
		if !c.entries[j].allow(entry) {
			return false
		}
	}
	for i, s := range c.matrix.times(v, len(c.rows)) {
		if !s.vanishes() && !c.rows[i].allow(s.value) {
			return false
		}
	}
	return true
}

// refine returns a vector near v that is likely to be in the cone, and may be 0.
// It changes each entry in proportion to itself, so units do not matter.
func (c cone) refine(v []float64) []float64 {
	const rounds = 12
	r := newRefinement(c, v)
	for range rounds {
		r.prune()
		if !r.activate() {
			break
		}
		r.project()
	}
	return r.v
}

// refinement holds the rows of a cone on the support of a vector.
type refinement struct {
	v      []float64
	rows   []refinedRow
	rowsOf map[int][]int // by column
}

type refinedRow struct {
	terms []cgls.Term
	signs signs
	// active is set once the row has been broken. It is then held at 0.
	active bool
}

func newRefinement(c cone, v []float64) *refinement {
	r := &refinement{v: slices.Clone(v), rowsOf: map[int][]int{}}
	for j, entry := range v {
		if !c.entries[j].allow(entry) || !finite(entry) {
			r.v[j] = 0
		}
	}
	place := make([]int, len(c.rows)) // from 1
	c.matrix.each(func(i, j int, a float64) {
		if a == 0 || r.v[j] == 0 || c.rows[i] == either {
			return
		}
		if place[i] == 0 {
			r.rows = append(r.rows, refinedRow{signs: c.rows[i], active: c.rows[i] == signs{}})
			place[i] = len(r.rows)
		}
		row := &r.rows[place[i]-1]
		row.terms = append(row.terms, cgls.Term{Column: j, Value: a})
		r.rowsOf[j] = append(r.rowsOf[j], place[i]-1)
	})
	return r
}

func (row *refinedRow) at(v []float64) (s sum) {
	for _, t := range row.terms {
		s.add(t.Value * v[t.Column])
	}
	return s
}

func (row *refinedRow) brokenBy(v []float64, share float64) bool {
	s := row.at(v)
	return !row.signs.allow(s.value) && math.Abs(s.value) > share*s.size
}

// prune zeroes the entries of any row that is broken by much of its size. If the
// vector is near the cone at all, they are errors that stand for 0.
func (r *refinement) prune() {
	const gross = 0.1
	queue := make([]int, len(r.rows))
	for i := range queue {
		queue[i] = i
	}
	queued := slices.Repeat([]bool{true}, len(r.rows))
	for ; len(queue) > 0; queue = queue[1:] {
		row := &r.rows[queue[0]]
		queued[queue[0]] = false
		if !row.brokenBy(r.v, gross) {
			continue
		}
		for _, t := range row.terms {
			if r.v[t.Column] == 0 {
				continue
			}
			r.v[t.Column] = 0
			for _, i := range r.rowsOf[t.Column] {
				if !queued[i] {
					queued[i] = true
					queue = append(queue, i)
				}
			}
		}
	}
}

// activate marks the broken rows, and reports whether there are any.
func (r *refinement) activate() (broken bool) {
	for i := range r.rows {
		if row := &r.rows[i]; row.brokenBy(r.v, cancelled/2) {
			row.active = true
			broken = true
		}
	}
	return broken
}

// project makes the least relative changes that bring the active rows to 0.
func (r *refinement) project() {
	const (
		leastSteps, stepsOfRow, mostSteps = 50, 4, 2000
		// Each round starts from true residuals, and gains this much again.
		reduction = 1e-12
		vanished  = 1e-6
	)
	var system cgls.System
	var shares []cgls.Term
	steps := leastSteps
	for i := range r.rows {
		row := &r.rows[i]
		s := row.at(r.v)
		if !row.active || s.size == 0 {
			continue
		}
		shares = append(shares[:0], row.terms...)
		for k, t := range shares {
			shares[k].Value *= r.v[t.Column] / s.size
		}
		system.Add(-s.value/s.size, shares...)
		steps += stepsOfRow
	}
	for j, change := range system.Solve(len(r.v), min(steps, mostSteps), reduction) {
		r.v[j] += change * r.v[j]
		if !(1+change > vanished) {
			r.v[j] = 0
		}
	}
}
