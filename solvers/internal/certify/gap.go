package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// The dual point is the loss's slopes, Q·x and the multipliers, shrunk by a
// common factor until the penalty's conjugate is finite. The gap is summed from
// each term's own share, so that no two large values cancel.

// dualityGap returns a bound on the objective less the optimum, for a dual point
// whose gradient of the Lagrangian is given, or NaN if it gives none. For a coefficient
// that is not 0, and for all under a plain ridge, the gradient may be off by margin times the column's norm.
func (c *Certifier) dualityGap(gradient []float64, margin float64) float64 {
	shrink, ofPenalty := c.penaltyGap(gradient, margin)
	if !(shrink > 0) || shrink < 1 && c.f.HasLinear() {
		return math.NaN() // c is part of the gradient, and is not ours to shrink
	}
	ofRows, _ := c.rowsGap()
	gap := ofPenalty + c.f.Dual.FenchelGap(shrink) + shrink*ofRows
	if !isFinite(gap) {
		return math.NaN()
	}
	if plain := c.certificate.Objective - c.f.Scales.Least(); plain < gap {
		gap = plain
	}
	return max(gap, 0)
}

// rowsGap returns the constraints' share of the gap, and its rounding error.
func (c *Certifier) rowsGap() (gap, noise float64) {
	if c.rows == nil || c.multipliers == nil {
		return 0, 0
	}
	return c.rows.gap(c.multipliers)
}

// penaltyGap returns the largest factor on the gradient, up to 1, that no direction open
// to infinity can profit from, and the penalty's share of the gap there.
func (c *Certifier) penaltyGap(gradient []float64, margin float64) (shrink, gap float64) {
	if c.term.Members != nil {
		return c.groupGap(gradient)
	}
	x := c.point.X
	if c.isRidge {
		return 1, c.ridge.gap(x, gradient, margin, c.units)
	}
	c.candidates = slices.AppendSeq(c.candidates[:0], c.term.Candidates(x, gradient, 1))
	// Both results are convex in an entry of the gradient, so the worst is at an end of its range.
	ends := func(j int) (low, high float64) {
		if x[j] == 0 {
			return gradient[j], gradient[j]
		}
		return gradient[j] - margin*c.units[j], gradient[j] + margin*c.units[j]
	}
	shrink = 1
	for _, j := range c.candidates {
		coordinate := c.term.Coordinate(j)
		low, high := ends(j)
		shrink = min(shrink, mostShrink(&coordinate, low), mostShrink(&coordinate, high))
	}
	for _, j := range c.candidates {
		coordinate := c.term.Coordinate(j)
		low, high := ends(j)
		share := coordinateGap(&coordinate, x[j], shrink*low)
		if high != low {
			share = max(share, coordinateGap(&coordinate, x[j], shrink*high))
		}
		gap += share
	}
	return shrink, gap
}

// mostShrink returns the largest factor on the gradient, up to 1, at which its best response is finite.
func mostShrink(c *separable.Coordinate, gradient float64) float64 {
	if math.Abs(gradient) <= c.SlopeAtZero || !math.IsInf(bestResponse(c, gradient), 0) {
		return 1
	}
	return c.SlopeAtZero / math.Abs(gradient) * (1 - smooth.Epsilon)
}

func coordinateGap(c *separable.Coordinate, x, gradient float64) float64 {
	best := bestResponse(c, gradient)
	return gradient*(x-best) + (c.Value(x) - c.Value(best))
}

// bestResponse minimises gradient·x plus a penalty of the elastic-net family, within
// the bounds. It is infinite if nothing stops x.
func bestResponse(c *separable.Coordinate, gradient float64) float64 {
	best := separable.Soft(-gradient, c.SlopeAtZero)
	if best != 0 {
		_, ridge := c.Derivatives(0)
		best /= ridge
	}
	return c.Clip(best)
}

// groupGap is penaltyGap for groups. A bound counts only where it holds a
// coefficient back, and there takes up the gradient that the penalty leaves.
func (c *Certifier) groupGap(gradient []float64) (shrink, gap float64) {
	var group separable.Gathered
	shrink = 1
	for g := range c.term.Members {
		norm := c.gatherUnblocked(&group, g, gradient)
		if threshold, ridge := group.Derivatives(0); norm > threshold && (ridge == 0 || math.IsInf(norm, 0)) {
			shrink = min(shrink, threshold/norm)
		}
	}
	for g := range c.term.Members {
		norm := c.gatherUnblocked(&group, g, gradient)
		gap += group.Value(group.X)
		for k, x := range group.X {
			gap += shrink * group.Gradient[k] * x
		}
		threshold, ridge := group.Derivatives(0)
		if excess := shrink*norm - threshold; ridge > 0 && excess > 0 {
			gap += excess * excess / (2 * ridge)
		}
	}
	return shrink, gap
}

// gatherUnblocked gathers group g with the gradient that its bounds leave over, and
// returns the norm of that, in the units of the penalty's slope.
func (c *Certifier) gatherUnblocked(group *separable.Gathered, g int, gradient []float64) float64 {
	c.term.Gather(group, g, c.point.X, gradient)
	size := group.Norm(group.X)
	slope, _ := group.Derivatives(size)
	squares := 0.0
	for k, x := range group.X {
		member := &group.Group[k]
		balanced := 0.0
		if size > 0 {
			balanced = -slope * member.Scale * member.Scale * x / size
		}
		left := &group.Gradient[k]
		if *left > balanced && x <= member.Lower || *left < balanced && x >= member.Upper {
			*left = balanced
		}
		if *left != 0 {
			squares += (*left / member.Scale) * (*left / member.Scale)
		}
	}
	return math.Sqrt(squares)
}
