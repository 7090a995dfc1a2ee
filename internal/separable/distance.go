package separable

import (
	"iter"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Candidates yields the support of x and the possible violators of the KKT conditions.
// It leaves out only coefficients at 0 whose gradient is within share of their
// Threshold, which in a sparse problem is most of them.
func (t *Term) Candidates(x, gradient []float64, share float64) iter.Seq[int] {
	threshold := share * t.baseSlope
	if t.Plain() {
		return kernel.Candidates{X: x, Gradient: gradient, Scales: t.Scales, Limit: threshold}.Each
	}
	return func(yield func(int) bool) {
		all := !t.zeroInside || t.Weights != nil || len(t.Scales) == 1
		for j, v := range x {
			if (all || v != 0 || !t.heldAtZero(j, gradient[j], threshold)) && !yield(j) {
				return
			}
		}
	}
}

// CandidatesBySize is Candidates for the sizes of gradients, whose signs are not known.
// The term must have a Threshold.
func (t *Term) CandidatesBySize(x, sizes []float64, share float64) kernel.Candidates {
	if len(t.Scales) == 1 {
		return kernel.Candidates{X: x, Gradient: sizes, Limit: share * t.baseSlope * t.Scales[0]}
	}
	return kernel.Candidates{X: x, Gradient: sizes, Scales: t.Scales, Limit: share * t.baseSlope}
}

// InducesSparsity reports whether the penalty has a slope at 0.
func (t *Term) InducesSparsity() bool { return t.baseSlope > 0 }

// heldAtZero allows for a bound at 0, which holds against any gradient from its side.
func (t *Term) heldAtZero(j int, gradient, threshold float64) bool {
	limit := threshold * pick(t.Scales, j, 1)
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
	plain := t.Plain()
	for j := range t.Candidates(x, gradient, 1) {
		if plain && x[j] == 0 {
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

// Plain reports whether there are no bounds and no weights, so that Candidates is exact
// and a coefficient at 0 is at the distance |gradient| − Threshold.
func (t *Term) Plain() bool {
	return t.Lower == nil && t.Upper == nil && t.Weights == nil && len(t.Scales) != 1
}

// Threshold returns a size of gradient within which 0 is sure to be the best
// value for the ungrouped coefficient j, or −1 if there is none.
func (t *Term) Threshold(j int) float64 {
	if !t.zeroInside || t.Weights != nil {
		return -1
	}
	return t.baseSlope * pick(t.Scales, j, 1)
}
