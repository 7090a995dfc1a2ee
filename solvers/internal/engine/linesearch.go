package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/separable"
)

// LineSearch finds the curvature h of a proximal step. It raises h by Growth
// until the objective, barrier included, falls by Sufficient·(h/2)·‖step‖².
//
// It tests the smooth part alone, which implies that fall: the proximal map's
// own optimality accounts for the penalty, and no two large values cancel.
type LineSearch struct{ Sufficient, Growth float64 }

// usualLineSearch is for the engine's own steps.
var usualLineSearch = LineSearch{Sufficient: 0.01, Growth: 1.5}

const maxBacktracks = 200

// enough reports whether a step is accepted. excess is the smooth change less
// its linear part, size is Σ h·step², and linear sets the rounding error.
func (s LineSearch) enough(excess, size, linear float64, convex bool) bool {
	// The map of a convex penalty gains size, that of another only size/2.
	allowed := (1 - s.Sufficient) * size / 2
	if convex {
		allowed += size / 2
	}
	return excess <= allowed+1e-12*math.Abs(linear)
}

// negligible is the step, relative to the scale of the problem, below which
// the change in an exactly evaluated f is lost in rounding.
const negligible = 1e-7

// excess returns the smooth change of a move less its linear part.
func (v *View) excess(k int, smoothGradient, gradient, delta float64) float64 {
	if _, exact := v.form.(*exactForm); exact && math.Abs(delta)*v.norms[k] < negligible*v.Run.Certifier.Derivatives().Scale {
		change := delta * (smoothGradient + v.Diagonal[k]*delta/2)
		if v.Barrier != nil {
			change += v.Barrier.Change(v.Columns[k], delta)
		}
		return change - gradient*delta
	}
	return v.smoothChange(k, smoothGradient, delta) - gradient*delta
}

// Propose returns where a line-searched proximal step takes coordinate k, which
// must not be in a group. lag is how far a delay has put the gradient out.
func (v *View) Propose(k int, s LineSearch, lag float64) (target float64) {
	x, c, smooth := v.X[k], &v.Coords[k], v.SmoothGradient(k)
	g := smooth
	if v.Barrier != nil {
		g += v.Barrier.Gradient(v.Columns[k])
	}
	if v.Settled(k, g) && lag == 0 {
		return x
	}
	h := v.Curvature(k)
	if _, exact := v.form.(*exactForm); !exact && v.Barrier == nil {
		return c.Prox(x-(g+lag)/h, h) // h is exact, or above: there is nothing to search for
	}
	convex := v.Run.Term.Convex()
	if !convex {
		h /= 1 - 2*s.Sufficient
	}
	for range maxBacktracks {
		target = c.Prox(x-(g+lag)/h, h)
		delta := target - x
		if delta == 0 || s.enough(v.excess(k, smooth, g, delta), h*delta*delta, g*delta, convex) {
			return target
		}
		h *= s.Growth
	}
	return x
}

// blockScratch holds a block's coordinates and their state before a step.
type blockScratch struct {
	coordinates                       []int
	from, gradient, curvature, values []float64
	scaled                            []float64
}

// StepBlock takes one line-searched proximal step on several distinct units at
// once, with a multiple of the Hessian's diagonal for curvature. lags is nil,
// or holds a lag as in Propose for each coordinate of the model.
func (v *View) StepBlock(units []int, s LineSearch, lags []float64) {
	if !v.readBlock(units) {
		return
	}
	b := &v.block
	inflation := &v.inflation[b.coordinates[0]]
	// A group's step majorises its penalty by a convex one.
	convex := v.Grouped() || v.Run.Term.Convex()
	for factor, tries := max(1, *inflation*0.95), 0; tries < maxBacktracks; factor, tries = factor*s.Growth, tries+1 {
		v.proposeBlock(units, factor, lags)
		excess, size, linear := 0.0, 0.0, 0.0
		for i, k := range b.coordinates {
			if delta := b.values[i] - b.from[i]; delta != 0 && excess <= math.MaxFloat64 {
				excess += v.excess(k, v.SmoothGradient(k), b.gradient[i], delta)
				size, linear = size+b.scaled[i]*delta*delta, linear+math.Abs(b.gradient[i]*delta)
				if excess <= math.MaxFloat64 { // else it would leave the barrier's domain
					v.Set(k, b.values[i])
				}
			}
		}
		// Steps near twice the ideal length pass the test but barely gain.
		if s.enough(excess*1.3, size, linear, convex) {
			*inflation = factor
			return
		}
		for i := len(b.coordinates) - 1; i >= 0; i-- {
			v.Set(b.coordinates[i], b.from[i])
		}
	}
}

// readBlock gathers the units' state, and reports whether any can move.
func (v *View) readBlock(units []int) (moving bool) {
	b := &v.block
	b.coordinates, b.from, b.gradient, b.curvature = b.coordinates[:0], b.from[:0], b.gradient[:0], b.curvature[:0]
	for _, unit := range units {
		from, to := v.Span(unit)
		for k := from; k < to; k++ {
			b.coordinates, b.from = append(b.coordinates, k), append(b.from, v.X[k])
			b.gradient, b.curvature = append(b.gradient, v.Gradient(k)), append(b.curvature, v.Curvature(k))
		}
		gradient := b.gradient[len(b.gradient)-(to-from):]
		if !v.Grouped() {
			moving = !v.Settled(from, gradient[0]) || moving
			continue
		}
		b.values = resized(b.values, to-from)
		separable.Group(v.Coords[from:to]).Distances(b.values, v.X[from:to], gradient)
		for i, distance := range b.values {
			v.observe(from+i, distance)
			moving = moving || distance != 0
		}
	}
	return moving
}

// proposeBlock sets block.values to the step at factor times the curvature.
func (v *View) proposeBlock(units []int, factor float64, lags []float64) {
	b := &v.block
	b.values, b.scaled = resized(b.values, len(b.from)), resized(b.scaled, len(b.from))
	for i, x := range b.from {
		b.scaled[i] = factor * b.curvature[i]
		if b.values[i] = x - b.gradient[i]/b.scaled[i]; lags != nil {
			b.values[i] -= lags[b.coordinates[i]] / b.scaled[i]
		}
	}
	at := 0
	for _, unit := range units {
		from, to := v.Span(unit)
		end := at + to - from
		if group := separable.Group(v.Coords[from:to]); v.Grouped() {
			group.Step(b.values[at:end], b.scaled[at:end], group.Norm(b.from[at:end]))
		} else {
			b.values[at] = v.Coords[from].Prox(b.values[at], b.scaled[at])
		}
		at = end
	}
}
