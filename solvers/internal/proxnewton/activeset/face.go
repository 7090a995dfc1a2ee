package activeset

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// face is a model on its free coordinates, where it is smooth. Slices are
// indexed by place in free.
type face struct {
	model    *subproblem.Model
	free     []int
	gradient []float64 // of everything: f, barrier and penalty
	smooth   []float64 // of f alone
	// The penalty's Hessian is diag(curvature), plus for each group rankOne·along·alongᵀ.
	curvature, along []float64
	groups           []freeGroup

	rate   []float64 // A·direction
	values []float64
}

// freeGroup is the free coordinates of a block, as a range of places.
type freeGroup struct {
	block, from, to int
	rankOne         float64
}

func (f *face) findFree() {
	f.free = f.free[:0]
	for k := range f.model.Size() {
		if f.model.IsFree(k) {
			f.free = append(f.free, k)
		}
	}
}

// penaltyCurvature returns the penalty's second derivative in the ungrouped coordinate k.
func (f *face) penaltyCurvature(k int) float64 {
	_, curvature := f.model.Coordinate(k).Derivatives(f.model.Main().X[k])
	return curvature
}

// differentiate fills in everything at the main point. With convexify a
// concave penalty counts as linear.
func (f *face) differentiate(convexify bool) {
	m, v := f.model, f.model.Main()
	f.gradient = buffer.Resize(f.gradient, len(f.free))
	f.smooth = buffer.Resize(f.smooth, len(f.free))
	f.curvature = buffer.Resize(f.curvature, len(f.free))
	m.Bulk.Gradients(f.free, f.smooth)
	if !m.Gram.InUse() {
		m.Charge(m.PassCost())
	}
	for i, k := range f.free {
		f.gradient[i] = v.WithBarrier(k, f.smooth[i])
	}
	f.groups = f.groups[:0]
	if m.Grouped() {
		f.differentiateGroups(convexify)
		return
	}
	for i, k := range f.free {
		slope, curvature := m.Coordinate(k).Derivatives(v.X[k])
		if convexify {
			curvature = max(curvature, 0)
		}
		f.gradient[i] += slope
		f.curvature[i] = curvature
	}
}

func (f *face) differentiateGroups(convexify bool) {
	m, x := f.model, f.model.Main().X
	f.along = buffer.Resize(f.along, len(f.free))
	at := 0
	for block := range m.Blocks() {
		from, to := m.Span(block)
		group := m.Group(block)
		norm := group.Norm(x[from:to])
		slope, curvature := group.Derivatives(norm)
		if convexify {
			curvature = max(curvature, 0)
		}
		across := curvature // the curvature at right angles to x
		if norm > 0 {
			across = slope / norm
		}
		first := at
		for ; at < len(f.free) && f.free[at] < to; at++ {
			k := f.free[at]
			scale := m.Coordinate(k).Scale
			f.curvature[at] = across * scale * scale
			f.along[at] = 0
			if norm > 0 {
				f.along[at] = scale * scale * x[k] / norm
			}
			f.gradient[at] += slope * f.along[at]
		}
		if at > first {
			f.groups = append(f.groups, freeGroup{block: block, from: first, to: at, rankOne: curvature - across})
		}
	}
}

// worst returns the largest entry of a gradient, per unit of column norm.
func (f *face) worst(gradient []float64) (worst float64) {
	for i, k := range f.free {
		if size := math.Abs(gradient[i]); size > worst*f.model.Norm(k) {
			worst = size / f.model.Norm(k)
		}
	}
	return worst
}

// findRate sets rate to the change in the constraint rows along direction.
func (f *face) findRate(direction []float64) {
	f.rate = buffer.Zeros(f.rate, f.model.ConstraintRows())
	for i, k := range f.free {
		f.model.ConstraintColumn(k).AddTo(direction[i], f.rate)
	}
}

// multiply sets out to the whole Hessian times v.
func (f *face) multiply(v, out []float64) {
	f.model.Bulk.HessianTimes(f.free, v, out)
	kernel.WeightedAxpy(1, f.curvature, v, out)
	for _, g := range f.groups {
		along := f.along[g.from:g.to]
		kernel.Axpy(g.rankOne*kernel.Dot(along, v[g.from:]), along, out[g.from:])
	}
	barrier := f.model.Main().Barrier()
	if barrier == nil {
		return
	}
	f.findRate(v)
	_, _, curvature := barrier.Rows()
	for row, h := range curvature {
		f.rate[row] *= h
	}
	for i, k := range f.free {
		out[i] += f.model.ConstraintColumn(k).Dot(f.rate)
	}
}

// penaltySlope returns the derivative of the penalty at t along direction.
func (f *face) penaltySlope(direction []float64, t float64) (sum float64) {
	if f.model.Grouped() {
		for _, g := range f.groups {
			sum += f.groupSlope(g, direction, t)
		}
		return sum
	}
	x := f.model.Main().X
	for i, k := range f.free {
		coordinate := f.model.Coordinate(k)
		moved := x[k] + t*direction[i]
		slope, _ := coordinate.Derivatives(moved)
		if coordinate.SlopeAtZero > 0 && !(moved*x[k] > 0) {
			slope = math.Copysign(coordinate.SlopeAtZero, x[k]) // at 0, from this side
		}
		sum += slope * direction[i]
	}
	return sum
}

func (f *face) groupSlope(g freeGroup, direction []float64, t float64) float64 {
	from, to := f.model.Span(g.block)
	f.values = append(f.values[:0], f.model.Main().X[from:to]...)
	group := f.model.Group(g.block)
	rise := 0.0
	for i := g.from; i < g.to; i++ {
		member := f.free[i] - from
		scale := group[member].Scale
		f.values[member] += t * direction[i]
		rise += scale * scale * f.values[member] * direction[i]
	}
	norm := group.Norm(f.values)
	if !(norm > 0) {
		return 0
	}
	slope, _ := group.Derivatives(norm)
	return slope * rise / norm
}
