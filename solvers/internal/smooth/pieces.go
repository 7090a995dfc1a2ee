package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// A loss of two linear pieces has no one slope at its kink, and a solution puts
// many rows there. So a point brings its own: the last of its multipliers are one
// for each row, the row's weighted slope with the sign changed, and for a
// classifier times the label. They are the θ of a support vector machine.

// PiecewiseLinear reports whether the loss has two linear pieces.
func (p *Part) PiecewiseLinear() bool { return !p.loss.Smooth() }

// RowMultipliers returns how many multipliers a point has for the data's rows.
func (p *Part) RowMultipliers() int {
	if p.PiecewiseLinear() {
		return p.Rows()
	}
	return 0
}

// SlopeMismatch returns how far the last point's slopes are from being those of
// the loss there, as their share of the duality gap. It is 0 for a smooth loss.
func (of Dual) SlopeMismatch() float64 {
	p := of.part
	if !p.PiecewiseLinear() {
		return 0
	}
	return p.plain.mismatch
}

// WriteSlopes sets the rows' multipliers to those of the given slopes, or if
// there are none to those of the last point.
func (of Dual) WriteSlopes(multipliers, slopes []float64) {
	p := of.part
	if slopes == nil && p.PiecewiseLinear() {
		slopes = p.plain.slope
	}
	own := multipliers[len(multipliers)-p.RowMultipliers():]
	for i := range own {
		own[i] = 0 - slopes[i]*p.plain.multiplierSign(i) // never −0
	}
}

func (r *plainRows) multiplierSign(i int) float64 {
	if r.loss.Classifies {
		return r.data.Labels()[i]
	}
	return 1
}

// takeSlopes replaces the loss's own slopes by those of the multipliers, made
// into a feasible dual point: each within its range, and with an intercept adding
// up to 0. It returns their weighted norm.
func (r *plainRows) takeSlopes(multipliers []float64) (residual float64) {
	labels, weights := r.data.Labels(), r.data.Weights()
	if len(multipliers) == 0 {
		r.loss.BalanceTies(r.predictions, labels, weights, r.slope)
	} else {
		r.clipSlopes(multipliers[len(multipliers)-len(labels):])
	}
	if r.data.HasIntercept() {
		balanceSigns(r.slope)
	}
	r.mismatch = r.kinkedGap(1)
	return math.Sqrt(r.squares(r.slope))
}

// clipSlopes sets the slopes to those of the rows' multipliers, each within its range.
func (r *plainRows) clipSlopes(multipliers []float64) {
	weights, slopes := r.data.Weights()[:len(multipliers)], r.slope[:len(multipliers)]
	for i, y := range r.data.Labels()[:len(multipliers)] {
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
func (r *plainRows) piecesAt(y float64) trait.Pieces {
	if r.loss.Classifies {
		return r.classPieces[kernel.Flag(y > 0)]
	}
	return r.loss.Pieces(y)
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

// kinkedGap returns the rows' share of the duality gap, at their slopes times shrink.
func (r *plainRows) kinkedGap(shrink float64) (gap float64) {
	labels := r.data.Labels()
	weights, z, slope := r.data.Weights()[:len(labels)], r.predictions[:len(labels)], r.slope[:len(labels)]
	for i, y := range labels {
		pieces := r.piecesAt(y)
		beyond := z[i] - pieces.Kink
		own := kernel.OrZero(beyond > 0, pieces.Right) + kernel.OrZero(!(beyond > 0), pieces.Left)
		gap += (weights[i]*own - shrink*slope[i]) * beyond
	}
	return gap
}
