package certify

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
)

const (
	// gapAllowance is how many times the tolerance the relative gap may be. The
	// gap is of first order in the gradient's error and the objective's error of
	// second, so the gap overstates it by far.
	gapAllowance = 100
	// worthEstimating is the first-order error above which no estimate is made:
	// the expansion would not hold over the way that is left.
	worthEstimating = 1e-2
	// termShare is the share of its terms below which an objective counts as cancelled.
	termShare = 1e-2
	// weakThreshold is the multiple of a gradient's rounding error up to which a
	// penalty is too weak to give a dual point.
	weakThreshold = 1e6
	// mostNoise is the largest share of the residual that rounding may explain.
	mostNoise = 1e-4
	// lastDigits is the share of a prediction that the cancelling of its terms may cost.
	lastDigits = 1e-11
)

// Strictest is the tolerance to confirm at where none is given. Whatever passes
// at some tolerance passes at that tolerance after this too.
const Strictest = 1e-13

// Confirm completes the last certificate with its gap, and raises KKT until the
// two agree. Where the gap is unknown, or may be large only for want of a good
// dual point, an estimate takes its place; one within the tolerance needs none.
func (c *Certifier) Confirm(tolerance float64) Certificate {
	result := &c.certificate
	if math.IsInf(result.KKT, 0) {
		return *result
	}
	c.multipliers = c.point.Multipliers
	gap := c.findGap(tolerance)
	c.errors.GapError = c.findGapError(gap, tolerance)
	result.KKT = max(result.KKT, c.errors.GapError)
	if c.gapError(gap) <= max(result.KKT, tolerance) {
		result.Gap = gap
	}
	return *result
}

// findGap returns the duality gap, or NaN. It leaves dualGradient set unless that is within the tolerance.
func (c *Certifier) findGap(tolerance float64) float64 {
	if !c.hasDual() {
		c.findDualGradient(always)
		return math.NaN()
	}
	if gap := c.quickGap(); c.gapError(gap) <= tolerance {
		return gap
	}
	c.findDualGradient(always)
	return c.dualityGap(c.dualGradient, 0)
}

// findGapError returns the least tolerance that the gap, or else its estimate, agrees with.
func (c *Certifier) findGapError(gap, tolerance float64) float64 {
	if c.roundingDominates() {
		c.errors.Withheld = RoundingDominates
		return 1
	}
	if c.exact {
		return 0 // the objective is at its lower bound
	}
	gapError := c.gapError(gap)
	known := !math.IsNaN(gap)
	far := c.certificate.KKT > worthEstimating
	switch {
	case gapError <= tolerance, known && far:
		return gapError
	case far && c.certificate.KKT > tolerance:
		return 0 // the point fails already
	}
	estimate := c.estimateGap(tolerance)
	switch {
	case known && !(2*estimate < gap):
		return gapError
	case math.IsNaN(estimate):
		c.errors.Withheld = Unchecked
		return 1
	}
	return c.gapError(estimate)
}

// roundingDominates reports whether the rounding errors that the other tests forgive are no
// longer small beside the data. They grow with the terms of a prediction.
func (c *Certifier) roundingDominates() bool {
	state := c.f.State()
	noise, size, null := state.Noise, max(c.floor.nullResidual, state.Residual), c.floor.nullResidual
	if c.f.PiecewiseLinear() {
		noise, size, null = c.f.Scales.ValueNoise(), c.gapSize(), c.floor.nullValue // it passes into the objective in full
	}
	return noise > mostNoise*size && noise > lastDigits*max(c.f.Scales.ResidualOfShift(), null)
}

// hasDual reports whether the problem is convex, with a penalty whose conjugate is known.
func (c *Certifier) hasDual() bool {
	family := c.term.Lambda == 0 || trait.OfPenalty(c.term.Curve).ElasticNet
	return family && c.f.Convex()
}

// The thresholds with which an entry of the gradient is always balanced, and never.
const (
	always = -1
	never  = math.MaxFloat64
)

// findDualGradient sets dualGradient, with the given threshold for the nonzero coefficients.
func (c *Certifier) findDualGradient(ofNonzeros float64) {
	c.dualGradient = append(c.dualGradient[:0], c.lagrangian...)
	c.f.Dual.BalanceGradient(c.dualGradient, func(j int) float64 {
		if c.term.Members != nil || c.point.X[j] != 0 {
			return ofNonzeros
		}
		return c.term.Threshold(j)
	})
}

// quickGap is a looser gap, or NaN. It spares the pass over the support that an
// intercept calls for, and takes the worst that this could have shown.
func (c *Certifier) quickGap() float64 {
	if c.term.Members != nil || c.term.Lambda == 0 || c.rows != nil || !c.f.DataAlone() {
		return math.NaN()
	}
	margin, ok := c.f.Dual.Imbalance()
	if !ok {
		return math.NaN()
	}
	if c.isRidge {
		return c.dualityGap(c.lagrangian, margin)
	}
	c.findDualGradient(never)
	return c.dualityGap(c.dualGradient, margin)
}

// gapSize is the size against which a gap is judged.
func (c *Certifier) gapSize() float64 {
	if c.f.DataAlone() {
		return c.objectiveSize()
	}
	return max(math.Abs(c.certificate.Objective), termShare*c.objectiveSize())
}

// gapError returns the least tolerance that a gap agrees with. A loose tolerance
// allows no more than its own root.
func (c *Certifier) gapError(gap float64) float64 {
	if math.IsNaN(gap) {
		return gap
	}
	_, noiseOfRows := c.rowsGap()
	share := min(relative(gap-c.f.Scales.ValueNoise()-noiseOfRows, c.gapSize()), 1)
	if c.f.PiecewiseLinear() {
		return share // without curvature the objective's error is of first order too
	}
	return max(share/gapAllowance, share*share)
}
