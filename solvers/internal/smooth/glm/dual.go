package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

func (r *term) BalanceGradient(gradient []float64, threshold func(j int) float64) {
	if !r.balanced() {
		r.AddScreenedProducts(r.imbalance(), gradient, threshold)
	}
}

func (r *term) balanced() bool { return r.slopeSum == 0 || r.Loss.Quadratic }

// imbalance returns the change from the gradient's slopes, which were centred by weight, to the dual point's.
func (r *term) imbalance() []float64 {
	change := r.partial[0]
	clear(change)
	kernel.Axpy(r.slopeSum/r.TotalWeight, r.Data.Weights(), change)
	r.removeSlopeSum(change)
	return change
}

func (r *term) Imbalance() (size float64, ok bool) {
	if r.balanced() {
		return 0, false
	}
	return math.Sqrt(r.SquaredNorm(r.imbalance())), true
}

func (r *term) removeSlopeSum(slope []float64) {
	shares := r.curvature
	total, _ := kernel.Moments(shares, 0)
	if !(total > design.LeastCurvature) {
		shares, total = r.Data.Weights(), r.TotalWeight
	}
	kernel.Axpy(-r.slopeSum/total, shares, slope)
}

func (r *term) FenchelGap(shrink float64) float64 {
	if !r.Loss.Smooth() && shrink == 1 {
		return r.mismatch
	}
	if !r.Loss.Smooth() {
		return r.piecewiseGap(shrink)
	}
	if r.Loss.Conjugate == nil {
		return math.NaN()
	}
	if r.Loss.Quadratic {
		// In this form nothing cancels, however far the labels lie from 0.
		ofMean := r.slopeSum * r.slopeSum / r.TotalWeight
		spread := max(r.fit.Residual*r.fit.Residual-ofMean, 0)
		return (ofMean + (1-shrink)*(1-shrink)*spread) / 2
	}
	slope := r.partial[0]
	copy(slope, r.slope)
	if r.slopeSum != 0 {
		r.removeSlopeSum(slope)
	}
	floats.Scale(shrink, slope)
	if bound := r.entropyBound(slope); !math.IsInf(bound, 1) {
		return bound
	}
	ofRows := r.fit.Value + r.Data.Conjugate(slope) - kernel.Dot(slope, r.scores)
	return max(ofRows, 0)
}

// entropyBound bounds the rows' share of the gap at nearby slopes, or returns +Inf.
// For a likelihood that share is a relative entropy. Where a mean moves by t times its
// variance, that is at most (1+t)/2 times χ², which takes no logarithm.
func (r *term) entropyBound(slope []float64) (sum float64) {
	const (
		nearby   = 0.125 // keeps the bound within a fifth of the truth
		farOneIn = 16    // with more rows beyond that, one pass over all is quicker
	)
	if !r.Loss.Entropic {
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
func (r *term) rowGap(i int, slope float64) float64 {
	z, y, w := r.scores[i:i+1], r.Data.Labels()[i:i+1], r.Data.Weights()[i:i+1]
	value := r.Data.Loss().Eval(z, y, w, r.spare[:1], r.spare[1:])
	return max(value+w[0]*r.Loss.Conjugate(slope/w[0], y[0])-slope*z[0], 0)
}
