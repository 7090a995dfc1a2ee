package smooth

import "github.com/sparsefit/sparsefit/internal/linalg/kernel"

// Dual is the dual point that belongs to the last point: the loss's slopes and Q·x. With an
// intercept the slopes must add up to 0, so their sum is taken off, in
// proportion to curvature: that keeps them in the domain of the conjugate.
type Dual struct{ part *Part }

// BalanceGradient changes a gradient at the last point into that of the dual
// point. An entry is left as it is if it is sure to stay within its threshold.
func (d Dual) BalanceGradient(gradient []float64, threshold func(j int) float64) {
	d.part.data.BalanceGradient(gradient, threshold)
}

// Imbalance bounds what BalanceGradient adds to an entry, per unit of column norm, without
// reading a column. It reports false if there is nothing to add, or no such bound.
func (d Dual) Imbalance() (size float64, ok bool) {
	if !d.part.LocalGLM() {
		return 0, false
	}
	return d.part.GLM().Imbalance()
}

// FenchelGap returns f's share of the duality gap at the dual point times
// shrink: f and its conjugate, less the product of the two points. It is not
// negative, and NaN if the conjugate is not known.
func (d Dual) FenchelGap(shrink float64) (gap float64) {
	p := d.part
	if p.HasQuadratic() {
		gap = (1 - shrink) * (1 - shrink) * kernel.Dot(p.point.X, p.product) / 2
	}
	return gap + p.data.FenchelGap(shrink)
}

// SlopeMismatch returns how far the last point's slopes are from being subgradients of
// the loss there, as their share of the duality gap. It is 0 for a smooth loss.
func (d Dual) SlopeMismatch() float64 {
	if !d.part.PiecewiseLinear() {
		return 0
	}
	return d.part.data.(PiecewiseLinearTerm).SlopeMismatch()
}

// WriteSlopes sets the rows' multipliers, which come last, to those of the given slopes,
// or if there are none to those of the last point.
func (d Dual) WriteSlopes(multipliers, slopes []float64) {
	if p := d.part; p.PiecewiseLinear() {
		p.data.(PiecewiseLinearTerm).WriteSlopes(multipliers[len(multipliers)-p.Rows():], slopes)
	}
}
