package ipmstep

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// A constraint on a prediction repeats a row of the data. On wide data every long
// row adds one to the order of a dense factor, so the two are made to share one:
// a new variable t stands in both, and a new equality says that X_r·x − t = 0.

// sharing lists the predictions that have a variable, in the order of those variables and their equalities.
type sharing struct {
	rows []int32 // of the data
	// repeats has an entry for each constraint: the row of the data that it is a multiple of, or noRow.
	repeats []int32
	factors []float64
}

const noRow = -1

// direction sums up a row, so that its multiples agree in all but first.
type direction struct {
	hash    uint64
	entries int
	first   float64
}

func findDirections(columns []kernel.Column, rows int) []direction {
	const mix = 0x9e3779b97f4a7c15
	all := make([]direction, rows)
	for k, column := range columns {
		for i, v := range column.Entries {
			if v == 0 {
				continue
			}
			d := &all[i]
			if d.entries == 0 {
				d.first = v
			}
			d.entries++
			d.hash = (d.hash ^ uint64(k)) * mix
			d.hash = (d.hash ^ d.hash>>32 ^ math.Float64bits(v/d.first)) * mix
		}
	}
	return all
}

// findSharing matches the long rows of A with those of X, on the first size
// variables. It returns no rows unless that leaves fewer of them than variables.
func findSharing(p *ipm.Problem, size int) sharing {
	if len(p.Losses) == 0 || max(len(p.Losses), len(p.B)/2) >= size {
		return sharing{}
	}
	data, constraints := findDirections(p.X[:size], len(p.Losses)), findDirections(p.A[:size], len(p.B))
	byHash := make(map[uint64]int32)
	for r, d := range data {
		if d.entries > costs.ShortRow {
			byHash[d.hash] = int32(r)
		}
	}
	s := sharing{repeats: slices.Repeat([]int32{noRow}, len(p.B)), factors: make([]float64, len(p.B))}
	for i, d := range constraints {
		if r, found := byHash[d.hash]; found && data[r].entries == d.entries {
			s.repeats[i] = r
			s.factors[i] = d.first / data[r].first
		}
	}
	s.dropMismatches(p, size)
	left := len(p.Losses)
	for _, r := range s.repeats {
		if r == noRow {
			left++
		} else {
			s.rows = append(s.rows, r)
		}
	}
	if left >= size {
		return sharing{}
	}
	slices.Sort(s.rows)
	s.rows = slices.Compact(s.rows)
	return s
}

// dropMismatches holds each match to its entries, which a hash does not prove.
func (s *sharing) dropMismatches(p *ipm.Problem, size int) {
	const rounding = 1e-15
	data := make([]float64, len(p.Losses))
	for k, column := range p.A[:size] {
		p.X[k].AddTo(1, data)
		for i, a := range column.Entries {
			if r := s.repeats[i]; r != noRow && !(math.Abs(a-s.factors[i]*data[r]) <= rounding*math.Abs(a)) {
				s.repeats[i] = noRow
			}
		}
		p.X[k].AddTo(-1, data)
	}
}

// rewrite gives the problem its new variables and equalities, after those that it has.
func (s *sharing) rewrite(p *ipm.Problem, size int) {
	if len(s.rows) == 0 {
		return
	}
	place := slices.Repeat([]int32{noRow}, len(p.Losses))
	for t, r := range s.rows {
		place[r] = int32(t)
	}
	firstEquality := len(p.B)
	for k := range size {
		var x, a kernel.Column
		for i, v := range p.A[k].Entries {
			if s.repeats[i] == noRow {
				a.Append(i, v)
			}
		}
		for r, v := range p.X[k].Entries {
			if place[r] == noRow {
				x.Append(r, v)
			} else {
				a.Append(firstEquality+int(place[r]), v)
			}
		}
		p.X[k] = x
		p.A[k] = a
	}
	added := make([]kernel.Column, len(s.rows))
	for i, r := range s.repeats {
		if r != noRow {
			added[place[r]].Append(i, s.factors[i])
		}
	}
	for t, r := range s.rows {
		added[t].Append(firstEquality+t, -1)
		p.Variables = append(p.Variables, ipm.Free())
		p.X = append(p.X, kernel.Column{Index: []int32{r}, Value: []float64{1}})
	}
	p.A = append(p.A, added...)
	p.B = append(p.B, make([]float64, len(s.rows))...)
	if p.Q != nil {
		p.Q = append(p.Q, make([]kernel.Column, len(s.rows))...)
	}
}

// extend returns a point of the original problem as one of the rewritten problem p.
func (s *sharing) extend(p *ipm.Problem, point ipm.Point) *ipm.Point {
	if len(s.rows) == 0 {
		return &point
	}
	products := make([]float64, len(p.B))
	for k, x := range point.X {
		p.A[k].AddTo(x, products)
	}
	firstVariable, firstEquality := len(point.X), len(point.Multipliers)
	multipliers := make([]float64, len(p.B))
	copy(multipliers, point.Multipliers)
	for t, r := range s.rows {
		// An equality carries the sum of the duals on its variable.
		multipliers[firstEquality+t] = point.Slopes[r] + p.A[firstVariable+t].Dot(multipliers)
	}
	return &ipm.Point{X: slices.Concat(point.X, products[firstEquality:]), Multipliers: multipliers, Slopes: point.Slopes}
}
