package psca

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
)

type schedule struct {
	Solver
	gamma   float64
	uniform float64 // the curvature of the linearised surrogate
	reducer reducer
	workers []worker
}

// worker repeats every decision for itself from the sums, so that nothing else
// need be sent. Its slices follow the current block.
type worker struct {
	member
	shard                      local.Shard
	gradient, from, target, at []float64
	change                     [1]float64
	_                          [64]byte // keeps the next worker out of this cache line
}

func newSchedule(s Solver) *schedule { return &schedule{Solver: s, gamma: cmp.Or(s.Gamma, 0.9)} }

func (s *schedule) Sweep(m *local.Model) {
	const paperBlock, largestBlock = 40, 48
	workers, size := m.Workers(), min(largestBlock, 1+m.Size()/32)
	if s.Preset == solvers.Paper {
		workers, size = m.Cores(), paperBlock*m.AskedWorkers()
	}
	size = max(1, min(cmp.Or(s.Block, size), m.Size()))
	if s.uniform = s.Alpha; s.Surrogate == solvers.Linearised && s.Alpha == 0 {
		_, s.uniform = m.Curvatures()
	}
	shards, order := m.Shards(workers), m.Order(s.Order)
	s.reducer.prepare(len(shards), size)
	s.workers = slices.Grow(s.workers[:0], len(shards))[:len(shards)]
	sweep := func() {
		parallel.Lockstep(len(shards), func(index int, barrier *parallel.Barrier) {
			w := &s.workers[index]
			w.member, w.shard = member{reducer: &s.reducer, barrier: barrier, worker: index}, shards[index]
			for block := range slices.Chunk(order, size) {
				if !s.stepBlock(m, w, block) {
					return
				}
			}
		})
	}
	if s.Step == solvers.LineSearch || s.Preset == solvers.Paper {
		sweep()
	} else if !m.Descends(sweep, true) {
		s.gamma /= 2
	}
	if s.Step == solvers.Diminishing {
		s.gamma *= 1 - cmp.Or(s.Decay, 1e-3)*s.gamma
	}
}

// stepBlock reports false if another worker has failed.
func (s *schedule) stepBlock(m *local.Model, w *worker, block []int) bool {
	w.gradient, w.from, w.target, w.at = w.gradient[:0], w.from[:0], w.target[:0], w.at[:0]
	for i, k := range block {
		w.shard.Prefetch(block[min(i+1, len(block)-1)])
		w.gradient, w.from = append(w.gradient, w.shard.Gradient(k)), append(w.from, m.Main().X[k])
	}
	// Past this sum every worker has read the block's x, and the first may write it.
	if !w.sum(w.gradient) {
		return false
	}
	convex, linear, predicted := m.Convex(), 0.0, 0.0
	for i, k := range block {
		c, x, g := m.Coordinate(k), w.from[i], w.gradient[i]
		if w.worker == 0 {
			m.Main().Settled(k, g)
		}
		curvature := s.uniform
		if s.Surrogate != solvers.Linearised {
			curvature += m.Main().Curvature(k)
		}
		target := c.ConvexStep(x, g, curvature, convex)
		w.target, w.at = append(w.target, target), append(w.at, x)
		// The surrogate is strongly convex, so its linear part falls at least this much.
		linear, predicted = linear+g*(target-x), predicted+curvature*(target-x)*(target-x)
	}
	if s.Step != solvers.LineSearch {
		w.moveTo(m, block, s.gamma, false)
	} else if !w.searchLine(m, block, linear, predicted) {
		return false
	}
	if w.worker == 0 {
		for i, k := range block {
			m.Main().X[k] = w.at[i]
		}
	}
	return true
}

// searchLine shortens the step from 1 until what f adds beyond its linear part
// is well within the predicted fall. For a quadratic f the second try is exact.
func (w *worker) searchLine(m *local.Model, block []int, linear, predicted float64) bool {
	const allowed, tries = 0.75, 30
	change := 0.0
	for gamma, try := 1.0, 0; predicted > 0; try++ {
		if try == tries {
			gamma = 0
		}
		if w.change[0] = w.moveTo(m, block, gamma, true); !w.sum(w.change[:]) {
			return false
		}
		change += w.change[0]
		excess := change - gamma*linear
		if excess <= gamma*(allowed*predicted+1e-12*math.Abs(linear)) || gamma == 0 {
			break
		}
		if best := gamma * gamma * predicted / (2 * excess); best > gamma/1000 {
			gamma = best
		} else {
			gamma /= 1000
		}
	}
	return true
}

// moveTo moves the block to a share of its step, and with measure returns the
// shard's part of the change in f.
func (w *worker) moveTo(m *local.Model, block []int, gamma float64, measure bool) (change float64) {
	for i, k := range block {
		next := m.Approach(k, w.from[i], w.target[i], gamma)
		switch delta := next - w.at[i]; {
		case delta == 0:
		case measure:
			change += w.shard.MoveAndMeasure(k, delta)
		default:
			w.shard.Move(k, delta)
		}
		w.at[i] = next
	}
	return change
}
