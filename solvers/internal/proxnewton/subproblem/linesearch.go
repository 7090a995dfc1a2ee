package subproblem

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// LineSearch finds the curvature h of a proximal step. It raises h by Growth
// until the objective, barrier included, falls by Sufficient·(h/2)·‖step‖².
//
// It tests the smooth part alone, which implies that fall: the proximal map's
// own optimality accounts for the penalty, and no two large values cancel.
type LineSearch struct{ Sufficient, Growth float64 }

// UsualLineSearch is for steps that no paper prescribes.
var UsualLineSearch = LineSearch{Sufficient: sufficientFall, Growth: curvatureGrowth}

const (
	// mostBacktracks spans every curvature that float64 can tell from the first.
	mostBacktracks = 200
	// linearRounding is the relative error of a step's linear part.
	linearRounding = 1e-12
	// negligibleStep, relative to the scale of the problem, is where the change
	// in a tracked f is lost in rounding.
	negligibleStep = 1e-7
)

// trial sums up a step for the line search.
type trial struct {
	excess float64 // the smooth change less its linear part
	size   float64 // Σ h·step²
	linear float64 // the size of that linear part
}

func (s LineSearch) accepts(t trial, convex bool) bool {
	// The map of a convex penalty gains size, that of another only size/2.
	allowed := (1 - s.Sufficient) * t.size / 2
	if convex {
		allowed += t.size / 2
	}
	return t.excess <= allowed+linearRounding*math.Abs(t.linear)
}

// change returns the change in f plus the barrier if coordinate k, whose
// SmoothGradient is given, moved by delta.
func (v *View) change(k int, smoothGradient, delta float64) float64 {
	m := v.model
	change := delta * (smoothGradient + m.diagonal[k]*delta/2)
	if m.kind == trackedKind && math.Abs(delta)*m.norms[k] >= negligibleStep*m.scale {
		change = v.form.(*smooth.Tracked).Change(k, delta)
	}
	if v.barrier != nil {
		change += v.barrier.Change(m.columns[k], delta)
	}
	return change
}

// Propose returns where a line-searched proximal step takes coordinate k, which
// must not be in a group.
func (v *View) Propose(k int, s LineSearch) (target float64) {
	m, x := v.model, v.X[k]
	smoothGradient := v.SmoothGradient(k)
	gradient := v.WithBarrier(k, smoothGradient)
	if v.Settled(k, gradient) {
		return x
	}
	coordinate := &m.coordinates[k]
	h := v.Curvature(k)
	if m.kind != trackedKind && v.barrier == nil {
		return coordinate.Prox(x-gradient/h, h) // h is exact, or above: there is nothing to search for
	}
	convex := m.Convex()
	if !convex {
		h /= 1 - 2*s.Sufficient
	}
	for range mostBacktracks {
		target = coordinate.Prox(x-gradient/h, h)
		delta := target - x
		if delta == 0 {
			return target
		}
		linear := gradient * delta
		if s.accepts(trial{v.change(k, smoothGradient, delta) - linear, h * delta * delta, linear}, convex) {
			return target
		}
		h *= s.Growth
	}
	return x
}

// Land moves the listed coordinates to targets that were found earlier. If the
// log barrier's slack has shrunk since, it goes only as far as stays inside.
func (v *View) Land(coordinates []int, targets []float64) {
	share := 1.0
	for range mostBacktracks {
		if v.staysInside(coordinates, targets, share) {
			for i, k := range coordinates {
				v.Set(k, v.partWay(k, targets[i], share))
			}
			return
		}
		share /= 2
	}
}

func (v *View) partWay(k int, target, share float64) float64 {
	if share == 1 {
		return target
	}
	return v.model.coordinates[k].Clip(v.X[k] + share*(target-v.X[k]))
}

func (v *View) staysInside(coordinates []int, targets []float64, share float64) bool {
	if v.barrier == nil {
		return true
	}
	// A step to the very edge could land on it by rounding.
	const margin = 1.001
	columns := v.model.columns
	delta := func(i int) float64 { return margin * share * (targets[i] - v.X[coordinates[i]]) }
	if len(coordinates) == 1 {
		return v.barrier.LongestStep(columns[coordinates[0]], delta(0)) > 1
	}
	for i, k := range coordinates {
		v.barrier.Move(columns[k], delta(i))
	}
	inside := v.inside(coordinates)
	for i, k := range coordinates {
		v.barrier.Move(columns[k], -delta(i))
	}
	return inside
}

// inside reports whether the rows of the listed coordinates are within the barrier's domain.
func (v *View) inside(coordinates []int) bool {
	for _, k := range coordinates {
		if !v.rowsInside(k) {
			return false
		}
	}
	return true
}

func (v *View) rowsInside(k int) bool {
	return v.barrier == nil || v.barrier.LongestStep(v.model.columns[k], 0) > 0
}
