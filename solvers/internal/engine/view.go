package engine

import (
	"math"
	"reflect"

	"github.com/sparsefit/sparsefit/constraints"
)

// View is a point of a Model with its gradient state. A serial schedule works
// on Model.Main; each asynchronous worker has a View of its own.
type View struct {
	*Model
	X       []float64
	Barrier *constraints.Barrier // nil without constraints
	// Worker numbers the view among asynchronous ones.
	Worker int

	form form
	// worst is the largest violation met in this sweep, per unit of column norm.
	worst float64
	// journal, if not nil, is told of each coordinate before it changes.
	journal *journal
	block   blockScratch
	step    []float64
}

func (m *Model) newView() *View {
	v := &View{Model: m}
	if system := m.Run.Certifier.System(); system != nil && !m.unconstrained {
		v.Barrier = system.NewBarrier()
	}
	return v
}

func (v *View) copyFrom(other *View) {
	v.copyPoint(other)
	if reflect.TypeOf(v.form) == reflect.TypeOf(other.form) {
		v.form.copyFrom(other.form)
	} else {
		v.form = other.form.clone()
	}
}

func (v *View) copyPoint(other *View) {
	if v.X = append(v.X[:0], other.X...); v.Barrier != nil {
		v.Barrier.CopyFrom(other.Barrier)
	}
}

// Follow moves the view to the main point.
func (v *View) Follow() { v.copyFrom(v.Main) }

// Replica returns an independent view at the same point.
func (v *View) Replica() *View {
	replica := v.newView()
	replica.copyFrom(v)
	return replica
}

// SmoothGradient returns the derivative of f in coordinate k.
func (v *View) SmoothGradient(k int) float64 { return v.base[k] + v.form.pull(k) }

// Gradient returns the derivative of f plus the barrier in coordinate k.
func (v *View) Gradient(k int) float64 {
	g := v.base[k] + v.form.pull(k)
	if v.Barrier != nil {
		g += v.Barrier.Gradient(v.Columns[k])
	}
	return g
}

// Curvature returns a positive curvature for a step in coordinate k: that of f
// plus the barrier, or a small one where that is not positive.
func (v *View) Curvature(k int) float64 {
	h := v.Diagonal[k]
	if v.Barrier != nil {
		h += v.Barrier.Curvature(v.Columns[k])
	}
	if h > v.floor[k] {
		return h
	}
	return v.floor[k]
}

// Settled reports whether coordinate k is stationary at the given gradient.
// Schedules ask before each step: the answers also tell the engine when to stop.
func (v *View) Settled(k int, gradient float64) bool {
	c := &v.Coords[k]
	if v.X[k] == 0 && math.Abs(gradient) <= c.Kink {
		return true
	}
	distance := c.Distance(v.X[k], gradient)
	v.observe(k, distance)
	return distance == 0
}

func (v *View) observe(k int, distance float64) {
	if !(distance <= v.worst*v.norms[k]) {
		v.worst = distance / v.norms[k]
	}
}

// Set moves coordinate k to target.
func (v *View) Set(k int, target float64) {
	delta := target - v.X[k]
	if delta == 0 {
		return
	}
	if v.journal != nil {
		v.journal.note(k, v.X[k])
	}
	v.X[k] = target
	if v.form.move(k, delta); v.Barrier != nil {
		v.Barrier.Move(v.Columns[k], delta)
	}
}

// Approach returns the point a share of the way from x to target in coordinate k.
// Such steps would never arrive at 0 or a bound, so the last negligible bit is added.
func (m *Model) Approach(k int, x, target, share float64) float64 {
	left := (1 - share) * (target - x)
	if share == 1 || math.Abs(left)*m.norms[k] <= 1e-3*m.Run.Settings.Tolerance*m.Run.Certifier.Derivatives().Scale {
		return target
	}
	return m.Coords[k].Clip(target - left)
}

// smoothChange returns the change in f plus the barrier if coordinate k, whose
// SmoothGradient is given, moved by delta.
func (v *View) smoothChange(k int, smoothGradient, delta float64) float64 {
	change := delta * (smoothGradient + v.Diagonal[k]*delta/2)
	if exact, ok := v.form.(*exactForm); ok {
		change = exact.change(k, delta)
	}
	if v.Barrier != nil {
		change += v.Barrier.Change(v.Columns[k], delta)
	}
	return change
}

// Each calls step for the units in order, fetching each one's column ahead of its turn.
func (v *View) Each(units []int, step func(unit int)) {
	for i, unit := range units {
		if !v.Grouped() && i+1 < len(units) {
			v.form.prefetch(units[i+1])
		}
		step(unit)
	}
}

// Minimise moves a unit to its minimiser with the others fixed, or for a group
// towards it. There must be no barrier.
func (v *View) Minimise(unit int) {
	if v.Grouped() {
		v.StepBlock([]int{unit}, usualLineSearch, nil)
		return
	}
	if g := v.SmoothGradient(unit); !v.Settled(unit, g) {
		h := v.Curvature(unit)
		v.Set(unit, v.Coords[unit].Prox(v.X[unit]-g/h, h))
	}
}
