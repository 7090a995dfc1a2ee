package solvers

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/objective"
)

// Gap returns the duality gap at the last point measured, which must not have
// changed since, or NaN if no feasible dual point is at hand.
//
// The dual point is the loss's slopes, Q·x and the multipliers, shrunk by a
// common factor until the penalty's conjugate is finite.
func (c *Certifier) Gap() float64 {
	p, x := &c.problem, c.point.X
	switch p.Penalty.(type) {
	case nil, objective.None, objective.L1, objective.L2, objective.ElasticNet:
	default:
		return math.NaN()
	}
	if x == nil || math.IsInf(c.certificate.KKT, 0) || !p.Convex() {
		return math.NaN()
	}
	slope, pull := c.balancedSlope()
	shrink := c.feasibleShrink(pull)
	dual := -c.penaltyConjugate(pull, shrink)
	if p.Data != nil {
		for i := range slope {
			slope[i] *= shrink
		}
		dual -= p.Data.Conjugate(slope)
	}
	if p.Quadratic != nil {
		dual -= shrink * shrink * kernel.Dot(x, c.product) / 2
	}
	if y := c.point.Multipliers; y != nil && c.system != nil {
		dual -= shrink * kernel.Dot(y, c.system.RHS())
	}
	if gap := c.certificate.Objective - dual; shrink > 0 && gap <= math.MaxFloat64 {
		return max(gap, 0)
	}
	return math.NaN()
}

// balancedSlope returns the loss's slopes, made to add up to 0 if there is an
// intercept, and the gradient of the Lagrangian that they give.
func (c *Certifier) balancedSlope() (slope, pull []float64) {
	s := &c.data
	c.pull = append(c.pull[:0], c.lagrangian...)
	if s.term == nil {
		return nil, c.pull
	}
	slope = s.partial[0]
	excess := c.derivatives.InterceptGradient
	total, _ := kernel.Moments(s.curvature, 0)
	if _, squared := s.term.Loss().(objective.Squared); excess != 0 && !squared {
		// The gradient was centred by weight. Taking the excess off in
		// proportion to curvature instead keeps the slopes in their domain.
		clear(slope)
		kernel.Axpy(excess/s.totalWeight, s.term.Weights(), slope)
		kernel.Axpy(-excess/total, s.curvature, slope)
		_, squares := kernel.WeightedMoments(slope, s.inverseWeights, 0)
		size := math.Sqrt(squares)
		for j := range c.pull {
			_, norm := s.term.Column(j)
			if c.term.Members != nil || math.Abs(c.pull[j])+norm*size > c.term.DeadZone(j) {
				c.pull[j] += store(s.term.Matrix()).Line(j).Dot(slope)
			}
		}
	}
	copy(slope, s.slope)
	if excess != 0 {
		kernel.Axpy(-excess/total, s.curvature, slope)
	}
	return slope, c.pull
}

// feasibleShrink returns the largest factor, up to 1, on pull that no direction
// open to infinity can profit from.
func (c *Certifier) feasibleShrink(pull []float64) float64 {
	shrink := 1.0
	var group separable.Gathered
	for g := range c.term.Members {
		c.term.Gather(&group, g, c.point.X, pull)
		kink, ridge := group.Derivatives(0)
		for k := range group.Group {
			if member := &group.Group[k]; ridge > 0 || member.Bounded() || member.Scale == 0 && group.Gradient[k] != 0 {
				return 0
			}
		}
		if norm := group.Pull(group.Gradient); norm > kink {
			shrink = min(shrink, kink/norm)
		}
	}
	if c.term.Members == nil {
		for j := c.term.Quiet(0, c.point.X, pull, 1); j < len(pull); j = c.term.Quiet(j+1, c.point.X, pull, 1) {
			coordinate := c.term.Coordinate(j)
			if math.IsInf(conjugate(&coordinate, -pull[j]), 1) {
				shrink = min(shrink, coordinate.Kink/math.Abs(pull[j])*(1-epsilon))
			}
		}
	}
	if shrink < 1 && c.scales.linear {
		return 0 // c is part of pull, and is not ours to shrink
	}
	return shrink
}

func (c *Certifier) penaltyConjugate(pull []float64, shrink float64) (sum float64) {
	if c.term.Members != nil {
		return 0
	}
	for j := c.term.Quiet(0, c.point.X, pull, 1); j < len(pull); j = c.term.Quiet(j+1, c.point.X, pull, 1) {
		coordinate := c.term.Coordinate(j)
		sum += conjugate(&coordinate, -shrink*pull[j])
	}
	return sum
}

// conjugate returns the largest u·x less the penalty within the bounds, for a
// penalty of the elastic-net family.
func conjugate(c *separable.Coordinate, u float64) float64 {
	best := separable.Soft(u, c.Kink)
	if _, ridge := c.Derivatives(0); best != 0 {
		best /= ridge // infinite without a ridge term
	}
	if best = c.Clip(best); math.IsInf(best, 0) {
		return math.Inf(1)
	}
	return u*best - c.Value(best)
}
