package glm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// A loss of two linear pieces has no one slope at its kink, and a solution puts
// many rows there. So a point brings its own: the last of its multipliers are one
// for each row, the row's weighted slope with the sign changed, and for a
// classifier times the label. They are the dual variables of a support vector machine.

func (r *term) SlopeMismatch() float64 { return r.mismatch }

func (r *term) WriteSlopes(multipliers, slopes []float64) {
	if slopes == nil {
		slopes = r.slope
	}
	for i := range multipliers {
		multipliers[i] = 0 - slopes[i]*r.multiplierSign(i) // never −0
	}
}

func (r *term) multiplierSign(i int) float64 {
	if r.Loss.Classifies {
		return r.Data.Labels()[i]
	}
	return 1
}

// takeSlopes replaces the loss's own slopes by those of the multipliers, made
// into a feasible dual point: each within its range, and with an intercept adding
// up to 0. It returns their weighted norm.
func (r *term) takeSlopes(multipliers []float64) (residual float64) {
	labels, weights := r.Data.Labels(), r.Data.Weights()
	if len(multipliers) == 0 {
		r.Loss.BalanceTies(r.scores, labels, weights, r.slope)
	} else {
		r.clipSlopes(multipliers[len(multipliers)-len(labels):])
	}
	if r.Data.HasIntercept() {
		balanceSigns(r.slope)
	}
	r.mismatch = r.piecewiseGap(1)
	return math.Sqrt(r.SquaredNorm(r.slope))
}

// clipSlopes sets the slopes to those of the rows' multipliers, each within its range.
func (r *term) clipSlopes(multipliers []float64) {
	weights, slopes := r.Data.Weights()[:len(multipliers)], r.slope[:len(multipliers)]
	for i, y := range r.Data.Labels()[:len(multipliers)] {
		pieces := r.piecesAt(y)
		slope := -multipliers[i] * r.multiplierSign(i)
		if low := weights[i] * pieces.Left; slope < low {
			slope = low
		}
		if high := weights[i] * pieces.Right; slope > high {
			slope = high
		}
		slopes[i] = slope
	}
}

// piecesAt spares a classifier a call for each row.
func (r *term) piecesAt(y float64) trait.Pieces {
	if r.Loss.Classifies {
		return r.classPieces[kernel.Flag(y > 0)]
	}
	return r.Loss.Pieces(y)
}

// balanceSigns scales down the heavier sign, which keeps every slope in its range.
func balanceSigns(slope []float64) {
	var up, down float64
	for _, s := range slope {
		up += max(s, 0)
		down += max(-s, 0)
	}
	for i, s := range slope {
		if s > 0 && up > down {
			slope[i] *= down / up
		} else if s < 0 && down > up {
			slope[i] *= up / down
		}
	}
}

// piecewiseGap returns the rows' share of the duality gap, at their slopes times shrink.
func (r *term) piecewiseGap(shrink float64) (gap float64) {
	labels := r.Data.Labels()
	weights, z, slope := r.Data.Weights()[:len(labels)], r.scores[:len(labels)], r.slope[:len(labels)]
	for i, y := range labels {
		pieces := r.piecesAt(y)
		beyond := z[i] - pieces.Kink
		own := kernel.OrZero(beyond > 0, pieces.Right) + kernel.OrZero(!(beyond > 0), pieces.Left)
		gap += (weights[i]*own - shrink*slope[i]) * beyond
	}
	return gap
}
