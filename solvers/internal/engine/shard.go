package engine

import "github.com/sparsefit/sparsefit/internal/parallel"

// Shard is one worker's part of the main view's gradient state: some rows of
// the residual, or some coordinates of the Gram form. Shards may be used at the
// same time. Every move must go to all of them, and their answers add up.
type Shard struct {
	model *Model
	form  form
	lead  bool
}

// Shards splits the main view's gradient state into at most parts shards.
func (m *Model) Shards(parts int) []Shard {
	linear, divisible := m.Main.form.(linearForm)
	if !divisible {
		parts = 1
	}
	if len(m.shards) != parts {
		m.shards = []Shard{{m, m.Main.form, true}}
		if parts > 1 {
			m.shards = make([]Shard, parts)
			parallel.Each(m.Run.Cores, parts, func(_, part int) { m.shards[part] = Shard{m, linear.shard(part, parts), part == 0} })
		}
	}
	return m.shards
}

// Gradient returns the shard's part of the derivative of f in coordinate k.
func (s Shard) Gradient(k int) float64 {
	if s.lead {
		return s.model.base[k] + s.form.pull(k)
	}
	return s.form.pull(k)
}

// Prefetch says that coordinate k's turn is near.
func (s Shard) Prefetch(k int) { s.form.prefetch(k) }

// Move adds delta to coordinate k. The caller updates Main.X, once.
func (s Shard) Move(k int, delta float64) { s.form.move(k, delta) }

// MoveAndMeasure is Move, and returns the shard's part of the change in f.
func (s Shard) MoveAndMeasure(k int, delta float64) float64 {
	change := s.Gradient(k) * delta
	if s.lead {
		change += s.model.Main.excess(k, change/delta, change/delta, delta)
	}
	s.form.move(k, delta)
	return change
}
