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

// gram is the expansion's Hessian on its first size coordinates. It lasts as
// long as that Hessian does: for a quadratic f, the whole solve or path.
type gram struct {
	size  int
	block smooth.Block
	// tight leaves little room to grow, since every rank holds a copy.
	tight bool
}

func (g *gram) row(k int) []float64 {
	start := k * g.block.Stride
	return g.block.Entries[start : start+g.size]
}

// strideFor returns the length of a row that leaves room to grow beyond size.
func (g *gram) strideFor(size int) int {
	if size <= g.block.Stride {
		return g.block.Stride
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
func (g *gram) bytesToGrow(size int) int64 {
	if size <= g.block.Stride {
		return 0
	}
	stride := int64(g.strideFor(size))
	return 8 * stride * stride
}

// grow makes room for size coordinates.
func (g *gram) grow(size int) {
	if size <= g.block.Stride {
		return
	}
	old := *g
	stride := g.strideFor(size)
	g.block = smooth.Block{Entries: mem.Make[float64](stride * stride), Stride: stride}
	for k := range old.size {
		copy(g.row(k), old.row(k))
	}
}

// keep drops all but the listed coordinates, which ascend.
func (g *gram) keep(kept []int) {
	size, _ := slices.BinarySearch(kept, g.size)
	for k, old := range kept[:size] {
		from, to := g.row(old), g.row(k)
		for other, oldOther := range kept[:size] {
			to[other] = from[oldOther]
		}
	}
	g.size = size
}

// InGram reports whether the main view is in the Gram form.
func (m *Model) InGram() bool { return m.inGram }

// GramSize returns the number of leading coordinates that the Gram matrix has.
func (m *Model) GramSize() int { return m.gram.size }

// GramRow returns row k of the Hessian of f.
func (m *Model) GramRow(k int) []float64 { return m.gram.row(k) }

// PlanGram returns the work of completing the Gram matrix.
func (m *Model) PlanGram() smooth.GramPlan { return m.expansion.PlanGram(m.gram.size) }

// CompleteGram carries a plan out. It reports false, and adds nothing, if memory
// is short or ctx ends first.
func (m *Model) CompleteGram(ctx context.Context, plan smooth.GramPlan) bool {
	m.gram.tight = m.config.Smooth.Distributed()
	if !m.HasRoom("the Gram matrix", m.gram.bytesToGrow(m.Size())+m.expansion.PlanBytes(plan)) {
		return false
	}
	m.gram.grow(m.Size())
	m.work += plan.Cost()
	if !m.expansion.FillGram(ctx, plan, m.gram.block) {
		return false
	}
	m.gram.size = m.Size()
	return true
}

// UseGram changes to the Gram form. The matrix must be complete.
func (m *Model) UseGram() {
	m.inGram = true
	m.useForm(m.gramForm)
}

// UseResidual changes to the residual form.
func (m *Model) UseResidual() {
	m.inGram = false
	m.useForm(m.residual)
}

// useForm brings a form to the main point.
func (m *Model) useForm(form smooth.LinearForm) {
	form.Reset()
	for k, x := range m.main.X {
		if x != m.origin[k] {
			form.Move(k, x-m.origin[k])
		}
	}
	m.main.form = form
	m.shards = nil
}

// gramForm holds the pull itself: a gradient is a look-up, and a move is one
// row of the Gram matrix, whatever the number of data rows.
type gramForm struct {
	gram     *gram
	pulls    []float64
	from, to int // the coordinates that this shard keeps
}

func (f *gramForm) Reset() {
	f.from = 0
	f.to = f.gram.size
	f.pulls = buffer.Zeros(f.pulls, f.to)
}

func (f *gramForm) Add(other smooth.LinearForm) { kernel.Axpy(1, other.(*gramForm).pulls, f.pulls) }

func (f *gramForm) Prefetch(int) {}

func (f *gramForm) Increment(k int) float64 {
	if k < f.from || k >= f.to {
		return 0
	}
	return f.pulls[k]
}

func (f *gramForm) Move(k int, delta float64) {
	kernel.Axpy(delta, f.gram.row(k)[f.from:f.to], f.pulls[f.from:])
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
		rows[count] = f.gram.row(k)[f.from:f.to]
		count++
		if count == len(rows) {
			kernel.Axpy4(&factors, &rows, f.pulls[f.from:f.to])
			count = 0
		}
	}
	for c, row := range rows[:count] {
		kernel.Axpy(factors[c], row, f.pulls[f.from:])
	}
}

func (f *gramForm) BeyondLinear(step []float64) float64 { return kernel.Dot(step, f.pulls) / 2 }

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
	f.pulls = append(f.pulls[:0], source.pulls...)
	return true
}

// Shard splits by coordinates.
func (f *gramForm) Shard(part, parts int) smooth.LinearForm {
	shard := *f
	shard.from, shard.to = parallel.Share(len(f.pulls), part, parts)
	return &shard
}
