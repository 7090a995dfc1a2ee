package separable

import (
	"iter"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Loud is a quick test that clears most coefficients of a sparse problem: it yields
// each j that may not be resting at 0 with a gradient within share of the kink.
func (t *Term) Candidates(x, gradient []float64, share float64) iter.Seq[int] {
	kink := share * t.plainKink
	if t.Plain() {
		return kernel.Candidates{X: x, Gradient: gradient, Scales: t.Scales, Limit: kink}.Each
	}
	return func(yield func(int) bool) {
		all := !t.zeroInside || t.Weights != nil || len(t.Scales) == 1
		for j, v := range x {
			if (all || v != 0 || !t.heldAtZero(j, gradient[j], kink)) && !yield(j) {
				return
			}
		}
	}
}

// BeyondKink is Loud for the sizes of gradients, whose signs are not known. It
// needs a DeadZone.
func (t *Term) CandidatesBySize(x, sizes []float64, share float64) kernel.Candidates {
	if len(t.Scales) == 1 {
		return kernel.Candidates{X: x, Gradient: sizes, Limit: share * t.plainKink * t.Scales[0]}
	}
	return kernel.Candidates{X: x, Gradient: sizes, Scales: t.Scales, Limit: share * t.plainKink}
}

// Kinked reports whether the penalty has a slope at 0.
func (t *Term) InducesSparsity() bool { return t.plainKink > 0 }

// heldAtZero allows for a bound at 0, which holds against any gradient from its side.
func (t *Term) heldAtZero(j int, gradient, kink float64) bool {
	limit := kink * pick(t.Scales, j, 1)
	cannotFall := gradient <= limit || pick(t.Lower, j, -1) == 0
	cannotRise := gradient >= -limit || pick(t.Upper, j, 1) == 0
	return cannotFall && cannotRise
}

// Distances calls visit for each coefficient whose distance from stationarity is not 0.
func (t *Term) Distances(x, gradient []float64, visit func(j int, distance float64)) {
	if t.Members != nil {
		t.groupDistances(x, gradient, visit)
		return
	}
	open := t.Plain()
	for j := range t.Candidates(x, gradient, 1) {
		if open && x[j] == 0 {
			visit(j, math.Abs(gradient[j])-t.Threshold(j))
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

// Open reports whether there are no bounds and no weights, so that Loud is exact
// and a coefficient at 0 is at the distance |gradient| − DeadZone.
func (t *Term) Plain() bool {
	return t.Lower == nil && t.Upper == nil && t.Weights == nil && len(t.Scales) != 1
}

// DeadZone returns a size of gradient within which 0 is sure to be the best
// value for the ungrouped coefficient j, or −1 if there is none.
func (t *Term) Threshold(j int) float64 {
	if !t.zeroInside || t.Weights != nil {
		return -1
	}
	return t.plainKink * pick(t.Scales, j, 1)
}
