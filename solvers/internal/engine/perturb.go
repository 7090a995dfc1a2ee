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

// Pressure returns the factor on λ at which the units now at 0 would all stay there.
func (e *Engine) Pressure() (factor float64) {
	term, x, gradient := e.Run.Term, e.Run.X, e.fullGradient()
	for g := range term.Members {
		group := &e.survey.group
		term.Gather(group, g, x, gradient)
		if kink, _ := group.Derivatives(0); kink > 0 && group.Norm(group.X) == 0 {
			factor = max(factor, group.Pull(group.Gradient)/kink)
		}
	}
	for j := term.Quiet(0, x, gradient, 1); j < len(x) && term.Members == nil; j = term.Quiet(j+1, x, gradient, 1) {
		if c := term.Coordinate(j); c.Kink > 0 && x[j] == 0 {
			factor = max(factor, 1+c.Distance(0, gradient[j])/c.Kink)
		}
	}
	return factor
}

// Prospects lists the units worth nudging. relieved are those so large that a
// concave penalty has let up on them, smallest first. restrained are at most
// count that the penalty holds back, by how large they would grow without it.
func (e *Engine) Prospects(count int) (relieved, restrained []int) {
	r, gradient, units := e.Run, e.fullGradient(), e.Run.Certifier.Derivatives().Units
	var eased []candidate
	held := e.survey.candidates[:0]
	classify := func(unit int, size, pull, slope, kink float64) {
		if size > 0 && slope < 0.9*kink {
			eased = append(eased, candidate{unit, -size})
		}
		if slope > 0.5*kink && size+pull > 0 {
			held = append(held, candidate{unit, size + pull})
		}
	}
	for g, members := range r.Term.Members {
		group, size, pull := &e.survey.group, 0.0, 0.0
		r.Term.Gather(group, g, r.X, gradient)
		for _, j := range members {
			size, pull = math.Hypot(size, r.X[j]*units[j]), math.Hypot(pull, gradient[j]/units[j])
		}
		kink, _ := group.Derivatives(0)
		slope, _ := group.Derivatives(group.Norm(group.X))
		classify(g, size, pull, slope, kink)
	}
	// Short columns can gain by a jump while far below their kink, so none is
	// passed over unless it is small against the kink of a standardised one.
	share := 0.0
	if r.Term.Scales != nil && len(r.X) > 20*count {
		share = 0.5
	}
	for j := r.Term.Quiet(0, r.X, gradient, share); j < len(r.X) && r.Term.Members == nil; j = r.Term.Quiet(j+1, r.X, gradient, share) {
		c, x := r.Term.Coordinate(j), r.X[j]
		slope, kink := c.Kink, c.Kink
		if x != 0 {
			slope, _ = c.Derivatives(x)
		}
		c.Lambda, c.Kink = 0, 0
		classify(j, math.Abs(x)*units[j], c.Distance(x, gradient[j])/units[j], math.Abs(slope), kink)
		e.work += costOfCoordinate / 2
	}
	e.survey.candidates = held
	selectBest(held, min(count, len(held)))
	return ranked(eased), ranked(held[:min(count, len(held))])
}

// ranked returns the candidates' units, best first.
func ranked(candidates []candidate) (units []int) {
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.score, a.score), a.unit-b.unit) })
	for _, c := range candidates {
		units = append(units, c.unit)
	}
	return units
}
