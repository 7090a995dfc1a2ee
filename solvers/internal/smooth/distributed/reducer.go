package distributed

import (
	"context"
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// The numbers that are sent between ranks.
const (
	// costOfSummedNumber is for eight bytes, at about a gigabyte a second.
	costOfSummedNumber = 8
	// longestGramSum is 1 MB of entries. That hides the latency, and a longer message
	// would only take more memory, here and in MPI.
	longestGramSum = 1 << 17
)

// Reducer adds up the ranks' shares of an expansion's Hessian: as Gram blocks, or as
// products with the steps of its forms.
type Reducer struct {
	frame *smooth.Frame
	rows  *term

	// own is the residual form on this rank's rows, made when first needed. If
	// current, it stands at the step applied.
	own     smooth.LinearForm
	newOwn  func() smooth.LinearForm
	current bool
	applied []float64
	shards  []smooth.LinearForm // of own, one a worker

	all, moving []int
}

// Recentre follows the expansion, and makes its cost that of all the rows.
func (r *Reducer) Recentre() {
	e := r.frame
	r.current = false
	r.shards = nil
	r.all = buffer.Resize(r.all, len(e.Columns))
	e.PassCost = 0
	for k := range e.Columns {
		r.all[k] = k
		e.PassCost += r.columnCost(k)
	}
}

func (r *Reducer) columnCost(k int) int { return r.rows.ColumnCost(r.frame.Columns[k]) }

// PlanGram returns a plan that calls fill. Its work is an estimate that all the ranks share,
// though each finds the cheapest way for its own rows.
func (r *Reducer) PlanGram(known int, fill func(ctx context.Context, known int, block gram.Block) bool) gram.Plan {
	size := len(r.frame.Columns)
	missing := 0
	for k := known; k < size; k++ {
		missing += r.columnCost(k)
	}
	ofSum := costOfSummedNumber * (size - known) * (size + known) / 2
	return gram.Plan{
		Work: gram.EstimateCost(known, size, r.rows.TotalRows, r.frame.PassCost, missing) + ofSum,
		Fill: func(ctx context.Context, block gram.Block) bool { return fill(ctx, known, block) },
	}
}

// SumGram adds up the entries left of the diagonal in the rows from known on, and
// mirrors them.
func (r *Reducer) SumGram(known int, block gram.Block) {
	size := len(r.frame.Columns)
	for from := known; from < size; {
		to, entries := from+1, from
		for ; to < size && entries+to <= longestGramSum; to++ {
			entries += to
		}
		r.sumGramRows(from, to, entries, block)
		from = to
	}
	block.Mirror(known, size)
}

func (r *Reducer) sumGramRows(from, to, entries int, block gram.Block) {
	group := r.rows.Ranks
	message := group.Buffer(entries)
	rest := message
	for k := from; k < to; k++ {
		rest = rest[copy(rest, block.Row(k)[:k]):]
	}
	group.Sum(message)
	for k := from; k < to; k++ {
		message = message[copy(block.Row(k)[:k], message):]
	}
}

// fetch brings some of a form's increments up to date, in one sum.
func (r *Reducer) fetch(f *form, coordinates []int) {
	whole := len(coordinates) == len(f.step)
	if r.own == nil {
		mem.Require("the residual", 8*int64(r.frame.Part.HeldScores()))
		r.own = r.newOwn()
	}
	if whole || !r.current {
		// From the origin, so that a small product is not lost in the rounding of a large one.
		r.own.Reset()
		r.applied = buffer.Zeros(r.applied, len(f.step))
		r.current = true
	}
	r.moveTo(f.step)
	if residual, ok := r.own.(interface{ CentreShare() }); ok && whole {
		residual.CentreShare()
	}
	group := r.rows.Ranks
	increments := group.Buffer(len(coordinates))
	parallel.Ranges(r.workersFor(coordinates), len(coordinates), func(from, to int) {
		for i := from; i < to; i++ {
			r.own.Prefetch(coordinates[min(i+1, to-1)])
			increments[i] = r.own.Increment(coordinates[i])
		}
	})
	group.Sum(increments)
	for i, k := range coordinates {
		f.increments[k] = increments[i]
		f.fetchedAt[k] = f.moves
	}
}

func (r *Reducer) workersFor(coordinates []int) int {
	cost := 0
	for _, k := range coordinates {
		cost += r.frame.Data[k].Cost()
	}
	return parallel.Worth(r.rows.Workers, cost)
}

// moveTo brings the rank's own form to a step. Workers divide its rows.
func (r *Reducer) moveTo(step []float64) {
	r.moving = r.moving[:0]
	for k, v := range step {
		if v != r.applied[k] {
			r.moving = append(r.moving, k)
		}
	}
	forms := []smooth.LinearForm{r.own}
	if workers := r.rows.Workers; r.workersFor(r.moving) > 1 {
		if r.shards == nil {
			r.shards = make([]smooth.LinearForm, workers)
			parallel.Run(workers, func(worker int) { r.shards[worker] = r.own.Shard(worker, workers) })
		}
		forms = r.shards
	}
	parallel.Run(len(forms), func(worker int) {
		for i, k := range r.moving {
			forms[worker].Prefetch(r.moving[min(i+1, len(r.moving)-1)])
			forms[worker].Move(k, step[k]-r.applied[k])
		}
	})
	copy(r.applied, step)
}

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
