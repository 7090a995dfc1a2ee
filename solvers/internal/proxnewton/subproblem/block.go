package subproblem

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
)

// jointStep holds some blocks' coordinates, and their state before a step.
type jointStep struct {
	coordinates               []int
	from, gradient, curvature []float64
	// values are the step's targets, for the curvature in scaled.
	values, scaled []float64
}

// StepBlocks takes one line-searched proximal step on several distinct blocks at
// once, with a multiple of the Hessian's diagonal for curvature. It reports
// whether it found one.
func (v *View) StepBlocks(blocks []int, s LineSearch) bool {
	if !v.readBlocks(blocks) {
		return false
	}
	m := v.model
	inflation := &m.inflation[v.joint.coordinates[0]]
	// A group's step majorises its penalty by a convex one.
	convex := m.Grouped() || m.Convex()
	factor := max(1, *inflation*inflationDecay)
	for range mostBacktracks {
		v.proposeBlocks(blocks, factor)
		t := v.applyBlocks()
		t.excess *= blockCaution
		if s.accepts(t, convex) {
			*inflation = factor
			return true
		}
		v.undoBlocks()
		factor *= s.Growth
	}
	return false
}

// ProposeBlocks returns where StepBlocks would go, and leaves the view where it
// is. The slices are valid until the next step.
func (v *View) ProposeBlocks(blocks []int, s LineSearch) (coordinates []int, targets []float64) {
	if !v.StepBlocks(blocks, s) {
		return nil, nil
	}
	v.undoBlocks()
	return v.joint.coordinates, v.joint.values
}

// readBlocks gathers the blocks' state, and reports whether any can move. For a
// group it leaves the distances from stationarity in values.
func (v *View) readBlocks(blocks []int) (moving bool) {
	m, b := v.model, &v.joint
	b.coordinates = b.coordinates[:0]
	b.from = b.from[:0]
	b.gradient = b.gradient[:0]
	b.curvature = b.curvature[:0]
	for _, block := range blocks {
		from, to := m.Span(block)
		first := len(b.gradient)
		for k := from; k < to; k++ {
			b.coordinates = append(b.coordinates, k)
			b.from = append(b.from, v.X[k])
			b.gradient = append(b.gradient, v.Gradient(k))
			b.curvature = append(b.curvature, v.Curvature(k))
		}
		if !v.blockSettled(block, b.gradient[first:]) {
			moving = true
		}
	}
	return moving
}

func (v *View) blockSettled(block int, gradient []float64) bool {
	m, b := v.model, &v.joint
	if !m.Grouped() {
		return v.Settled(block, gradient[0])
	}
	from, to := m.Span(block)
	b.values = buffer.Resize(b.values, to-from)
	m.Group(block).Distances(b.values, v.X[from:to], gradient)
	settled := true
	for i, distance := range b.values {
		v.observe(from+i, distance)
		settled = settled && distance == 0
	}
	return settled
}

// proposeBlocks sets values to the step at factor times the curvature.
func (v *View) proposeBlocks(blocks []int, factor float64) {
	m, b := v.model, &v.joint
	b.values = buffer.Resize(b.values, len(b.from))
	b.scaled = buffer.Resize(b.scaled, len(b.from))
	for i, x := range b.from {
		b.scaled[i] = factor * b.curvature[i]
		b.values[i] = x - b.gradient[i]/b.scaled[i]
	}
	at := 0
	for _, block := range blocks {
		group := m.Group(block)
		end := at + len(group)
		if m.Grouped() {
			group.Step(b.values[at:end], b.scaled[at:end], group.Norm(b.from[at:end]))
		} else {
			b.values[at] = group[0].Prox(b.values[at], b.scaled[at])
		}
		at = end
	}
}

// applyBlocks moves to values, but stops short of leaving the barrier's domain.
func (v *View) applyBlocks() (t trial) {
	b := &v.joint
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

func (v *View) undoBlocks() {
	for i, k := range slices.Backward(v.joint.coordinates) {
		v.Set(k, v.joint.from[i])
	}
}
