package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/separable"
)

// farBound is the multiple of the point's extent beyond which a bound is too far
// away to give a useful dual point.
const farBound = 1e3

// looseColumns lists the columns that are free to move, and held by no penalty or
// near bound to speak of. The least error in their gradient rules a dual point out.
func (c *Certifier) looseColumns() (loose []int) {
	x := c.point.X
	extent := max(c.reach, c.errors.Scale)
	for j := range x {
		if deadZone := c.term.DeadZone(j); x[j] == 0 && math.Abs(c.pull[j]) <= deadZone && deadZone > looseKink*c.f.Rounding(j) {
			continue
		}
		coordinate := c.term.Coordinate(j)
		atBound := x[j] == coordinate.Lower || x[j] == coordinate.Upper
		if atBound && coordinate.Distance(x[j], c.pull[j]) == 0 {
			continue
		}
		boxed := (coordinate.Upper-coordinate.Lower)*c.units[j] <= farBound*extent
		if !boxed && c.weaklyPenalised(j, &coordinate) {
			loose = append(loose, j)
		}
	}
	return loose
}

func (c *Certifier) weaklyPenalised(j int, coordinate *separable.Coordinate) bool {
	_, ridge := coordinate.Derivatives(0)
	if c.term.Members != nil {
		return coordinate.Kink == 0 && ridge == 0
	}
	negligible := looseKink * c.f.Rounding(j)
	return coordinate.Kink <= negligible && ridge*c.gapSize() <= negligible*negligible
}

// forgive makes the pull of the loose columns, which ascend, exactly stationary,
// and takes the rounding error off that of the others.
func (c *Certifier) forgive(loose []int) {
	x := c.point.X
	for j := range x {
		allowance := c.f.Rounding(j)
		if len(loose) > 0 && loose[0] == j {
			loose = loose[1:]
			allowance = math.Inf(1)
		} else if c.term.Members != nil || x[j] == 0 && math.Abs(c.pull[j]) <= c.term.DeadZone(j) {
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
		balanced = min(max(pull, -c.Kink), c.Kink)
	}
	if math.Abs(pull-balanced) <= allowance {
		return balanced
	}
	return pull - math.Copysign(allowance, pull-balanced)
}
