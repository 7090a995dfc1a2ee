package proof

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Far is a distance at which only the fastest growing terms of an objective count,
// and whose square is still far from overflow.
const Far = 1e60

// Objective is ½xᵀQx + Linear·x + Penalty(x) + Loss(X·x).
type Objective struct {
	Q      Matrix
	Convex bool // Q is positive semidefinite
	Linear []float64
	// Penalty is not negative. Curved reports whether it grows faster than linearly in x_j.
	Penalty func(x []float64) float64
	Curved  func(j int) bool
	// Loss adds up a convex function of each of the Rows of X, and sets their slopes.
	// It may be nil if there are none.
	X    Matrix
	Rows int
	Loss func(z, slopes []float64) float64
}

// recession returns the directions along which the polyhedron has no end.
func (p Polyhedron) recession() cone {
	c := cone{matrix: p.A, rows: p.rowSigns(), entries: make([]signs, p.Columns)}
	for j := range c.entries {
		lower, upper := p.Bounds(j)
		c.entries[j] = signs{positive: !finite(upper), negative: !finite(lower)}
	}
	return c
}

// Direction returns a direction near d along which the polyhedron has no end, or nil
// if it finds none. Its largest entry has size 1.
func (p Polyhedron) Direction(d []float64) []float64 {
	return p.checkedDirection(p.recession().refine(d))
}

func (p Polyhedron) checkedDirection(d []float64) []float64 {
	longest := floats.Norm(d, math.Inf(1))
	if longest == 0 || !finite(longest) {
		return nil
	}
	for j := range d {
		d[j] /= longest
	}
	if !p.recession().contains(d) {
		return nil
	}
	return d
}

// Ray returns a Direction near d along which the objective falls for ever from a
// point, or nil if it finds none. The problem is unbounded if that is a [Polyhedron.Point].
func (p Polyhedron) Ray(f Objective, from, d []float64) []float64 {
	ray := p.Direction(d)
	if ray == nil || f.falls(from, ray) {
		return ray
	}
	// Unless the curvature is negative, the least error that meets any is fatal.
	ray = p.checkedDirection(f.withoutCurvature(p.recession()).refine(d))
	if ray == nil || !f.falls(from, ray) {
		return nil
	}
	return ray
}

// falls is the check that the objective has no lower bound along a ray.
func (f Objective) falls(from, ray []float64) bool {
	x := floats.ScaleTo(make([]float64, len(ray)), Far, ray)
	change := f.quadraticChange(from, x)
	for j, c := range f.Linear {
		change.add(c * x[j])
	}
	change.add(f.Penalty(x))
	if f.Rows == 0 {
		return change.negative()
	}
	sums := f.X.times(x, f.Rows)
	z, slopes := make([]float64, f.Rows), make([]float64, f.Rows)
	for i, s := range sums {
		if !s.vanishes() {
			z[i] = s.value
		}
	}
	change.value += f.Loss(z, slopes)
	for i, s := range sums {
		change.size += s.size * math.Abs(slopes[i])
	}
	return change.negative()
}

// quadraticChange returns the change in ½xᵀQx by a far step.
func (f Objective) quadraticChange(from, step []float64) (change sum) {
	products := f.Q.times(step, len(step))
	flat, straight := true, true
	for j, s := range products {
		flat = flat && s.vanishes()
		straight = straight && (s.vanishes() || step[j] == 0)
	}
	if flat {
		return sum{}
	}
	// Only an indefinite Q can have a slope without curvature, as x·y has along x.
	straight = straight && !f.Convex
	for j, s := range products {
		middle := from[j]
		if !straight {
			middle += step[j] / 2
		}
		change.value += s.value * middle
		change.size += s.size * math.Abs(middle)
	}
	return change
}

// withoutCurvature narrows a cone to the directions along which the objective ends up linear.
func (f Objective) withoutCurvature(c cone) cone {
	for j := range c.entries {
		if f.Curved(j) {
			c.entries[j] = signs{}
		}
	}
	constraints, firstOfQ, firstOfX := c.matrix, len(c.rows), len(c.rows)+len(c.entries)
	c.rows = append(c.rows, make([]signs, len(c.entries))...)
	if f.Rows > 0 {
		above, below := f.linearTowards(Far), f.linearTowards(-Far)
		for i := range f.Rows {
			c.rows = append(c.rows, signs{positive: above[i], negative: below[i]})
		}
	}
	c.matrix = func(visit func(row, column int, value float64)) {
		constraints.each(visit)
		f.Q.each(func(i, j int, v float64) { visit(firstOfQ+i, j, v) })
		f.X.each(func(i, j int, v float64) { visit(firstOfX+i, j, v) })
	}
	return c
}

// linearTowards reports for each row whether its loss has stopped growing steeper at z.
func (f Objective) linearTowards(z float64) []bool {
	const nearer = 4
	slopes, nearSlopes := make([]float64, f.Rows), make([]float64, f.Rows)
	f.Loss(slices.Repeat([]float64{z}, f.Rows), slopes)
	f.Loss(slices.Repeat([]float64{z / nearer}, f.Rows), nearSlopes)
	linear := make([]bool, f.Rows)
	for i, slope := range slopes {
		linear[i] = math.Abs(slope) <= min(nearer/2*math.Abs(nearSlopes[i]), Far)
	}
	return linear
}
