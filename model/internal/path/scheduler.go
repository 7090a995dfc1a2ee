package path

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/model/internal/linear"
)

// each runs count jobs, giving the cores to several at once where there are several.
func (p *Problems) each(count int, job func(index, workers int) error) error {
	workers := p.Settings.Workers
	if p.Rows.Ranks != nil {
		// Sums over the ranks must come in one order.
		for index := range count {
			if err := job(index, workers); err != nil {
				return err
			}
		}
		return nil
	}
	cores := parallel.Cores(workers)
	if count > 1 {
		workers = max(1, cores/count)
	}
	if p.Rows.X != nil {
		defer linear.Storage(p.Rows.X).ShareTranspose()()
	}
	failures := make([]error, count)
	parallel.Each(p.jobsAtOnce(min(cores, count)), count, func(_, index int) {
		failures[index] = job(index, workers)
	})
	return cmp.Or(failures...)
}

// jobsAtOnce returns how many of the most solves to run side by side. Each checks
// its own allocations, but two could both be granted the same room.
func (p *Problems) jobsAtOnce(most int) int {
	for most > 1 && mem.Reserve("solving side by side", mem.Words(most)*p.SolveSize) != nil {
		most /= 2
	}
	return most
}

// mostIdleMemory is the most memory to spend on solvers that wait for another λ.
const mostIdleMemory mem.Words = 1 << 27

// AllFitAtOnce reports whether so many solves can all keep their working state,
// which may hold a Gram matrix.
func (p *Problems) AllFitAtOnce(solves int) bool {
	_, cols := p.Rows.X.Dims()
	gram := min(mem.Vectors(cols, cols), mem.Words(p.Rows.X.NNZ()))
	size := mem.Words(solves) * (p.SolveSize + gram)
	return size <= mostIdleMemory && mem.Reserve("keeping the solvers", 2*size) == nil
}
