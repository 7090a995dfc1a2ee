// Package proof checks that a problem is infeasible or unbounded, whatever method
// found the evidence.
//
// A sum counts as 0 only against the sizes of its own terms. A proof is therefore
// exact for coefficients that differ from the given ones in the twelfth digit
// (Oettli and Prager, 1964), and no rescaling of rows or columns changes a verdict.
// Solvers are less accurate than that, so their evidence is refined first. The checks
// trust nothing of the refinement.
package proof

import (
	"math"
	"slices"
)

const (
	// cancelled is the share of its terms that a sum may keep and count as 0.
	cancelled = 1e-12
	// decisive is the share of its terms by which a proof's inequality must hold.
	decisive = 10 * cancelled
	// printedRHS is the share of a right-hand side that a feasible point may miss it
	// by, since rows that repeat each other are often printed in short.
	printedRHS = 1e-9
)

// Matrix visits the entries of a matrix. Nil has none.
type Matrix func(visit func(row, column int, value float64))

func (m Matrix) each(visit func(row, column int, value float64)) {
	if m != nil {
		m(visit)
	}
}

func (m Matrix) transposed() Matrix {
	return func(visit func(row, column int, value float64)) {
		m.each(func(i, j int, a float64) { visit(j, i, a) })
	}
}

// sum is a total, and the total of its terms' sizes.
type sum struct{ value, size float64 }

func (s *sum) add(term float64) {
	s.value += term
	s.size += math.Abs(term)
}

// vanishes is false for a sum that has overflowed.
func (s sum) vanishes() bool { return math.Abs(s.value) <= cancelled*s.size && finite(s.size) }

func (s sum) negative() bool { return s.value < -decisive*s.size }

func (m Matrix) times(x []float64, rows int) []sum {
	sums := make([]sum, rows)
	m.each(func(i, j int, a float64) { sums[i].add(a * x[j]) })
	return sums
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Polyhedron is the points within some bounds at which A·x ≤ B in the first
// Inequalities rows, and A·x = B in the others.
type Polyhedron struct {
	A            Matrix
	B            []float64
	Inequalities int
	Columns      int
	// Bounds are infinite where there is none.
	Bounds func(j int) (lower, upper float64)
}

func (p Polyhedron) rowSigns() []signs {
	rows := make([]signs, len(p.B))
	for i := range p.Inequalities {
		rows[i].negative = true
	}
	return rows
}

// Farkas returns weights near y that add the rows up to an inequality which no point
// within the bounds meets, or nil if it finds none.
func (p Polyhedron) Farkas(y []float64) []float64 {
	if p.contradictedBy(y) {
		return slices.Clone(y)
	}
	weights := cone{matrix: p.A.transposed(), rows: make([]signs, p.Columns), entries: make([]signs, len(p.B))}
	for i := range weights.entries {
		weights.entries[i] = signs{positive: true, negative: i >= p.Inequalities}
	}
	for j := range weights.rows {
		lower, upper := p.Bounds(j)
		weights.rows[j] = signs{positive: finite(lower), negative: finite(upper)}
	}
	refined := weights.refine(y)
	if p.contradictedBy(refined) {
		return refined
	}
	// Rows that only just hold may carry any weight, and hide an infeasible subsystem among the others.
	refined = weights.refine(p.withoutHeavyRows(y))
	if p.contradictedBy(refined) {
		return refined
	}
	// A far bound magnifies what is left in its column, so that must cancel too.
	const nearlyCancelled = 1e-6
	for j, s := range weights.matrix.times(y, p.Columns) {
		if math.Abs(s.value) < nearlyCancelled*s.size {
			weights.rows[j] = signs{}
		}
	}
	refined = weights.refine(y)
	if p.contradictedBy(refined) {
		return refined
	}
	return nil
}

// withoutHeavyRows zeroes the weights of the rows that make up nearly all of the weighted right-hand side.
func (p Polyhedron) withoutHeavyRows(y []float64) []float64 {
	const heavy = 1e-6
	largest := 0.0
	for i, b := range p.B {
		largest = max(largest, math.Abs(y[i]*b))
	}
	light := slices.Clone(y)
	for i, b := range p.B {
		if math.Abs(y[i]*b) > heavy*largest {
			light[i] = 0
		}
	}
	return light
}

// contradictedBy is the check of infeasibility.
func (p Polyhedron) contradictedBy(y []float64) bool {
	var room sum
	for i, b := range p.B {
		if i < p.Inequalities && y[i] < 0 {
			return false
		}
		room.add(y[i] * b)
	}
	for j, s := range p.A.transposed().times(y, p.Columns) {
		if s.vanishes() {
			continue
		}
		bound, upper := p.Bounds(j)
		if s.value < 0 {
			bound = upper
		}
		if !finite(bound) {
			return false
		}
		room.value -= s.value * bound
		room.size += s.size * math.Abs(bound)
	}
	return room.negative()
}

// Point returns a point of the polyhedron near x, or nil if it finds none.
func (p Polyhedron) Point(x []float64) []float64 {
	if p.contains(x) {
		return slices.Clone(x)
	}
	refined := p.homogeneous().refine(append(slices.Clone(x), 1))
	point, factor := refined[:p.Columns], refined[p.Columns]
	for j := range point {
		lower, upper := p.Bounds(j)
		point[j] = min(max(point[j]/factor, lower), upper)
	}
	if p.contains(point) {
		return point
	}
	return nil
}

// Remote reports whether x is so large that a right-hand side is all but lost among the
// terms of its row. Such a point may pass although the rows are infeasible, so a search
// for Farkas weights should have the last word.
func (p Polyhedron) Remote(x []float64) bool {
	const noticed = 1e-6
	for i, s := range p.A.times(x, len(p.B)) {
		if b := math.Abs(p.B[i]); b > 0 && cancelled*s.size > noticed*b {
			return true
		}
	}
	return false
}

// contains is the check of a feasible point.
func (p Polyhedron) contains(x []float64) bool {
	for j, v := range x {
		if lower, upper := p.Bounds(j); !(lower <= v && v <= upper && finite(v)) {
			return false
		}
	}
	for i, s := range p.A.times(x, len(p.B)) {
		excess := s.value - p.B[i]
		if i >= p.Inequalities {
			excess = math.Abs(excess)
		}
		if !(excess <= cancelled*s.size+printedRHS*math.Abs(p.B[i])) {
			return false
		}
	}
	return true
}

// homogeneous returns the cone of the multiples of (x, 1). The bounds are its last rows.
func (p Polyhedron) homogeneous() cone {
	c := cone{rows: p.rowSigns(), entries: slices.Repeat([]signs{either}, p.Columns+1)}
	c.rows = append(c.rows, slices.Repeat([]signs{{positive: true}, {negative: true}}, p.Columns)...)
	c.matrix = func(visit func(row, column int, value float64)) {
		p.A.each(visit)
		for i, b := range p.B {
			visit(i, p.Columns, -b)
		}
		for j := range p.Columns {
			lower, upper := p.Bounds(j)
			for side, bound := range [...]float64{lower, upper} {
				if row := len(p.B) + 2*j + side; finite(bound) {
					visit(row, j, 1)
					visit(row, p.Columns, -bound)
				}
			}
		}
	}
	return c
}
