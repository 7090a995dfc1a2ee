package subproblem

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
)

const (
	// valueRounding is the relative error of each sum in the model's value.
	valueRounding = 1e-15
	// NoiseMargin is the factor on that error within which a rise is no rise.
	NoiseMargin = 10
)

// Value returns the model's objective at the main point, less a constant, and
// how much of a difference in it rounding can explain.
func (m *Model) Value() (value, noise float64) {
	v := m.main
	v.step = buffer.Resize(v.step, len(v.X))
	linear := 0.0
	for k, x := range v.X {
		v.step[k] = x - m.origin[k]
		linear += m.base[k] * v.step[k]
	}
	rest := v.form.BeyondLinear(v.step)
	change, penalty := m.PenaltyChange(func(k int) float64 { return v.X[k] })
	value = linear + (rest + change) + m.BarrierChange()
	return value, valueRounding * (penalty + math.Abs(linear) + math.Abs(rest))
}

// BarrierChange returns the barrier's value less that at the origin.
func (m *Model) BarrierChange() float64 {
	if m.main.barrier == nil {
		return 0
	}
	return m.main.barrier.ChangeSince(m.originSlack)
}

// PenaltyChange returns the penalty at x less that at the origin, and the
// latter, whose size sets the rounding error of the difference.
func (m *Model) PenaltyChange(x func(k int) float64) (change, atOrigin float64) {
	for block := range m.Blocks() {
		var before, after float64
		if m.Grouped() {
			before, after = m.groupPenalties(block, x)
		} else {
			before = m.coordinates[block].Value(m.origin[block])
			after = m.coordinates[block].Value(x(block))
		}
		change += after - before
		atOrigin += before
	}
	return change, atOrigin
}

func (m *Model) groupPenalties(block int, x func(k int) float64) (atOrigin, atX float64) {
	from, to := m.Span(block)
	joint := &m.main.joint
	joint.values = buffer.Resize(joint.values, to-from)
	for k := from; k < to; k++ {
		joint.values[k-from] = x(k)
	}
	group := m.Group(block)
	return group.Value(m.origin[from:to]), group.Value(joint.values)
}

// Try moves the listed coordinates to their targets, if the objective there is below limit.
func (m *Model) Try(coordinates []int, targets []float64, limit float64) bool {
	m.saved.copyFrom(m.main)
	m.Bulk.Set(coordinates, targets)
	if after, noise := m.Value(); after < limit+noise {
		return true
	}
	m.main.copyFrom(m.saved)
	return false
}

// Descends runs sweep, and reports whether the objective did not rise. If it
// did and rollBack is set, the main point goes back to where it was.
func (m *Model) Descends(sweep func(), rollBack bool) bool {
	before, _ := m.Value()
	if rollBack {
		m.saved.copyFrom(m.main)
	}
	sweep()
	if after, noise := m.Value(); after <= before+NoiseMargin*noise {
		return true
	}
	if rollBack {
		m.main.copyFrom(m.saved)
	}
	return false
}
