package engine

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// These methods let a search among local minima push the point around by
// changing the penalty for a while. The certifier keeps the true problem.

// Nudge multiplies the λ of one unit: a problem column, or with groups a group.
type Nudge struct {
	Unit   int
	Factor float64
}

// Relax takes up to steps steps with λ multiplied by factor.
func (e *Engine) Relax(factor float64, steps int, tolerance float64) error {
	r := e.Run
	if err := r.Term.SetLambda(factor * r.Lambda); err != nil {
		return err
	}
	for ; steps > 0 && r.Going() && !r.Exhausted(); steps-- {
		if err := e.updateMultipliers(tolerance); err != nil {
			return err
		}
		if e.scan(e.near); e.violation() <= tolerance && r.Violation <= tolerance || !r.Going() {
			break
		}
		if err := e.step(tolerance, nil); err != nil {
			return err
		}
	}
	return r.Term.SetLambda(r.Lambda)
}

// Push takes one step with some units' λ changed.
func (e *Engine) Push(nudges []Nudge, tolerance float64) error {
	e.scan(e.near)
	return e.step(tolerance, nudges)
}

func (e *Engine) applyNudges(nudges []Nudge) {
	for _, nudge := range nudges {
		columns := []int{nudge.Unit}
		if members := e.Run.Term.Members; members != nil {
			columns = members[nudge.Unit]
		}
		for _, j := range columns {
			e.Coords[e.place[j]-1].Reweight(nudge.Factor)
		}
	}
}

// Jump moves to a point, such as an earlier one.
func (e *Engine) Jump(point solvers.Point) {
	run.CopyPoint(&e.Run.Point, point)
	e.measure()
	e.followRun()
	e.radius = math.Inf(1)
	if e.Run.Problem.Func != nil {
		e.radius = max(e.runaway.extent, 1)
	}
	e.multipliers.begin(e.Model)
}

// Standing describes a penalised unit at the current point.
type Standing struct {
	Unit int
	// Size is the norm of its coefficients, or if they are 0 of its gradient,
	// in units in which the curvature of a squared loss is 1.
	Size float64
	// Pressure is, for a unit at 0, its gradient over its kink.
	Pressure float64
}

// Standings returns the penalised units that are not 0, smallest first, and at
// most count of those that are, strongest first.
func (e *Engine) Standings(count int) (in, out []Standing) {
	r, gradient, units := e.Run, e.fullGradient(), e.Run.Certifier.Derivatives().Units
	var outside []candidate
	describe := func(unit int) (s Standing, zero, penalised bool) {
		columns := []int{unit}
		if r.Term.Members != nil {
			columns = r.Term.Members[unit]
		}
		var size, strength, pressure float64
		for _, j := range columns {
			c := r.Term.Coordinate(j)
			kink := c.Kink
			c.Kink, penalised = 0, penalised || kink > 0
			pull := c.Distance(0, gradient[j])
			size, strength = size+(r.X[j]*units[j])*(r.X[j]*units[j]), strength+(pull/units[j])*(pull/units[j])
			if kink > 0 {
				pressure += (pull / kink) * (pull / kink)
			}
		}
		if size > 0 {
			return Standing{Unit: unit, Size: math.Sqrt(size)}, false, penalised
		}
		return Standing{unit, math.Sqrt(strength), math.Sqrt(pressure)}, true, penalised
	}
	total := len(r.X)
	if r.Term.Members != nil {
		total = len(r.Term.Members)
	}
	for unit := range total {
		switch s, zero, penalised := describe(unit); {
		case penalised && !zero:
			in = append(in, s)
		case penalised && s.Size > 0:
			outside = append(outside, candidate{unit, s.Size})
		}
	}
	selectBest(outside, min(count, len(outside)))
	for _, c := range outside[:min(count, len(outside))] {
		s, _, _ := describe(c.unit)
		out = append(out, s)
	}
	slices.SortFunc(in, func(a, b Standing) int { return cmp.Or(cmp.Compare(a.Size, b.Size), a.Unit-b.Unit) })
	slices.SortFunc(out, func(a, b Standing) int { return cmp.Or(cmp.Compare(b.Size, a.Size), a.Unit-b.Unit) })
	e.work += costOfCoordinate * len(r.X)
	return in, out
}
