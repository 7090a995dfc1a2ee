package separable

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// Quiet is a quick test that clears most coefficients of a sparse problem: it
// returns the first j in [from, len(x)) that may not be resting at 0 with a
// gradient within share of the kink, or len(x).
func (t *Term) Quiet(from int, x, gradient []float64, share float64) int {
	if !t.zeroInside || t.Weights != nil || len(t.Scales) == 1 {
		return from
	}
	kink := share * t.plainKink
	gradient = gradient[:len(x)]
	if t.Lower != nil || t.Upper != nil {
		return t.quietWithinBounds(from, x, gradient, kink)
	}
	return kernel.NextLoud(x, gradient, t.Scales, kink, from)
}

// NextBeyondKink is Quiet for the sizes of gradients, whose signs are not known. It
// needs a DeadZone.
func (t *Term) NextBeyondKink(from int, x, sizes []float64, share float64) int {
	if len(t.Scales) == 1 {
		return kernel.NextLoud(x, sizes, nil, share*t.plainKink*t.Scales[0], from)
	}
	return kernel.NextLoud(x, sizes, t.Scales, share*t.plainKink, from)
}

// Kinked reports whether the penalty has a slope at 0.
func (t *Term) Kinked() bool { return t.plainKink > 0 }

func (t *Term) quietWithinBounds(from int, x, gradient []float64, kink float64) int {
	for j := from; j < len(x); j++ {
		// A bound at 0 holds against any gradient from its side.
		limit := kink * pick(t.Scales, j, 1)
		cannotFall := gradient[j] <= limit || pick(t.Lower, j, -1) == 0
		cannotRise := gradient[j] >= -limit || pick(t.Upper, j, 1) == 0
		if x[j] != 0 || !cannotFall || !cannotRise {
			return j
		}
	}
	return len(x)
}

// Distances calls visit for each coefficient whose distance from stationarity is not 0.
func (t *Term) Distances(x, gradient []float64, visit func(j int, distance float64)) {
	if t.Members != nil {
		t.groupDistances(x, gradient, visit)
		return
	}
	open := t.Open()
	for j := t.Quiet(0, x, gradient, 1); j < len(x); j = t.Quiet(j+1, x, gradient, 1) {
		if open && x[j] == 0 {
			visit(j, math.Abs(gradient[j])-t.DeadZone(j))
			continue
		}
		c := t.Coordinate(j)
		if distance := c.Distance(x[j], gradient[j]); distance != 0 {
			visit(j, distance)
		}
	}
}

func (t *Term) groupDistances(x, gradient []float64, visit func(j int, distance float64)) {
	var group Gathered
	for g, members := range t.Members {
		t.Gather(&group, g, x, gradient)
		distances := group.Gradient // which they overwrite
		group.Distances(distances, group.X, group.Gradient)
		for k, j := range members {
			if distances[k] != 0 {
				visit(j, distances[k])
			}
		}
	}
}

// Open reports whether there are no bounds and no weights, so that Quiet is exact
// and a coefficient at 0 is at the distance |gradient| − DeadZone.
func (t *Term) Open() bool {
	return t.Lower == nil && t.Upper == nil && t.Weights == nil && len(t.Scales) != 1
}

// DeadZone returns a size of gradient within which 0 is sure to be the best
// value for the ungrouped coefficient j, or −1 if there is none.
func (t *Term) DeadZone(j int) float64 {
	if !t.zeroInside || t.Weights != nil {
		return -1
	}
	return t.plainKink * pick(t.Scales, j, 1)
}
