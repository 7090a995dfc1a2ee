package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// The certificate is relative to sizes that are taken at the point itself. A
// floor stands in only where such a size vanishes at a solution.
const (
	// scaleFloor is the share of a size that counts once the terms have cancelled.
	scaleFloor = 1e-4
	// funcFloor is larger: a Func's gradient is a single term, with nothing to cancel against.
	funcFloor = 1e-2
	// exactFit is the share of the predictions below which a residual makes an
	// exact fit. A higher one would take labels with a large offset for that.
	exactFit = 1e-12
	// exactRows is the share of the labels that a row of an exact fit is taken to
	// hold. At the default tolerance the rows are then as exact as the fit.
	exactRows = 1e-6
	// rowSizeFloor is the share of the extent of x that any row is taken to hold.
	rowSizeFloor = 1e-3
	// rowSizeCap is the most, in residuals, that a row of a data problem is taken to hold.
	rowSizeCap = 10
	// A cost or a right-hand side is also held to its own terms, with an error that counts
	// by ownTermsShare, unless that error is within lostDigits of the problem's sizes.
	ownTermsShare = 1e-3
	lostDigits    = 1e-15
)

// floors are the sizes that depend on the problem alone.
type floors struct {
	nullValue, nullResidual float64
	funcSlope               float64 // near x = 0, per unit of column norm
}

func findFloors(f *smooth.Part, term *separable.Term, units []float64) floors {
	var found floors
	found.nullValue, found.nullResidual = f.Scales.NullFit()
	if !f.HasFunc() {
		return found
	}
	x := make([]float64, f.Dim())
	for j := range x {
		coordinate := term.Coordinate(j)
		x[j] = coordinate.Clip(0)
	}
	for j, slope := range f.Scales.FuncSlope(x) {
		found.funcSlope = max(found.funcSlope, math.Abs(slope)/units[j])
	}
	if found.funcSlope == 0 || !isFinite(found.funcSlope) {
		found.funcSlope = 1
	}
	return found
}

// fitsExactly reports whether the residual and the penalty are both lost in the
// last digits of the predictions.
func (c *Certifier) fitsExactly() bool {
	if c.f.PiecewiseLinear() {
		return c.f.DataAlone() && c.f.Scales.Excess()+c.penalty <= exactFit*c.floor.nullValue+c.f.Scales.ValueNoise()
	}
	residual := c.f.State().Residual
	if c.f.Rows() == 0 || residual > scaleFloor*c.floor.nullResidual {
		return false
	}
	negligible := exactFit * max(c.f.Scales.ResidualOfShift(), c.floor.nullResidual)
	return residual <= negligible && c.penalty <= negligible*negligible
}

// dataScale returns the size of the data's terms in the gradient.
func (c *Certifier) dataScale() float64 {
	if c.exact {
		return max(c.f.State().Residual, scaleFloor*c.floor.nullResidual)
	}
	return max(c.f.State().Residual, exactFit*c.floor.nullResidual)
}

// measureScale returns the size of the terms that must cancel in the gradient.
// Inactive coefficients do not count, or one large cost on a variable at its
// bound would loosen the test on all the others.
func (c *Certifier) measureScale() float64 {
	scale := max(c.dataScale(), funcFloor*c.floor.funcSlope)
	c.extent = 0
	if c.f.DataAlone() && c.rows == nil {
		return scale
	}
	largest := 0.0
	for j, x := range c.point.X {
		c.extent = max(c.extent, c.units[j]*math.Abs(x))
		size := c.largestTerm(j, x) / c.units[j]
		if size > scale {
			largest = max(largest, size)
			if coordinate := c.term.Coordinate(j); !coordinate.Inactive(x) {
				scale = size
			}
		}
	}
	if c.f.Rows() == 0 && !c.f.HasFunc() && !c.f.HasLinear() {
		// Q·x alone may vanish at a solution. With a linear term x may run off
		// for ever instead, and must not pass by its size.
		scale = max(scale, scaleFloor*c.extent)
	}
	return max(scale, scaleFloor*largest)
}

// largestTerm returns the largest term of gradient j that the residual does not bound.
func (c *Certifier) largestTerm(j int, x float64) float64 {
	size := c.f.Scales.LargestTerm(j)
	if x == 0 {
		return size
	}
	coordinate := c.term.Coordinate(j)
	slope, _ := coordinate.Derivatives(x)
	if c.f.Rows() > 0 {
		// As a rule the data balances the penalty. But the rows may do so alone.
		slope *= scaleFloor
	}
	return max(size, math.Abs(slope))
}

// leastExtent is the size of x, in Units, against which a row without terms is judged.
func (c *Certifier) leastExtent() float64 {
	extent := max(c.extent, c.floor.nullResidual)
	if c.f.Rows() == 0 {
		extent = max(extent, c.errors.Scale)
	}
	return rowSizeFloor * extent
}

// mostExtent is the largest size of x, in Units, against which a row is judged.
// Moving a fit by a share of its residual changes the loss by as much.
func (c *Certifier) mostExtent() float64 {
	excess := c.f.Scales.Excess() + c.penalty
	switch {
	case !c.f.DataAlone():
		return math.Inf(1)
	case c.exact && c.f.PiecewiseLinear():
		return exactRows * relative(c.floor.nullValue, c.floor.nullResidual)
	case c.exact:
		return exactRows * c.floor.nullResidual
	case c.f.PiecewiseLinear():
		return rowSizeCap * excess / c.errors.Scale
	}
	return rowSizeCap * max(c.errors.Scale, math.Sqrt(2*excess))
}

// objectiveSize is the size of the objective's terms, before any cancel.
func (c *Certifier) objectiveSize() float64 {
	size := c.penalty + c.f.Scales.Excess() + c.f.Scales.OtherSize()
	scale := c.errors.Scale
	if c.f.DataAlone() && !c.exact {
		return max(size, c.f.Scales.ValueNoise())
	}
	return max(size, scaleFloor*scale*max(c.extent, scale))
}
