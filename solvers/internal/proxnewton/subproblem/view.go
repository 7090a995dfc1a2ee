package subproblem

import (
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// View is a point of a Model with its gradient state. A serial schedule works
// on the main one; each asynchronous worker has a View of its own.
type View struct {
	// X is the point. Only Set, or a Shard's user, changes it.
	X []float64

	model   *Model
	form    smooth.Form
	barrier *constraints.Barrier // nil without constraints
	// worst is the largest violation met since ResetWorst, per unit of column norm.
	worst float64

	worker int
	// journal, if not nil, is told of each coordinate before it changes.
	journal *journal
	// received counts the moves of other workers that the view has applied.
	received int
	delays   staleness

	joint jointStep
	step  []float64
}

func (m *Model) newView() *View {
	const vectorsOfBarrier = 5
	v := &View{model: m}
	numbers := m.config.Smooth.HeldScores()
	if m.config.Smooth.HasQuadratic() || m.config.Smooth.HasFunc() {
		numbers += m.config.Smooth.Dim()
	}
	if m.config.System != nil {
		numbers += vectorsOfBarrier * len(m.config.System.RHS())
	}
	mem.Require("a worker's copy of the residual", 8*int64(numbers))
	if m.config.System != nil {
		v.barrier = m.config.System.NewBarrier()
	}
	return v
}

func (v *View) copyFrom(other *View) {
	v.copyPoint(other)
	if v.form == nil || !v.form.CopyFrom(other.form) {
		v.form = other.form.Clone()
	}
}

func (v *View) copyPoint(other *View) {
	v.X = append(v.X[:0], other.X...)
	if v.barrier != nil {
		v.barrier.CopyFrom(other.barrier)
	}
}

// Model returns the model that v is a point of.
func (v *View) Model() *Model { return v.model }

// Barrier returns the view's barrier, or nil.
func (v *View) Barrier() *constraints.Barrier { return v.barrier }

// Worker numbers the view among those of an asynchronous sweep.
func (v *View) Worker() int { return v.worker }

// Follow moves the view to the main point.
func (v *View) Follow() { v.copyFrom(v.model.main) }

// Replica returns an independent view at the same point.
func (v *View) Replica() *View {
	replica := v.model.newView()
	replica.copyFrom(v)
	return replica
}

// SmoothGradient returns the derivative of f in coordinate k.
func (v *View) SmoothGradient(k int) float64 { return v.model.base[k] + v.form.Increment(k) }

// Gradient returns the derivative of f plus the barrier in coordinate k.
func (v *View) Gradient(k int) float64 { return v.WithBarrier(k, v.SmoothGradient(k)) }

// WithBarrier adds the barrier's derivative in coordinate k to that of f.
func (v *View) WithBarrier(k int, smoothGradient float64) float64 {
	if v.barrier == nil {
		return smoothGradient
	}
	return smoothGradient + v.barrier.Gradient(v.model.columns[k])
}

// Curvature returns a positive curvature for a step in coordinate k: that of f
// plus the barrier, or a small one where that is not positive.
func (v *View) Curvature(k int) float64 {
	m := v.model
	h := m.diagonal[k]
	if v.barrier != nil {
		h += v.barrier.Curvature(m.columns[k])
	}
	if h > m.floor[k] {
		return h
	}
	return m.floor[k]
}

// Settled reports whether coordinate k is stationary at the given gradient.
// Schedules ask before each step: the answers also make up Worst.
func (v *View) Settled(k int, gradient float64) bool {
	c := &v.model.coordinates[k]
	if v.X[k] == 0 && math.Abs(gradient) <= c.SlopeAtZero {
		return true
	}
	distance := c.Distance(v.X[k], gradient)
	v.observe(k, distance)
	return distance == 0
}

func (v *View) observe(k int, distance float64) {
	if norm := v.model.norms[k]; !(distance <= v.worst*norm) {
		v.worst = distance / norm
	}
}

// Worst returns the largest violation met since ResetWorst, per unit of column norm.
func (v *View) Worst() float64 { return v.worst }

// ResetWorst begins a new count for Worst.
func (v *View) ResetWorst() { v.worst = 0 }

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
	v.form.Move(k, delta)
	if v.barrier != nil {
		v.barrier.Move(v.model.columns[k], delta)
	}
}

// Each calls step for the blocks in order, fetching each one's column ahead of its turn.
func (v *View) Each(blocks []int, step func(block int)) {
	grouped := v.model.Grouped()
	for i, block := range blocks {
		if !grouped && i+1 < len(blocks) {
			v.form.Prefetch(blocks[i+1])
		}
		step(block)
	}
}

// Minimise moves a block to its minimiser with the others fixed, or for a group
// towards it. There must be no barrier.
func (v *View) Minimise(block int) {
	if v.model.Grouped() {
		v.StepBlocks([]int{block}, UsualLineSearch)
		return
	}
	gradient := v.SmoothGradient(block)
	if v.Settled(block, gradient) {
		return
	}
	h := v.Curvature(block)
	v.Set(block, v.model.coordinates[block].Prox(v.X[block]-gradient/h, h))
}

// Stationary reports whether every coordinate is within distance of stationary.
func (v *View) Stationary(distance float64) bool {
	m := v.model
	for block := range m.Blocks() {
		if !m.Grouped() {
			if m.coordinates[block].Distance(v.X[block], v.Gradient(block)) > distance {
				return false
			}
			continue
		}
		v.readBlocks([]int{block})
		for _, ofMember := range v.joint.values {
			if ofMember > distance {
				return false
			}
		}
	}
	return true
}
