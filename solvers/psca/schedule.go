package psca

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

const (
	defaultGamma = 0.9
	defaultDecay = 1e-3
	// paperBlock is the coefficients that each worker takes in the paper's experiment.
	paperBlock = 40
	// A default block is one of leastBlocks, up to largestBlock coefficients.
	// Longer ones save no more waiting, and take shorter steps on correlated columns.
	leastBlocks  = 32
	largestBlock = 48
)

// schedule is a sweep of PSCA.
type schedule struct {
	options Solver
	gamma   float64
	reducer reducer
	workers []worker
}

func newSchedule(s Solver) *schedule {
	return &schedule{options: s, gamma: cmp.Or(s.Gamma, defaultGamma)}
}

func (s *schedule) Sweep(m *subproblem.Model) {
	switch {
	case s.options.Step == solvers.LineSearch || s.options.Preset == solvers.Paper:
		s.sweep(m)
	case !m.Descends(func() { s.sweep(m) }, true):
		s.gamma /= 2
	}
	if s.options.Step == solvers.Diminishing {
		s.gamma *= 1 - cmp.Or(s.options.Decay, defaultDecay)*s.gamma
	}
}

func (s *schedule) sweep(m *subproblem.Model) {
	workers, size := s.shape(m)
	shards := m.Shards(workers)
	order := m.Order.Next(s.options.Order)
	rule := s.rule(m)
	s.reducer.prepare(len(shards), size)
	s.workers = buffer.Resize(s.workers, len(shards))
	parallel.Lockstep(len(shards), func(index int, barrier *parallel.Barrier) {
		w := &s.workers[index]
		w.model = m
		w.shard = shards[index]
		w.sums = member{reducer: &s.reducer, barrier: barrier, worker: index}
		w.leads = index == 0
		for block := range slices.Chunk(order, size) {
			if !w.step(block, rule) {
				return
			}
		}
	})
}

// shape returns the number of workers, and of coefficients in a block.
func (s *schedule) shape(m *subproblem.Model) (workers, size int) {
	workers = m.Workers()
	size = min(1+m.Size()/leastBlocks, largestBlock)
	if s.options.Preset == solvers.Paper {
		workers = m.Cores()
		size = paperBlock * m.AskedWorkers()
	}
	return workers, max(min(cmp.Or(s.options.Block, size), m.Size()), 1)
}

func (s *schedule) rule(m *subproblem.Model) rule {
	r := rule{
		alpha:      s.options.Alpha,
		linearised: s.options.Surrogate == solvers.Linearised,
		convex:     m.Convex(),
		search:     s.options.Step == solvers.LineSearch,
		gamma:      s.gamma,
	}
	if r.linearised && r.alpha == 0 {
		_, r.alpha = m.Curvatures()
	}
	return r
}
