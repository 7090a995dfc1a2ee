package subproblem

import (
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
)

// staleness sums how many steps landed between each step's read and its own landing.
type staleness struct{ missed, most, steps int }

func (s *staleness) add(other staleness) {
	s.missed += other.missed
	s.most = max(s.most, other.most)
	s.steps += other.steps
}

// NoteStaleness records a step that missed some earlier ones.
func (m *Model) NoteStaleness(missed int) {
	m.crew.staleness.add(staleness{missed: missed, most: missed, steps: 1})
}

// NoteSweep records a sweep, and whether several workers made it together.
func (m *Model) NoteSweep(parallel bool) {
	m.crew.sweeps++
	if parallel {
		m.crew.parallelSweeps++
	}
}

// Received counts the moves of other workers that the view has applied.
func (v *View) Received() int { return v.received }

// NoteDelay records that a step of a sweep was held back while others landed.
func (v *View) NoteDelay(missed int) { v.delays.add(staleness{missed: missed, most: missed}) }

// TakeStaleness returns what has been recorded since the last call, or nil.
func (m *Model) TakeStaleness() *solvers.Staleness {
	c := &m.crew
	var taken *solvers.Staleness
	if s := c.staleness; s.steps > 0 {
		taken = &solvers.Staleness{
			Mean:          float64(s.missed) / float64(s.steps),
			Max:           s.most,
			ParallelShare: float64(c.parallelSweeps) / float64(max(c.sweeps, 1)),
		}
	}
	c.staleness = staleness{}
	c.sweeps = 0
	c.parallelSweeps = 0
	return taken
}

// SweepSimulated visits the coordinates in order as if by that many workers,
// on one goroutine: each group of them computes its next values from one state.
func (m *Model) SweepSimulated(workers int, order []int, next func(v *View, k int) float64) {
	c := &m.crew
	for group := range slices.Chunk(order, workers) {
		c.simulated = c.simulated[:0]
		for _, k := range group {
			c.simulated = append(c.simulated, next(m.main, k))
		}
		for i, k := range group {
			m.main.Set(k, c.simulated[i])
			m.NoteStaleness(i)
		}
	}
	m.NoteSweep(false)
}
