package smooth

import (
	"context"
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// pool adds up the ranks' shares of an expansion's Hessian: as Gram blocks, or as
// products with the steps of its forms.
type pool struct {
	of   *Expansion
	rows *dividedRows

	// own is the residual form on this rank's rows, made when first needed. If
	// current, it stands at the step applied.
	own     LinearForm
	newOwn  func() LinearForm
	current bool
	applied []float64
	shards  []LinearForm // of own, one a worker

	all, moving []int
}

// recentre follows the expansion, and makes its cost that of all the rows.
func (p *pool) recentre() {
	e := p.of
	p.current = false
	p.shards = nil
	p.all = buffer.Resize(p.all, len(e.columns))
	e.passCost = 0
	for k := range e.columns {
		p.all[k] = k
		e.passCost += p.columnCost(k)
	}
}

func (p *pool) columnCost(k int) int { return p.rows.costs[p.of.columns[k]%len(p.rows.costs)] }

// gramCost estimates the work of the rows from known on. Each rank then finds the
// cheapest way for its own rows.
func (p *pool) gramCost(known int) int {
	e := p.of
	size := len(e.columns)
	missing := 0
	for k := known; k < size; k++ {
		missing += p.columnCost(k)
	}
	inRow := float64(e.passCost) / float64(p.rows.rows)
	byRows := gramCostOfTransposing*e.passCost + int(gramCostOfPair*inRow*float64(missing))
	byPanels := gramCostOfMultiplying * e.passCost * (1 + (size-known)/kernel.PanelWidth) / 2
	return min(byRows, byPanels, blockedCost(known, size, p.rows.rows)) + costOfSummedNumber*(size-known)*(size+known)/2
}

func (p *pool) plan(known int) GramPlan {
	return GramPlan{known: known, kind: summed, cost: p.gramCost(known)}
}

func (p *pool) fillGram(ctx context.Context, known int, gram Block) bool {
	if h, ok := p.of.joint.hessian.(*scoreHessian); ok {
		return h.fillGram(ctx, known, gram) // it has no means to take off
	}
	return p.of.joint.fillGram(ctx, known, gram)
}

// sumGram adds up the entries left of the diagonal in the rows from known on, and
// mirrors them.
func (p *pool) sumGram(known int, gram Block) {
	size := len(p.of.columns)
	for from := known; from < size; {
		to, entries := from+1, from
		for ; to < size && entries+to <= longestGramSum; to++ {
			entries += to
		}
		p.sumGramRows(from, to, entries, gram)
		from = to
	}
	gram.mirror(known, size)
}

func (p *pool) sumGramRows(from, to, entries int, gram Block) {
	group := p.rows.held.ranks
	message := group.Buffer(entries)
	rest := message
	for k := from; k < to; k++ {
		rest = rest[copy(rest, gram.row(k)[:k]):]
	}
	group.Sum(message)
	for k := from; k < to; k++ {
		message = message[copy(gram.row(k)[:k], message):]
	}
}

// writeOut writes the expansion as Q, since no rank has the rows.
func (p *pool) writeOut(x *Explicit) {
	e := p.of
	size := len(e.columns)
	mem.Require("the Gram matrix", 8*int64(size)*int64(size))
	gram := Block{Entries: make([]float64, size*size), Stride: size}
	p.fillGram(context.Background(), 0, gram)
	x.takeGram(e, gram)
	if e.part.HasIntercept() {
		x.interceptMove = func(v []float64) float64 { return e.InterceptMove(v[:size]) }
	}
}

// fetch brings some of a form's pulls up to date, in one sum.
func (p *pool) fetch(f *pooledForm, coordinates []int) {
	whole := len(coordinates) == len(f.step)
	if p.own == nil {
		mem.Require("the residual", 8*int64(p.of.part.HeldScores()))
		p.own = p.newOwn()
	}
	if whole || !p.current {
		// From the origin, so that a small product is not lost in the rounding of a large one.
		p.own.Reset()
		p.applied = buffer.Zeros(p.applied, len(f.step))
		p.current = true
	}
	p.moveTo(f.step)
	if plain, ok := p.own.(*residualForm); ok && whole {
		plain.centreShare()
	}
	group := p.rows.held.ranks
	pulls := group.Buffer(len(coordinates))
	parallel.Ranges(p.workersFor(coordinates), len(coordinates), func(from, to int) {
		for i := from; i < to; i++ {
			p.own.Prefetch(coordinates[min(i+1, to-1)])
			pulls[i] = p.own.Increment(coordinates[i])
		}
	})
	group.Sum(pulls)
	for i, k := range coordinates {
		f.pulls[k] = pulls[i]
		f.pulledAt[k] = f.moves
	}
}

func (p *pool) workersFor(coordinates []int) int {
	cost := 0
	for _, k := range coordinates {
		cost += p.of.data[k].Cost()
	}
	return parallel.Worth(p.of.part.workers, cost)
}

// moveTo brings the rank's own form to a step. Workers divide its rows.
func (p *pool) moveTo(step []float64) {
	p.moving = p.moving[:0]
	for k, v := range step {
		if v != p.applied[k] {
			p.moving = append(p.moving, k)
		}
	}
	forms := []LinearForm{p.own}
	if workers := p.of.part.workers; p.workersFor(p.moving) > 1 {
		if p.shards == nil {
			p.shards = make([]LinearForm, workers)
			parallel.Run(workers, func(worker int) { p.shards[worker] = p.own.Shard(worker, workers) })
		}
		forms = p.shards
	}
	parallel.Run(len(forms), func(worker int) {
		for i, k := range p.moving {
			forms[worker].Prefetch(p.moving[min(i+1, len(p.moving)-1)])
			forms[worker].Move(k, step[k]-p.applied[k])
		}
	})
	copy(p.applied, step)
}

// pooledForm is the residual form on divided data. A move only adds to its step,
// and the first pull after it fetches all of them, unless [Fetch] has come first.
// It serves one goroutine.
type pooledForm struct {
	pool        *pool
	step, pulls []float64
	// A pull is up to date if there have been no moves since it was fetched.
	moves    int
	pulledAt []int
}

func (p *pool) newForm(newOwn func() LinearForm) LinearForm {
	p.newOwn = newOwn
	return &pooledForm{pool: p}
}

// Fetch makes the pulls of some distinct coordinates ready, in at most one sum over
// the ranks. The form must be a residual one, on divided data.
func Fetch(form Form, coordinates []int) {
	f := form.(*jointForm).scores.(*pooledForm)
	if slices.ContainsFunc(coordinates, f.stale) {
		f.pool.fetch(f, coordinates)
	}
}

func (f *pooledForm) stale(k int) bool { return f.pulledAt[k] != f.moves }

func (f *pooledForm) Reset() {
	size := len(f.pool.all)
	f.step = buffer.Zeros(f.step, size)
	f.pulls = buffer.Zeros(f.pulls, size)
	f.pulledAt = buffer.Zeros(f.pulledAt, size)
	f.moves = 0
}

func (f *pooledForm) Add(other LinearForm) {
	kernel.Axpy(1, other.(*pooledForm).step, f.step)
	f.moves++
}

func (f *pooledForm) Prefetch(int) {}

func (f *pooledForm) Increment(k int) float64 {
	if f.stale(k) {
		f.pool.fetch(f, f.pool.all)
	}
	return f.pulls[k]
}

func (f *pooledForm) Move(k int, delta float64) {
	f.step[k] += delta
	f.moves++
}

func (f *pooledForm) BeyondLinear([]float64) float64 {
	if slices.ContainsFunc(f.pool.all, f.stale) {
		f.pool.fetch(f, f.pool.all)
	}
	return kernel.Dot(f.step, f.pulls) / 2
}

func (f *pooledForm) Clone() Form {
	clone := &pooledForm{pool: f.pool}
	clone.CopyFrom(f)
	return clone
}

func (f *pooledForm) CopyFrom(other Form) bool {
	source, ok := other.(*pooledForm)
	if !ok {
		return false
	}
	f.step = append(f.step[:0], source.step...)
	f.pulls = append(f.pulls[:0], source.pulls...)
	f.pulledAt = append(f.pulledAt[:0], source.pulledAt...)
	f.moves = source.moves
	return true
}

// Shard gives only the whole: sums over the ranks must not overlap.
func (f *pooledForm) Shard(_, parts int) LinearForm {
	if parts > 1 {
		parallel.Fail(errors.New("a form on divided data serves one worker"))
	}
	return f
}
