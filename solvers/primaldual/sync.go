package primaldual

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

// sweepTogether steps on one block for each worker at once, all from the same state.
func (m *method) sweepTogether(order []int) {
	workers := m.run.Cores
	if m.run.Problem.Func != nil {
		workers = 1 // its gradient is computed once for all
	}
	var groups [][]int
	for group := range slices.Chunk(order, m.run.Settings.Workers) {
		slices.Sort(group) // a random order repeats blocks
		groups = append(groups, slices.Compact(group))
	}
	going := true // the first worker writes it, between the barriers
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		for _, group := range groups {
			for n := worker; n < len(group); n += workers {
				m.read(m.model.Main(), group[n], m.ownGradient(group[n]))
			}
			if !barrier.Wait() {
				return
			}
			if worker == 0 {
				m.stepTogether(group)
				going = m.run.Going()
			}
			if !barrier.Wait() || !going {
				return
			}
		}
	})
}

// ownGradient returns room for block i's gradient that no other block uses.
func (m *method) ownGradient(i int) []float64 { return m.gradient[m.blocks[i].from:] }

func (m *method) stepTogether(group []int) {
	weight := 0.0
	for _, i := range group {
		weight += m.weight(i)
	}
	for _, i := range group {
		m.propose(i, m.ownGradient(i), weight)
	}
	for _, i := range group {
		m.commit(i)
	}
}
