package subproblem

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Gram is the expansion's Hessian on its first size coordinates. It lasts as
// long as that Hessian does: for a quadratic f, the whole solve or path.
type Gram struct {
	model  *Model
	form   *gramForm
	size   int
	matrix smooth.Block
	// tight leaves little room to grow, since every rank holds a copy.
	tight bool
}

// Row returns row k of the Hessian of f.
func (g *Gram) Row(k int) []float64 {
	start := k * g.matrix.Stride
	return g.matrix.Entries[start : start+g.size]
}

// strideFor returns the length of a row that leaves room to grow beyond size.
func (g *Gram) strideFor(size int) int {
	if size <= g.matrix.Stride {
		return g.matrix.Stride
	}
	const cacheLine = 8
	room := size / 2
	if g.tight {
		room = size / 16
	}
	lines := min(size+room, costs.LargestGram)/cacheLine + 1
	return cacheLine * (lines | 1) // an odd number keeps a column out of one cache set
}

// bytesToGrow returns the new memory that grow would take.
func (g *Gram) bytesToGrow(size int) int64 {
	if size <= g.matrix.Stride {
		return 0
	}
	stride := int64(g.strideFor(size))
	return 8 * stride * stride
}

// grow makes room for size coordinates.
func (g *Gram) grow(size int) {
	if size <= g.matrix.Stride {
		return
	}
	old := *g
	stride := g.strideFor(size)
	g.matrix = smooth.Block{Entries: mem.Make[float64](stride * stride), Stride: stride}
	for k := range old.size {
		copy(g.Row(k), old.Row(k))
	}
}

// keep drops all but the listed coordinates, which ascend.
func (g *Gram) keep(kept []int) {
	size, _ := slices.BinarySearch(kept, g.size)
	for k, old := range kept[:size] {
		from, to := g.Row(old), g.Row(k)
		for other, oldOther := range kept[:size] {
			to[other] = from[oldOther]
		}
	}
	g.size = size
}

// InUse reports whether the main view is in the Gram form.
func (g *Gram) InUse() bool { return g.model.kind == gramKind }

// Size returns the number of leading coordinates that the Gram matrix has.
func (g *Gram) Size() int { return g.size }

// Plan returns the work of completing the Gram matrix.
func (g *Gram) Plan() smooth.GramPlan { return g.model.expansion.PlanGram(g.size) }

// Complete carries a plan out. It reports false, and adds nothing, if memory
// is short or ctx ends first.
func (g *Gram) Complete(ctx context.Context, plan smooth.GramPlan) bool {
	m := g.model
	g.tight = m.config.Smooth.Distributed()
	if !m.HasRoom("the Gram matrix", g.bytesToGrow(m.Size())+m.expansion.PlanBytes(plan)) {
		return false
	}
	g.grow(m.Size())
	m.work += plan.Cost()
	if !m.expansion.FillGram(ctx, plan, g.matrix) {
		return false
	}
	g.size = m.Size()
	return true
}

// PassCost returns the work of one product with the Gram matrix.
func (g *Gram) PassCost() int {
	return g.model.Size() * (g.model.Size()/costs.DenseSpeedUp + costs.CostOfGramRow)
}

// Use changes to the Gram form. The matrix must be complete.
func (g *Gram) Use() {
	g.model.useForm(gramKind, g.form)
}

// UseResidual changes to the residual form.
func (m *Model) UseResidual() { m.useForm(residualKind, m.residual) }

// useForm brings a form to the main point.
func (m *Model) useForm(kind formKind, form smooth.LinearForm) {
	form.Reset()
	for k, x := range m.main.X {
		if x != m.origin[k] {
			form.Move(k, x-m.origin[k])
		}
	}
	m.kind = kind
	m.main.form = form
	m.shards = nil
}

// gramForm holds the increment of the gradient itself: a gradient is a look-up, and
// a move is one row of the Gram matrix, whatever the number of data rows.
type gramForm struct {
	gram       *Gram
	increments []float64
	from, to   int // the coordinates that this shard keeps
}

func (f *gramForm) Reset() {
	f.from = 0
	f.to = f.gram.size
	f.increments = buffer.Zeros(f.increments, f.to)
}

func (f *gramForm) Add(other smooth.LinearForm) {
	kernel.Axpy(1, other.(*gramForm).increments, f.increments)
}

func (f *gramForm) Prefetch(int) {}

func (f *gramForm) Increment(k int) float64 {
	if k < f.from || k >= f.to {
		return 0
	}
	return f.increments[k]
}

func (f *gramForm) Move(k int, delta float64) {
	kernel.Axpy(delta, f.gram.Row(k)[f.from:f.to], f.increments[f.from:])
}

// moveAll is Move for each listed coordinate, by delta of its place, four rows at a time.
func (f *gramForm) moveAll(coordinates []int, delta func(i int) float64) {
	var rows [4][]float64
	var factors [4]float64
	count := 0
	for i, k := range coordinates {
		factors[count] = delta(i)
		if factors[count] == 0 {
			continue
		}
		rows[count] = f.gram.Row(k)[f.from:f.to]
		count++
		if count == len(rows) {
			kernel.Axpy4(&factors, &rows, f.increments[f.from:f.to])
			count = 0
		}
	}
	for c, row := range rows[:count] {
		kernel.Axpy(factors[c], row, f.increments[f.from:])
	}
}

func (f *gramForm) BeyondLinear(step []float64) float64 { return kernel.Dot(step, f.increments) / 2 }

func (f *gramForm) Clone() smooth.Form {
	clone := &gramForm{gram: f.gram}
	clone.CopyFrom(f)
	return clone
}

func (f *gramForm) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*gramForm)
	if !ok {
		return false
	}
	f.from = source.from
	f.to = source.to
	f.increments = append(f.increments[:0], source.increments...)
	return true
}

// Shard splits by coordinates.
func (f *gramForm) Shard(part, parts int) smooth.LinearForm {
	shard := *f
	shard.from, shard.to = parallel.Share(len(f.increments), part, parts)
	return &shard
}
