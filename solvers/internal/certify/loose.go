package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/separable"
)

// farBound is the multiple of the point's extent beyond which a bound is too far
// away to give a useful dual point.
const farBound = 1e3

// isLoose reports whether column j is free to move, and held by no penalty or near
// bound to speak of. The least error in its gradient rules a dual point out.
func (c *Certifier) isLoose(j int) bool {
	x := c.point.X[j]
	if deadZone := c.term.Threshold(j); x == 0 && math.Abs(c.pull[j]) <= deadZone && deadZone > looseKink*c.f.Scales.Rounding(j) {
		return false
	}
	coordinate := c.term.Coordinate(j)
	atBound := x == coordinate.Lower || x == coordinate.Upper
	if atBound && coordinate.Distance(x, c.pull[j]) == 0 {
		return false
	}
	boxed := (coordinate.Upper-coordinate.Lower)*c.units[j] <= farBound*max(c.reach, c.errors.Scale)
	return !boxed && c.weaklyPenalised(j, &coordinate)
}

// looseColumns lists those columns.
func (c *Certifier) looseColumns() (loose []int) {
	for j := range c.point.X {
		if c.isLoose(j) {
			loose = append(loose, j)
		}
	}
	return loose
}

// movableColumns lists the columns that neither a bound nor the penalty's threshold holds.
func (c *Certifier) movableColumns() (movable []int) {
	x := c.point.X
	violates := make([]bool, len(x))
	c.term.Distances(x, c.pull, func(j int, distance float64) { violates[j] = distance > c.rounding(j) })
	for j, v := range x {
		if violates[j] || (v != 0 || !(c.term.Threshold(j) > 0)) && !c.isHeld(j) {
			movable = append(movable, j)
		}
	}
	return movable
}

// isHeld reports whether column j is at a bound, or at 0 under a threshold.
func (c *Certifier) isHeld(j int) bool {
	x := c.point.X
	coordinate := c.term.Coordinate(j)
	if c.term.Members != nil && slices.ContainsFunc(c.term.Members[c.term.GroupOf[j]], func(k int) bool { return x[k] != 0 }) {
		coordinate.SlopeAtZero = 0 // only the whole group has one
	}
	return coordinate.Inactive(x[j])
}

func (c *Certifier) weaklyPenalised(j int, coordinate *separable.Coordinate) bool {
	_, ridge := coordinate.Derivatives(0)
	if c.term.Members != nil {
		return coordinate.SlopeAtZero == 0 && ridge == 0
	}
	negligible := looseKink * c.f.Scales.Rounding(j)
	return coordinate.SlopeAtZero <= negligible && ridge*c.gapSize() <= negligible*negligible
}

// forgive makes the pull of the loose columns, which ascend, exactly stationary,
// and takes the rounding error off that of the others.
func (c *Certifier) forgive(loose []int) {
	x := c.point.X
	for j := range x {
		allowance := c.rounding(j)
		if len(loose) > 0 && loose[0] == j {
			loose = loose[1:]
			allowance = math.Inf(1)
		} else if c.term.Members != nil || x[j] == 0 && math.Abs(c.pull[j]) <= c.term.Threshold(j) {
			continue
		}
		coordinate := c.term.Coordinate(j)
		c.pull[j] = towardsStationary(&coordinate, x[j], c.pull[j], allowance)
	}
}

// towardsStationary moves a pull by at most allowance towards one that balances the penalty at x.
func towardsStationary(c *separable.Coordinate, x, pull, allowance float64) float64 {
	slope, _ := c.Derivatives(x)
	balanced := -slope
	if x == 0 {
		balanced = min(max(pull, -c.SlopeAtZero), c.SlopeAtZero)
	}
	if math.Abs(pull-balanced) <= allowance {
		return balanced
	}
	return pull - math.Copysign(allowance, pull-balanced)
}
