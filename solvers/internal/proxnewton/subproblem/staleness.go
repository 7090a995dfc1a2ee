package subproblem

import (
	"github.com/sparsefit/sparsefit/solvers"
)

// staleness sums how many steps landed between each step's read and its own landing.
type staleness struct{ missed, most, steps int }

func (s *staleness) add(other staleness) {
	s.missed += other.missed
	s.most = max(s.most, other.most)
	s.steps += other.steps
}

// Staleness records how old the gradients were that steps used.
type Staleness struct {
	delays                 staleness
	sweeps, parallelSweeps int
}

func (s *Staleness) collect(v *View) {
	s.delays.add(v.delays)
	v.delays = staleness{}
}

// NoteStep records a step that missed some earlier ones.
func (s *Staleness) NoteStep(missed int) {
	s.delays.add(staleness{missed: missed, most: missed, steps: 1})
}

// NoteSweep records a sweep, and whether several workers made it together.
func (s *Staleness) NoteSweep(parallel bool) {
	s.sweeps++
	if parallel {
		s.parallelSweeps++
	}
}

// Received counts the moves of other workers that the view has applied.
func (v *View) Received() int { return v.received }

// NoteDelay records that a step of a sweep was held back while others landed.
func (v *View) NoteDelay(missed int) { v.delays.add(staleness{missed: missed, most: missed}) }

// Take returns what has been recorded since the last call, or nil.
func (s *Staleness) Take() *solvers.Staleness {
	taken := *s
	*s = Staleness{}
	if taken.delays.steps == 0 {
		return nil
	}
	return &solvers.Staleness{
		Mean:          float64(taken.delays.missed) / float64(taken.delays.steps),
		Max:           taken.delays.most,
		ParallelShare: float64(taken.parallelSweeps) / float64(max(taken.sweeps, 1)),
	}
}
