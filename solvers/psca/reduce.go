package psca

import (
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// reducer is all that PSCA's workers exchange: a sum of one vector from each.
// A version that spans machines replaces this type alone.
type reducer struct {
	// Two sets of buffers take turns, so that one barrier serves each sum.
	parts [2][][]float64
}

func (r *reducer) prepare(workers, length int) {
	const padding = 16 // keeps neighbouring buffers out of one cache line
	for turn := range r.parts {
		r.parts[turn] = buffer.Resize(r.parts[turn], workers)
		for worker, part := range r.parts[turn] {
			r.parts[turn][worker] = buffer.Resize(part, length+padding)[:length]
		}
	}
}

// member is one worker's end of a reducer.
type member struct {
	reducer      *reducer
	barrier      *parallel.Barrier
	worker, turn int
}

// sum replaces values by their total over all workers, added in a fixed order
// so that every worker gets the same bits. It reports false if a worker has failed.
func (m *member) sum(values []float64) bool {
	parts := m.reducer.parts[m.turn]
	if len(parts) == 1 {
		return true
	}
	m.turn ^= 1
	copy(parts[m.worker], values)
	if !m.barrier.Wait() {
		return false
	}
	copy(values, parts[0])
	for _, part := range parts[1:] {
		kernel.Axpy(1, part[:len(values)], values)
	}
	return true
}
