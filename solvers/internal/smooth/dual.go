package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// The dual point that belongs to a point is the loss's slopes and Q·x. With an
// intercept the slopes must add up to 0, so their excess is taken off, in
// proportion to curvature: that keeps them in the domain of the conjugate.

// BalanceGradient changes a gradient at the last point into that of the dual
// point. An entry is left as it is if it is sure to stay within deadZone.
func (p *Part) BalanceGradient(gradient []float64, deadZone func(j int) float64) {
	if p.data != nil {
		p.data.balanceGradient(gradient, deadZone)
	}
}

func (r *plainRows) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	excess := r.excess
	if excess == 0 || r.loss.Quadratic {
		return
	}
	// The gradient was centred by weight, so only the difference is missing.
	change := r.partial[0]
	clear(change)
	kernel.Axpy(excess/r.totalWeight, r.data.Weights(), change)
	r.removeExcess(excess, change)
	if r.screen.current {
		r.addScreenedPull(change, gradient)
		return
	}
	r.addPull(change, gradient, deadZone)
}

// addPull adds to a gradient what a change in the slopes does to it, but for the
// entries that are sure to stay within deadZone.
func (r *heldRows) addPull(change, gradient []float64, deadZone func(j int) float64) {
	size := math.Sqrt(r.squares(change))
	r.pulled = r.pulled[:0]
	for j := range gradient {
		_, norm := r.data.Column(j)
		if norm > 0 && math.Abs(gradient[j])+norm*size > deadZone(j) {
			r.pulled = append(r.pulled, j)
		}
	}
	r.columns.DotSome(r.pulled, 0, change, gradient)
}

func (r *plainRows) removeExcess(excess float64, slope []float64) {
	total, _ := kernel.Moments(r.curvature, 0)
	kernel.Axpy(-excess/total, r.curvature, slope)
}

// FenchelGap returns f's share of the duality gap at the dual point times
// shrink: f and its conjugate, less the product of the two points. It is not
// negative, and NaN if the conjugate is not known.
func (p *Part) FenchelGap(shrink float64) (gap float64) {
	if p.HasQuadratic() {
		gap = (1 - shrink) * (1 - shrink) * kernel.Dot(p.point.X, p.product) / 2
	}
	if p.rows == nil {
		return gap
	}
	return gap + p.data.fenchelGap(shrink)
}

func (r *plainRows) fenchelGap(shrink float64) float64 {
	if !r.loss.Smooth() {
		return r.kinkedGap(shrink)
	}
	if r.loss.Conjugate == nil {
		return math.NaN()
	}
	excess := r.excess
	if r.loss.Quadratic {
		// In this form nothing cancels, however far the labels lie from 0.
		ofMean := excess * excess / r.totalWeight
		spread := max(r.fit.residual*r.fit.residual-ofMean, 0)
		return (ofMean + (1-shrink)*(1-shrink)*spread) / 2
	}
	slope := r.partial[0]
	copy(slope, r.slope)
	if excess != 0 {
		r.removeExcess(excess, slope)
	}
	for i := range slope {
		slope[i] *= shrink
	}
	if bound := r.chiSquared(slope); bound <= negligibleGap*(r.fit.value-r.leastValue()) {
		return bound
	}
	ofRows := r.fit.value + r.data.Conjugate(slope) - kernel.Dot(slope, r.predictions)
	return max(ofRows, 0)
}

// negligibleGap is the share of the loss up to which twice the rows' gap is as good as the gap.
const negligibleGap = 1e-7

// chiSquared bounds the rows' share of the gap at nearby slopes, or returns +Inf.
// For a likelihood that share is a relative entropy, which is at most χ²: about
// twice as much, and found without a logarithm.
func (r *plainRows) chiSquared(slope []float64) (sum float64) {
	if !r.loss.Entropic {
		return math.Inf(1)
	}
	for i, variance := range r.curvature {
		change := slope[i] - r.slope[i]
		if change == 0 {
			continue
		}
		if !(math.Abs(change) <= variance) {
			return math.Inf(1) // the mean might leave its range
		}
		sum += change * change / variance
	}
	return sum
}
