package subproblem

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
)

// block holds some units' coordinates, and their state before a step.
type block struct {
	coordinates               []int
	from, gradient, curvature []float64
	// values are the step's targets, for the curvature in scaled.
	values, scaled []float64
}

// StepBlock takes one line-searched proximal step on several distinct units at
// once, with a multiple of the Hessian's diagonal for curvature. It reports
// whether it found one.
func (v *View) StepBlock(units []int, s LineSearch) bool {
	if !v.readBlock(units) {
		return false
	}
	m := v.model
	inflation := &m.inflation[v.block.coordinates[0]]
	// A group's step majorises its penalty by a convex one.
	convex := m.Grouped() || m.Convex()
	factor := max(1, *inflation*inflationDecay)
	for range mostBacktracks {
		v.proposeBlock(units, factor)
		t := v.applyBlock()
		t.excess *= blockCaution
		if s.accepts(t, convex) {
			*inflation = factor
			return true
		}
		v.undoBlock()
		factor *= s.Growth
	}
	return false
}

// ProposeBlock returns where StepBlock would go, and leaves the view where it
// is. The slices are valid until the next step.
func (v *View) ProposeBlock(units []int, s LineSearch) (coordinates []int, targets []float64) {
	if !v.StepBlock(units, s) {
		return nil, nil
	}
	v.undoBlock()
	return v.block.coordinates, v.block.values
}

// readBlock gathers the units' state, and reports whether any can move. For a
// group it leaves the distances from stationarity in values.
func (v *View) readBlock(units []int) (moving bool) {
	m, b := v.model, &v.block
	b.coordinates = b.coordinates[:0]
	b.from = b.from[:0]
	b.gradient = b.gradient[:0]
	b.curvature = b.curvature[:0]
	for _, unit := range units {
		from, to := m.Span(unit)
		first := len(b.gradient)
		for k := from; k < to; k++ {
			b.coordinates = append(b.coordinates, k)
			b.from = append(b.from, v.X[k])
			b.gradient = append(b.gradient, v.Gradient(k))
			b.curvature = append(b.curvature, v.Curvature(k))
		}
		if !v.unitSettled(unit, b.gradient[first:]) {
			moving = true
		}
	}
	return moving
}

func (v *View) unitSettled(unit int, gradient []float64) bool {
	m, b := v.model, &v.block
	if !m.Grouped() {
		return v.Settled(unit, gradient[0])
	}
	from, to := m.Span(unit)
	b.values = buffer.Resize(b.values, to-from)
	m.Group(unit).Distances(b.values, v.X[from:to], gradient)
	settled := true
	for i, distance := range b.values {
		v.observe(from+i, distance)
		settled = settled && distance == 0
	}
	return settled
}

// proposeBlock sets values to the step at factor times the curvature.
func (v *View) proposeBlock(units []int, factor float64) {
	m, b := v.model, &v.block
	b.values = buffer.Resize(b.values, len(b.from))
	b.scaled = buffer.Resize(b.scaled, len(b.from))
	for i, x := range b.from {
		b.scaled[i] = factor * b.curvature[i]
		b.values[i] = x - b.gradient[i]/b.scaled[i]
	}
	at := 0
	for _, unit := range units {
		group := m.Group(unit)
		end := at + len(group)
		if m.Grouped() {
			group.Step(b.values[at:end], b.scaled[at:end], group.Norm(b.from[at:end]))
		} else {
			b.values[at] = group[0].Prox(b.values[at], b.scaled[at])
		}
		at = end
	}
}

// applyBlock moves to values, but stops short of leaving the barrier's domain.
func (v *View) applyBlock() (t trial) {
	b := &v.block
	for i, k := range b.coordinates {
		delta := b.values[i] - b.from[i]
		if delta == 0 {
			continue
		}
		linear := b.gradient[i] * delta
		t.excess += v.change(k, v.SmoothGradient(k), delta) - linear
		t.size += b.scaled[i] * delta * delta
		t.linear += math.Abs(linear)
		if !(t.excess <= math.MaxFloat64) {
			break
		}
		v.Set(k, b.values[i])
	}
	return t
}

func (v *View) undoBlock() {
	for i, k := range slices.Backward(v.block.coordinates) {
		v.Set(k, v.block.from[i])
	}
}
