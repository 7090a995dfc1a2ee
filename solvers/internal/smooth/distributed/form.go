package distributed

import (
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// form is the residual form of all the ranks' rows. A move only adds to its step,
// and the first increment after it fetches all of them, unless Fetch has come first.
// It serves one goroutine.
type form struct {
	reducer          *Reducer
	step, increments []float64
	// An increment is up to date if there have been no moves since it was fetched.
	moves     int
	fetchedAt []int
}

// NewForm returns the sum over the ranks of the forms that newOwn makes.
func (r *Reducer) NewForm(newOwn func() smooth.LinearForm) smooth.LinearForm {
	r.newOwn = newOwn
	return &form{reducer: r}
}

// Fetch implements [smooth.Fetcher].
func (f *form) Fetch(coordinates []int) {
	if slices.ContainsFunc(coordinates, f.stale) {
		f.reducer.fetch(f, coordinates)
	}
}

func (f *form) stale(k int) bool { return f.fetchedAt[k] != f.moves }

func (f *form) Reset() {
	size := len(f.reducer.all)
	f.step = buffer.Zeros(f.step, size)
	f.increments = buffer.Zeros(f.increments, size)
	f.fetchedAt = buffer.Zeros(f.fetchedAt, size)
	f.moves = 0
}

func (f *form) Add(other smooth.LinearForm) {
	kernel.Axpy(1, other.(*form).step, f.step)
	f.moves++
}

func (f *form) Prefetch(int) {}

func (f *form) Increment(k int) float64 {
	if f.stale(k) {
		f.reducer.fetch(f, f.reducer.all)
	}
	return f.increments[k]
}

func (f *form) Move(k int, delta float64) {
	f.step[k] += delta
	f.moves++
}

func (f *form) BeyondLinear([]float64) float64 {
	f.Fetch(f.reducer.all)
	return kernel.Dot(f.step, f.increments) / 2
}

func (f *form) Clone() smooth.Form {
	clone := &form{reducer: f.reducer}
	clone.CopyFrom(f)
	return clone
}

func (f *form) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*form)
	if !ok {
		return false
	}
	f.step = append(f.step[:0], source.step...)
	f.increments = append(f.increments[:0], source.increments...)
	f.fetchedAt = append(f.fetchedAt[:0], source.fetchedAt...)
	f.moves = source.moves
	return true
}

// Shard gives only the whole: sums over the ranks must not overlap.
func (f *form) Shard(_, parts int) smooth.LinearForm {
	if parts > 1 {
		parallel.Fail(errors.New("a form on distributed data serves one worker"))
	}
	return f
}
