package subproblem

import (
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Shard is one worker's part of the main view's gradient state: some rows of
// the residual, or some coordinates of the Gram form. Shards may be used at the
// same time. Every move must go to all of them, and their answers add up.
type Shard struct {
	model *Model
	form  smooth.Form
	lead  bool // it answers for what belongs to no part
}

// Shards splits the main view's gradient state into at most parts shards.
func (m *Model) Shards(parts int) []Shard {
	linear, divisible := m.main.form.(smooth.LinearForm)
	if !divisible {
		parts = 1
	}
	if len(m.shards) == parts {
		return m.shards
	}
	m.shards = make([]Shard, parts)
	if parts == 1 {
		m.shards[0] = Shard{model: m, form: m.main.form, lead: true}
		return m.shards
	}
	parallel.Each(m.config.Cores, parts, func(_, part int) {
		m.shards[part] = Shard{model: m, form: linear.Shard(part, parts), lead: part == 0}
	})
	return m.shards
}

// Gradient returns the shard's part of the derivative of f in coordinate k.
func (s Shard) Gradient(k int) float64 {
	if s.lead {
		return s.model.base[k] + s.form.Increment(k)
	}
	return s.form.Increment(k)
}

// Prefetch says that coordinate k's turn is near.
func (s Shard) Prefetch(k int) { s.form.Prefetch(k) }

// Move adds delta to coordinate k. The caller updates the main view's X, once.
func (s Shard) Move(k int, delta float64) { s.form.Move(k, delta) }

// MoveAndMeasure is Move, and returns the shard's part of the change in f.
func (s Shard) MoveAndMeasure(k int, delta float64) float64 {
	gradient := s.Gradient(k)
	change := gradient * delta
	if s.lead {
		change = s.model.main.change(k, gradient, delta)
	}
	s.form.Move(k, delta)
	return change
}
