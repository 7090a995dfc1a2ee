package subproblem

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// In a row-parallel sweep each worker owns some of the data's rows, so none repeats
// another's work. For each coordinate all publish their part of the gradient, and
// all take the same step from the sum.
//
// Unless columns are long, a worker publishes its parts two chunks ahead of the
// moves that it applies. Reads are then stale, but no worker waits unless another
// is a whole chunk behind. What is read does not depend on timing, so runs repeat.

// Rule returns the next value of coordinate k, which is at x with that gradient.
// Several workers call it at once, and it must give each the same answer.
type Rule func(k int, x, gradient float64) float64

// Minimiser is the [Rule] that moves a coordinate to its minimiser. There must be no barrier.
func (m *Model) Minimiser(k int, x, gradient float64) float64 {
	h := m.main.Curvature(k)
	return m.coordinates[k].Prox(x-gradient/h, h)
}

// RowParallel runs those sweeps.
type RowParallel struct {
	model *Model
	// caution halves the chunks for each sweep that stale reads have made rise.
	caution int
	from    []float64 // the point before the sweep
	// parts holds each worker's part of each gradient, by place in the order.
	parts [][]float64
}

// pipeline is how a row-parallel sweep runs through its order.
type pipeline struct {
	// chunk is the parts that are published at a time.
	chunk int
	// lag is the earlier moves that a gradient misses: 0, or two chunks.
	lag int
}

// planPipeline returns chunks with enough work to repay an exchange. It reports false
// if those would be so large a share of the coordinates that staleness costs more.
func (r *RowParallel) planPipeline() (p pipeline, ok bool) {
	m := r.model
	each := m.PassCost() / (m.Size() * m.Workers())
	if each >= exactStepWork {
		return pipeline{chunk: 1}, true
	}
	wanted := chunkWork/(each+costs.CostOfCoordinate) + 1
	safe := (m.Size() / chunksInSweep) >> r.caution
	chunk := min(wanted, safe)
	return pipeline{chunk: chunk, lag: 2 * chunk}, each >= leastColumnPart && 2*chunk >= wanted
}

// Pays reports whether the next sweep should be [RowParallel.Sweep].
func (r *RowParallel) Pays(order solvers.Order) bool {
	if order == solvers.Random || r.model.PassCost() < leastRowSweep || !r.applies() {
		return false
	}
	_, ok := r.planPipeline()
	return ok
}

func (r *RowParallel) applies() bool {
	m := r.model
	plain := m.kind == residualKind && m.main.barrier == nil && !m.Grouped()
	return plain && m.Workers() > 1 && m.expansion.RowParallel()
}

// Report describes a row-parallel sweep.
type Report struct {
	steps, lag int
	oneThread  bool
}

// NoteRowParallel records a row-parallel sweep.
func (s *Staleness) NoteRowParallel(sweep Report) {
	s.delays.add(staleness{missed: sweep.steps * sweep.lag, most: sweep.lag, steps: sweep.steps})
	s.NoteSweep(!sweep.oneThread)
}

// Sweep visits the coordinates once each, by workers that divide the rows.
// A stale sweep that rises is undone.
func (r *RowParallel) Sweep(order solvers.Order, rule Rule) Report {
	m := r.model
	plan, _ := r.planPipeline()
	sweep := &rowSweep{model: m, pipeline: plan, order: m.Order.Next(order), rule: rule, shards: m.Shards(m.Workers())}
	oneThread := parallel.Crowded()
	run := func() { sweep.run(oneThread) }
	if plan.lag == 0 {
		run()
	} else if !m.Descends(run, true) {
		r.caution++
	}
	return Report{steps: m.Size(), lag: plan.lag, oneThread: oneThread}
}

// MinimiseEach moves some distinct coordinates in turn, each on a fresh gradient.
// Workers divide the rows if those columns are long enough.
func (r *RowParallel) MinimiseEach(coordinates []int) {
	m := r.model
	work := 0
	for _, k := range coordinates {
		work += m.expansion.ColumnCost(k)
	}
	m.Charge(work + len(coordinates)*costs.CostOfCoordinate)
	workers := m.Workers()
	long := work >= len(coordinates)*workers*exactStepWork
	if long && r.applies() && parallel.Worth(workers, work) > 1 {
		sweep := &rowSweep{model: m, pipeline: pipeline{chunk: 1}, order: coordinates, rule: m.Minimiser, shards: m.Shards(workers)}
		sweep.run(parallel.Crowded())
		return
	}
	m.main.Each(coordinates, func(k int) { m.main.Set(k, m.main.Propose(k, UsualLineSearch)) })
}

// rowSweep is one such sweep.
type rowSweep struct {
	model    *Model
	pipeline pipeline
	order    []int
	rule     Rule
	shards   []Shard
}

// run gives the same result on one thread as on one for each shard.
func (s *rowSweep) run(oneThread bool) {
	d := &s.model.RowParallel
	d.from = append(d.from[:0], s.model.main.X...)
	d.parts = buffer.Resize(d.parts, len(s.shards))
	for worker := range d.parts {
		d.parts[worker] = buffer.Resize(d.parts[worker], len(s.order))
	}
	if oneThread {
		s.workForAll()
		return
	}
	parallel.Overlap(len(s.shards), s.work)
}

// workForAll is for when the other workers have no core.
func (s *rowSweep) workForAll() {
	for place := range len(s.order) + s.pipeline.lag {
		for worker := range s.shards {
			if place < len(s.order) {
				s.read(worker, place)
			}
		}
		for worker := range s.shards {
			if place >= s.pipeline.lag {
				s.step(worker, place-s.pipeline.lag)
			}
		}
	}
}

func (s *rowSweep) work(worker int, relay *parallel.Relay) {
	chunk, lag := s.pipeline.chunk, s.pipeline.lag
	count := len(s.order)
	published := 0 // by every worker
	for place := range count + lag {
		if place < count {
			s.read(worker, place)
			if (place+1)%chunk == 0 || place+1 == count {
				relay.Announce(worker, place+1)
			}
		}
		due := place - lag
		if due < 0 {
			continue
		}
		if due == published {
			published = min(due+chunk, count)
			if !relay.Await(published) {
				return
			}
		}
		s.step(worker, due)
	}
}

// read sets a worker's part of the gradient at a place in the order.
func (s *rowSweep) read(worker, place int) {
	shard := s.shards[worker]
	k := s.order[place]
	if place+1 < len(s.order) {
		shard.Prefetch(s.order[place+1])
	}
	s.model.RowParallel.parts[worker][place] = shard.Gradient(k)
}

// step moves a worker's shard by the step at a place in the order. The leading
// shard also moves the main point.
func (s *rowSweep) step(worker, place int) {
	m := s.model
	k := s.order[place]
	gradient := 0.0
	for _, parts := range m.RowParallel.parts {
		gradient += parts[place]
	}
	x := m.RowParallel.from[k]
	if x == 0 && math.Abs(gradient) <= m.coordinates[k].SlopeAtZero {
		return
	}
	target := s.rule(k, x, gradient)
	shard := s.shards[worker]
	if shard.lead {
		m.main.Settled(k, gradient)
		m.main.X[k] = target
	}
	if target != x {
		shard.Move(k, target-x)
	}
}
