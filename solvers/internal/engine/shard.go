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
			m.shards = split(m, linear, parts)
		}
	}
	return m.shards
}

func split(m *Model, f linearForm, parts int) []Shard {
	shards := make([]Shard, parts)
	parallel.Each(m.Run.Cores, parts, func(_, part int) { shards[part] = Shard{m, f.shard(part, parts), part == 0} })
	return shards
}

// Gradient returns the shard's part of the derivative of f in coordinate k.
func (s Shard) Gradient(k int) float64 {
	if s.lead {
		return s.model.base[k] + s.form.pull(k)
	}
	return s.form.pull(k)
}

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

// SetAll moves the listed coordinates to their targets, on every core that pays.
func (m *Model) SetAll(coordinates []int, targets []float64) {
	v := m.Main
	shards := m.Shards(m.Workers())
	parallel.Run(len(shards), func(part int) {
		for i, k := range coordinates {
			if delta := targets[i] - v.X[k]; delta != 0 {
				shards[part].Move(k, delta)
			}
		}
	})
	for i, k := range coordinates {
		if v.Barrier != nil && targets[i] != v.X[k] {
			v.Barrier.Move(m.Columns[k], targets[i]-v.X[k])
		}
		v.X[k] = targets[i]
	}
	m.work += m.productCost() / 2
}

// Gradients sets gradient[k] to the derivative of f in every coordinate k, on
// every core that pays.
func (m *Model) Gradients(gradient []float64) {
	workers := m.Workers()
	if _, linear := m.Main.form.(linearForm); !linear || m.inGram {
		workers = 1
	}
	parallel.Ranges(workers, len(m.Columns), func(from, to int) {
		for k := from; k < to; k++ {
			gradient[k] = m.Main.SmoothGradient(k)
		}
	})
}

// hessianProduct multiplies the Hessian of f by vectors, without moving the point.
type hessianProduct struct {
	scratch linearForm
	shards  []Shard
	parts   [][]float64
}

// prepare must be called whenever the model's form or working set has changed.
func (p *hessianProduct) prepare(m *Model) {
	if _, gram := p.scratch.(*gramForm); p.scratch == nil || gram != m.inGram {
		p.scratch = m.Main.form.clone().(linearForm)
	}
	p.scratch.reset()
	p.shards = []Shard{{form: p.scratch}}
	if workers := m.Workers(); workers > 1 {
		p.shards = split(m, p.scratch, workers)
	}
	p.parts = resized(p.parts, len(p.shards))
}

// apply sets out to the Hessian on the listed coordinates times v.
func (p *hessianProduct) apply(m *Model, coordinates []int, v, out []float64) {
	p.parts[0] = out
	parallel.Run(len(p.shards), func(part int) {
		form, result := p.shards[part].form.(linearForm), resized(p.parts[part], len(v))
		form.zero()
		for i, k := range coordinates {
			form.move(k, v[i])
		}
		for i, k := range coordinates {
			result[i] = form.pull(k)
		}
		p.parts[part] = result
	})
	for _, part := range p.parts[1:] {
		for i, value := range part {
			out[i] += value
		}
	}
	m.work += m.productCost()
}
