package smooth

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// The dual point that belongs to a point is the loss's slopes and Q·x. With an
// intercept the slopes must add up to 0, so their excess is taken off, in
// proportion to curvature: that keeps them in the domain of the conjugate.

// BalanceGradient changes a gradient at the last point into that of the dual
// point. An entry is left as it is if it is sure to stay within deadZone.
func (of Dual) BalanceGradient(gradient []float64, deadZone func(j int) float64) {
	p := of.part
	if p.data != nil {
		p.data.balanceGradient(gradient, deadZone)
	}
}

func (r *plainRows) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	if r.balanced() {
		return
	}
	if r.screen.current {
		r.addScreenedPull(r.imbalance(), gradient, deadZone)
		return
	}
	r.addPull(r.imbalance(), gradient, deadZone)
}

func (r *plainRows) balanced() bool { return r.excess == 0 || r.loss.Quadratic }

// imbalance returns the change from the gradient's slopes, which were centred by weight, to the dual point's.
func (r *plainRows) imbalance() []float64 {
	change := r.partial[0]
	clear(change)
	kernel.Axpy(r.excess/r.totalWeight, r.data.Weights(), change)
	r.removeExcess(r.excess, change)
	return change
}

// Imbalance bounds what BalanceGradient adds to an entry, per unit of column norm, without
// reading a column. It reports false if there is nothing to add, or no such bound.
func (of Dual) Imbalance() (size float64, ok bool) {
	p := of.part
	if p.plain == nil || p.plain.balanced() {
		return 0, false
	}
	return math.Sqrt(p.plain.squares(p.plain.imbalance())), true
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
	shares := r.curvature
	total, _ := kernel.Moments(shares, 0)
	if !(total > leastCurvature) {
		shares, total = r.data.Weights(), r.totalWeight
	}
	kernel.Axpy(-excess/total, shares, slope)
}

// FenchelGap returns f's share of the duality gap at the dual point times
// shrink: f and its conjugate, less the product of the two points. It is not
// negative, and NaN if the conjugate is not known.
func (of Dual) FenchelGap(shrink float64) (gap float64) {
	p := of.part
	if p.HasQuadratic() {
		gap = (1 - shrink) * (1 - shrink) * kernel.Dot(p.point.X, p.product) / 2
	}
	if p.rows == nil {
		return gap
	}
	return gap + p.data.fenchelGap(shrink)
}

func (r *plainRows) fenchelGap(shrink float64) float64 {
	if !r.loss.Smooth() && shrink == 1 {
		return r.mismatch
	}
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
	floats.Scale(shrink, slope)
	if bound := r.entropyBound(slope); !math.IsInf(bound, 1) {
		return bound
	}
	ofRows := r.fit.value + r.data.Conjugate(slope) - kernel.Dot(slope, r.predictions)
	return max(ofRows, 0)
}

// entropyBound bounds the rows' share of the gap at nearby slopes, or returns +Inf.
// For a likelihood that share is a relative entropy. Where a mean moves by t times its
// variance, that is at most (1+t)/2 times χ², which takes no logarithm.
func (r *plainRows) entropyBound(slope []float64) (sum float64) {
	const (
		nearby   = 0.125 // keeps the bound within a fifth of the truth
		farOneIn = 16    // with more rows beyond that, one pass over all is quicker
	)
	if !r.loss.Entropic {
		return math.Inf(1)
	}
	farLeft := 1 + len(slope)/farOneIn
	own := r.slope[:len(slope)]
	for i, variance := range r.curvature[:len(slope)] {
		change := math.Abs(slope[i] - own[i])
		switch {
		case change == 0:
		case change <= nearby*variance:
			t := change / variance
			sum += change * t * (1 + t) / 2
		case farLeft == 0:
			return math.Inf(1)
		default:
			farLeft--
			sum += r.rowGap(i, slope[i])
		}
	}
	return sum
}

// rowGap returns the share of row i in the gap, at a slope.
func (r *plainRows) rowGap(i int, slope float64) float64 {
	z, y, w := r.predictions[i:i+1], r.data.Labels()[i:i+1], r.data.Weights()[i:i+1]
	value := r.data.Loss().Eval(z, y, w, r.spare[:1], r.spare[1:])
	return max(value+w[0]*r.loss.Conjugate(slope/w[0], y[0])-slope*z[0], 0)
}
