package activeset

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// sameCurvature is the relative difference up to which two curvatures are one.
const sameCurvature = 1e-9

// byRows solves with AᵀA + B, for the centred and weighted data A and the
// penalty's curvatures B, by Woodbury's identity:
//
//	(AᵀA + B)⁻¹ = B⁻¹ − B⁻¹Aᵀ(I + AB⁻¹Aᵀ)⁻¹AB⁻¹
//
// That factors a matrix whose order is the number of rows. Its costly part,
// X·B⁻¹·Xᵀ, does not depend on the rows' weights and changes with λ only by a
// factor, so it is kept for the whole solve or path.
type byRows struct {
	// outer is Σ weight·a·aᵀ over the held columns.
	outer  smooth.Triangle
	weight []float64 // by problem column; 0 for one that is not held
	held   []int
	// scale is what a free column's curvature times its weight comes to.
	scale float64

	space   smooth.RowSpace
	columns []int // the face's, as problem columns
	factor  cholesky.Factor
	// factored is false if the face has shrunk since.
	factored bool
	// leastScale is where the identity was found to lose too many digits.
	leastScale float64

	roots, z, change []float64
	changed          []int
	stop             func() bool
}

// cost is that of no use unless rows are far fewer than free coordinates, all with a curvature.
func (b *byRows) cost(f *face) int {
	m := f.model
	space, ok := m.Expansion().RowSpace()
	rows := len(space.Curvature)
	if !ok || costs.ColumnsPerRow*rows > len(f.free) || rows > costs.LargestGram || m.Grouped() || m.HasBarrier() {
		return unusable
	}
	b.space = space
	if !b.findChanges(f) || b.scale <= b.leastScale {
		return unusable
	}
	return b.space.OuterCost(b.changed) + costs.FactorCost(rows)
}

// findChanges lists what must be added to the outer sum to make it the face's.
// It reports false if a curvature is not positive.
func (b *byRows) findChanges(f *face) bool {
	m := f.model
	if b.weight == nil {
		b.weight = make([]float64, b.space.Columns())
	}
	b.changed = b.changed[:0]
	b.change = b.change[:0]
	b.scale = 0
	for _, k := range f.free {
		curvature := f.penaltyCurvature(k)
		if !(curvature > 0) {
			return false
		}
		j := m.Columns()[k]
		if b.scale == 0 {
			b.scale = curvature * b.firstWeight(j, f, k)
		}
		if wanted := b.scale / curvature; math.Abs(wanted-b.weight[j]) > sameCurvature*wanted {
			b.changed = append(b.changed, j)
			b.change = append(b.change, wanted-b.weight[j])
		}
	}
	for _, j := range b.held {
		if k := m.Place(j); k < 0 || !m.IsFree(k) {
			b.changed = append(b.changed, j)
			b.change = append(b.change, -b.weight[j])
		}
	}
	return true
}

// firstWeight returns the weight of the face's first column. If that is not held
// it gets the one that the penalty's scales give it.
func (b *byRows) firstWeight(j int, f *face, k int) float64 {
	if b.weight[j] > 0 {
		return b.weight[j]
	}
	scale := f.model.Coordinate(k).Scale
	return 1 / (scale * scale)
}

func (b *byRows) prepare(f *face, stop func() bool) bool {
	rows := len(b.space.Curvature)
	if b.outer == nil {
		// With the factor, which takes some room to grow.
		if mem.Check("a Newton system", 12*int64(rows)*int64(rows)) != nil {
			b.leastScale = math.Inf(1)
			return false
		}
		b.outer = smooth.NewTriangle(rows)
	}
	b.stop = stop
	return b.refactor(f)
}

func (b *byRows) refactor(f *face) bool {
	b.factored = b.findChanges(f) && b.applyChanges(f) && b.decompose()
	return b.factored
}

func (b *byRows) applyChanges(f *face) bool {
	if !b.space.AddOuter(b.outer, b.changed, b.change, b.stop) {
		clear(b.outer)
		clear(b.weight)
		b.held = b.held[:0]
		return false
	}
	for i, j := range b.changed {
		b.weight[j] += b.change[i]
	}
	b.columns = b.columns[:0]
	for _, k := range f.free {
		b.columns = append(b.columns, f.model.Columns()[k])
	}
	b.held = append(b.held[:0], b.columns...)
	return true
}

// decompose factors I + AB⁻¹Aᵀ.
func (b *byRows) decompose() bool {
	curvature := b.space.Curvature
	b.roots = buffer.Resize(b.roots, len(curvature))
	for i, h := range curvature {
		b.roots[i] = math.Sqrt(h)
	}
	means := b.centringTerms()
	b.factor.Resize(0) // nothing to carry over
	b.factor.Resize(len(curvature))
	trace := 0.0
	for i, root := range b.roots {
		row := b.factor.Row(i)
		root /= b.scale
		for other, sum := range b.outer.Row(i) {
			row[other] = root * b.roots[other] * (sum - means[i] - means[other])
		}
		trace += row[i]
		row[i]++
	}
	if trace <= costs.WorstRowCondition && b.factor.Decompose(b.stop) {
		return true
	}
	b.leastScale = b.scale
	return false
}

// centringTerms returns what centring takes off an entry of the outer sum, for
// its row and again for its column.
func (b *byRows) centringTerms() []float64 {
	curvature := b.space.Curvature
	b.z = buffer.Zeros(b.z, len(curvature))
	if !b.space.Centred() {
		return b.z
	}
	total, _ := kernel.Moments(curvature, 0)
	b.outer.Multiply(b.z, curvature)
	overall := kernel.Dot(b.z, curvature) / total
	for i := range b.z {
		b.z[i] = (b.z[i] - overall/2) / total
	}
	return b.z
}

func (b *byRows) solveCost(f *face) int {
	rows := len(b.space.Curvature)
	return rows*rows/2 + 2*f.model.PassCost()
}

func (b *byRows) solve(f *face, v []float64) bool {
	if !b.factored {
		if !b.refactor(f) {
			return false
		}
		f.model.Charge(b.space.OuterCost(b.changed) + costs.FactorCost(len(b.roots)))
	}
	for i, curvature := range f.curvature {
		v[i] /= curvature
	}
	b.space.Combine(b.z, b.columns, v)
	b.solveInRows(b.z)
	b.change = buffer.Resize(b.change, len(v))
	b.space.Project(b.change, b.columns, b.z)
	for i, curvature := range f.curvature {
		v[i] -= b.change[i] / curvature
	}
	return true
}

// solveInRows centres and weighs predictions, solves with the factor, and does
// the transpose of the first two.
func (b *byRows) solveInRows(z []float64) {
	curvature := b.space.Curvature
	total, _ := kernel.Moments(curvature, 0)
	mean := 0.0
	if b.space.Centred() {
		mean = kernel.Dot(z, curvature) / total
	}
	for i, root := range b.roots {
		z[i] = root * (z[i] - mean)
	}
	b.factor.Solve(z)
	for i, root := range b.roots {
		z[i] *= root
	}
	if b.space.Centred() {
		sum, _ := kernel.Moments(z, 0)
		kernel.Axpy(-sum/total, curvature, z)
	}
}

// remove leaves the work to the next solve, since coordinates leave in crowds.
func (b *byRows) remove(int) int {
	b.factored = false
	return 0
}
