// Package derivcheck checks the derivatives of a caller's loss, penalty or function
// against finite differences. The certificate rests on those derivatives, so it cannot
// see that they are wrong.
//
// A false alarm refuses a sound problem. So a derivative is called wrong only where the
// differences settle on another number, which they do not at a kink, in noise or outside
// the domain.
package derivcheck

import (
	"math"
	"slices"
)

const (
	// tolerance is the relative error that a derivative may have.
	tolerance = 2e-3
	// settled is the relative spread within which differences count as equal.
	settled = tolerance / 8
	// resolution is the least change, relative to a value, that is well above its rounding.
	resolution = 1e-11
	// negligible is the share of the largest derivative below which an error does not
	// count: far in a tail, a sound formula may keep no digits.
	negligible = 1e-6
	// firstStep is relative to the length over which a function is thought to change.
	firstStep = 1e-3
	// generic is a share that is unlikely to land on a kink.
	generic = 0.3819660112501051
)

// curve is a function of one number, with the derivative that is claimed for it.
type curve func(t float64) (value, derivative float64)

// at gives NaN where the caller's code panics, as it may outside its domain. If the
// solver comes to such a point, it reports the panic.
func (c curve) at(t float64) (value, derivative float64) {
	defer func() {
		if recover() != nil {
			value, derivative = math.NaN(), math.NaN()
		}
	}()
	return c(t)
}

// reading is a claimed derivative beside the measured one.
type reading struct {
	at                float64
	label             float64 // of the row, for a loss
	claimed, measured float64
}

func (r reading) agrees() bool { return near(r.claimed, r.measured, tolerance) }

// contradicts reports whether the error counts beside a derivative of that size.
func (r reading) contradicts(largest float64) bool {
	return !r.agrees() && math.Abs(r.claimed-r.measured) > negligible*largest
}

// measure takes differences from t, over ever shorter steps of one sign. It starts from
// a longer step, up to longest, if rounding would hide the change. It reports false
// if the differences neither bear out the claim nor settle.
func (c curve) measure(t, step, longest float64) (reading, bool) {
	const (
		shrink    = math.E // under a whole ratio, rounded values give equal differences
		mostSteps = 40
		inARow    = 4   // equal differences that settle the matter
		room      = 256 // of the first change over the resolution, for that many steps
	)
	value, claimed := c.at(t)
	if !finite(value) || !finite(claimed) {
		return reading{}, false
	}
	if visible := room * resolution * math.Abs(value/claimed); claimed != 0 && visible > math.Abs(step) {
		step = math.Copysign(min(visible, longest), step)
	}
	last, equal := math.NaN(), 0
	for range mostSteps {
		end := t + step
		step /= shrink
		endValue, endClaimed := c.at(end)
		change := endValue - value
		if math.Abs(change) <= resolution*math.Abs(value) {
			break
		}
		difference := change / (end - t)
		// A difference is the mean derivative over its step.
		if near(difference, (claimed+endClaimed)/2, tolerance) {
			return reading{at: t, claimed: difference, measured: difference}, true
		}
		if !near(difference, last, settled) || !near(claimed, endClaimed, tolerance/2) {
			equal = 0
		}
		equal++
		if equal == inARow {
			return reading{at: t, claimed: claimed, measured: difference}, true
		}
		last = difference
	}
	return reading{}, false
}

// readings are of one derivative at several points.
type readings []reading

func (rs readings) largest() (size float64) {
	for _, r := range rs {
		size = max(size, math.Abs(r.claimed), math.Abs(r.measured))
	}
	return size
}

// wrongSlope returns a reading that shows a first derivative to be wrong.
func (rs readings) wrongSlope() (reading, bool) {
	largest := rs.largest()
	for _, r := range rs {
		if r.contradicts(largest) {
			return r, true
		}
	}
	return reading{}, false
}

// wrongCurvature returns a reading that shows a second derivative to be too small
// everywhere, or too large by one factor. An upper bound or an expected curvature is
// neither, and serves Newton's method well.
func (rs readings) wrongCurvature() (reading, bool) {
	const fewest = 3
	largest := rs.largest()
	rs = slices.DeleteFunc(slices.Clone(rs), func(r reading) bool { return math.Abs(r.measured) <= negligible*largest })
	if len(rs) < fewest || slices.ContainsFunc(rs, reading.agrees) {
		return reading{}, false
	}
	tooSmall, oneFactor := true, true
	for _, r := range rs {
		tooSmall = tooSmall && r.claimed < r.measured
		oneFactor = oneFactor && near(r.claimed/r.measured, rs[0].claimed/rs[0].measured, 2*tolerance)
	}
	return rs[0], tooSmall || oneFactor
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// near is false if either number is not finite.
func near(a, b, relative float64) bool {
	return finite(a-b) && math.Abs(a-b) <= relative*max(math.Abs(a), math.Abs(b))
}
