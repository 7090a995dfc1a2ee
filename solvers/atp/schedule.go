package atp

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

const (
	defaultSigma = 0.01
	defaultEta   = 2
	// leastEta keeps a line search to a bounded number of tries.
	leastEta = 1.1
	// leastDelay is the share of a sweep at which a fading delay ends.
	leastDelay = 0.1
	// backoffFactor divides the workers' batch, and then their steps, after a sweep that failed.
	backoffFactor = 4
	// mostBackoff is enough for any number of workers that can be asked for.
	mostBackoff = 1 << 20
)

// schedule is ATP's sweep: line-searched steps on blocks, perhaps delayed,
// perhaps by asynchronous workers.
type schedule struct {
	order      solvers.Order
	mode       solvers.Mode
	block      int
	lineSearch subproblem.LineSearch
	published  bool // the paper's method: no safeguard, and every worker asked for

	// delay is the longest delay of the next sweep, as a share of it.
	delay float64
	// backoff rises when stale reads have made the objective rise.
	backoff int
	// share is how far along its step a worker goes.
	share   float64
	workers []worker
}

// worker is what one worker keeps between its turns.
type worker struct {
	delayed  delayedSteps
	distinct []int
	targets  []float64
}

func (s Solver) newSchedule(order solvers.Order) *schedule {
	return &schedule{
		order:      cmp.Or(s.Order, order),
		mode:       s.Mode,
		block:      max(s.Block, 1),
		lineSearch: subproblem.LineSearch{Sufficient: cmp.Or(s.Sigma, defaultSigma), Growth: max(cmp.Or(s.Eta, defaultEta), leastEta)},
		backoff:    1,
	}
}

func (s *schedule) Sweep(m *subproblem.Model) {
	if s.divides() && m.RowParallel.Pays(s.order) {
		sweep := m.RowParallel.Sweep(s.order, m.Minimiser)
		if s.mode != solvers.Sync {
			m.Staleness.NoteRowParallel(sweep)
		}
		return
	}
	team := s.team(m)
	longest := int(s.delay * float64(m.Blocks()/(s.block*team.Workers)))
	if s.published && s.delay > 0 {
		longest = max(longest, 1)
	}
	for len(s.workers) < team.Workers {
		random := rand.New(rand.NewPCG(m.Random().Uint64(), 0))
		s.workers = append(s.workers, worker{delayed: delayedSteps{random: random}})
	}
	for i := range team.Workers {
		s.workers[i].delayed.begin(longest)
	}
	sweep := func() {
		if s.mode == solvers.Sync {
			m.Async.SweepSerial(s.step, m.Order.Next(s.order))
		} else {
			m.Async.Sweep(team, m.Order.Next(s.order))
		}
	}
	if s.published || team.Workers == 1 && longest == 0 {
		sweep()
		return
	}
	// Stale steps can diverge on correlated columns: roll back, and let delays die out.
	fell := m.Descends(sweep, true)
	if !fell && longest == 0 {
		s.backoff = min(s.backoff*backoffFactor, mostBackoff)
	}
	s.delay /= 2
	if s.delay < leastDelay {
		s.delay = 0
	}
}

// divides reports whether the workers may divide the rows, and not the blocks.
func (s *schedule) divides() bool {
	return !s.published && s.mode != solvers.Async && s.block == 1 && s.delay == 0
}

// team returns the workers of the next sweep. Backoff shortens their batches.
// Beyond that it leaves one worker, or if all are insisted on, shortens their steps.
func (s *schedule) team(m *subproblem.Model) subproblem.Team {
	team := subproblem.Team{Workers: 1, Batch: s.block, Step: s.step}
	s.share = 1
	batch := m.Async.Batch() / s.backoff
	switch {
	case s.mode == solvers.Sync:
		return team
	case s.published:
		team.Workers = m.AskedWorkers()
		team.Together = true
		return team
	case s.mode == solvers.Async:
		team.Workers = m.Async.InsistedWorkers()
		team.Together = true
		s.share = min(1, max(float64(m.Async.Batch())/float64(s.backoff), 1/float64(team.Workers)))
	case batch > 0:
		team.Workers = m.Async.Workers()
	}
	team.Batch = max(batch/s.block, 1) * s.block
	return team
}

// step works through units a block at a time; with none, it lands what is still delayed.
func (s *schedule) step(v *subproblem.View, units []int) {
	w := &s.workers[v.Worker()]
	atOnce := !w.delayed.enabled() && s.share == 1
	if atOnce && s.block == 1 && !v.Model().Grouped() {
		v.Each(units, func(k int) { v.Set(k, v.Propose(k, s.lineSearch)) })
		return
	}
	if len(units) == 0 {
		w.delayed.flush(v)
	}
	for block := range slices.Chunk(units, s.block) {
		w.distinct = append(w.distinct[:0], block...)
		slices.Sort(w.distinct) // a random order repeats units
		w.distinct = slices.Compact(w.distinct)
		if atOnce && (len(block) > 1 || v.Model().Grouped()) {
			v.StepBlocks(w.distinct, s.lineSearch)
			continue
		}
		coordinates, targets := s.propose(v, w)
		w.delayed.push(v, coordinates, targets)
	}
}

// propose finds the step on the worker's block, at the view as it is now.
func (s *schedule) propose(v *subproblem.View, w *worker) (coordinates []int, targets []float64) {
	m := v.Model()
	if len(w.distinct) == 1 && !m.Grouped() {
		coordinates = w.distinct
		w.targets = append(w.targets[:0], v.Propose(coordinates[0], s.lineSearch))
		targets = w.targets
	} else {
		coordinates, targets = v.ProposeBlocks(w.distinct, s.lineSearch)
	}
	for i, k := range coordinates {
		targets[i] = m.Approach(k, v.X[k], targets[i], s.share)
	}
	return coordinates, targets
}
