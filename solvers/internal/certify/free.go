package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
)

// farBound is the multiple of the point's extent beyond which a bound is too far
// away to give a useful dual point.
const farBound = 1e3

// isFree reports whether column j is free to move, and held by no penalty or near
// bound to speak of. The least error in its gradient rules a dual point out.
func (c *Certifier) isFree(j int, gapSize float64) bool {
	x := c.point.X[j]
	if threshold := c.term.Threshold(j); x == 0 && math.Abs(c.dualGradient[j]) <= threshold && threshold > weakThreshold*c.f.Scales.Rounding(j) {
		return false
	}
	coordinate := c.term.Coordinate(j)
	atBound := x == coordinate.Lower || x == coordinate.Upper
	if atBound && coordinate.Distance(x, c.dualGradient[j]) == 0 {
		return false
	}
	boxed := (coordinate.Upper-coordinate.Lower)*c.units[j] <= farBound*max(c.extent, c.errors.Scale)
	return !boxed && c.weaklyPenalised(j, &coordinate, gapSize)
}

// freeColumns lists those columns.
func (c *Certifier) freeColumns() (free []int) {
	gapSize := c.gapSize()
	for j := range c.point.X {
		if c.isFree(j, gapSize) {
			free = append(free, j)
		}
	}
	return free
}

// activeColumns lists those that neither a bound nor the penalty's threshold holds.
func (c *Certifier) activeColumns() (active []int) {
	x := c.point.X
	c.term.Distances(x, c.dualGradient, func(j int, distance float64) {
		if distance > c.rounding(j) {
			active = append(active, j)
		}
	})
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		if coordinate := c.term.Coordinate(j); !coordinate.Inactive(x[j]) {
			active = append(active, j)
		}
	}
	slices.Sort(active)
	return slices.Compact(active)
}

func (c *Certifier) weaklyPenalised(j int, coordinate *separable.Coordinate, gapSize float64) bool {
	_, ridge := coordinate.Derivatives(0)
	if c.term.Members != nil {
		return coordinate.SlopeAtZero == 0 && ridge == 0
	}
	negligible := weakThreshold * c.f.Scales.Rounding(j)
	return coordinate.SlopeAtZero <= negligible && ridge*gapSize <= negligible*negligible
}

// forgive makes the gradient of the free columns, which ascend, exactly stationary,
// and takes the rounding error off that of the others.
func (c *Certifier) forgive(free []int) {
	x := c.point.X
	for j := range x {
		allowance := c.rounding(j)
		if len(free) > 0 && free[0] == j {
			free = free[1:]
			allowance = math.Inf(1)
		} else if c.term.Members != nil || x[j] == 0 && math.Abs(c.dualGradient[j]) <= c.term.Threshold(j) {
			continue
		}
		coordinate := c.term.Coordinate(j)
		c.dualGradient[j] = towardsStationary(&coordinate, x[j], c.dualGradient[j], allowance)
	}
}

// towardsStationary moves a gradient by at most allowance towards one that balances the penalty at x.
func towardsStationary(c *separable.Coordinate, x, gradient, allowance float64) float64 {
	slope, _ := c.Derivatives(x)
	balanced := -slope
	if x == 0 {
		balanced = min(max(gradient, -c.SlopeAtZero), c.SlopeAtZero)
	}
	if math.Abs(gradient-balanced) <= allowance {
		return balanced
	}
	return gradient - math.Copysign(allowance, gradient-balanced)
}
