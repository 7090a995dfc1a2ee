package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
)

// A difference of gradients is taken over this share of x, or of leastSize if
// x is smaller. Near the root of the precision, its two errors balance.
const (
	differenceStep = 1e-7
	leastSize      = 1e-2
)

// secant estimates the Hessian of a Func from its gradients.
type secant struct {
	x, gradient, moved []float64
	curvature          float64 // along the last step
}

// moveTo goes to a point, measuring the curvature on the way.
func (s *secant) moveTo(x, gradient []float64) {
	if s.x == nil {
		*s = secant{x: slices.Clone(x), gradient: slices.Clone(gradient), moved: make([]float64, len(x)), curvature: 1}
		return
	}
	var rise, squares float64
	for j := range x {
		step := x[j] - s.x[j]
		rise += step * (gradient[j] - s.gradient[j])
		squares += step * step
	}
	if curvature := math.Abs(rise) / squares; curvature > 0 && curvature <= math.MaxFloat64 {
		s.curvature = curvature
	}
	copy(s.x, x)
	copy(s.gradient, gradient)
}

// hessian returns the estimate's columns, indexed by problem column. On many
// columns it is a multiple of the identity.
func (s *secant) hessian(f objective.Func, columns []int, bounds Bounds) []kernel.Column {
	index := make([]int32, len(columns))
	for k, j := range columns {
		index[k] = int32(j)
	}
	hessian := make([]kernel.Column, len(columns))
	for k, j := range columns {
		if len(columns) > mostDifferencedColumns {
			hessian[k] = kernel.Column{Index: index[k : k+1], Value: []float64{s.curvature}}
			continue
		}
		hessian[k] = kernel.Column{Index: index, Value: s.difference(f, columns, j, bounds)}
		for other, v := range hessian[k].Value[:k] {
			mean := (v + hessian[other].Value[k]) / 2
			hessian[k].Value[other] = mean
			hessian[other].Value[k] = mean
		}
	}
	return hessian
}

// difference returns the change in the gradient per unit of x[j], within the bounds.
func (s *secant) difference(f objective.Func, columns []int, j int, bounds Bounds) []float64 {
	x := s.x[j]
	lower, upper := bounds(j)
	step := differenceStep * max(math.Abs(x), leastSize)
	moved := min(x+step, upper)
	if moved-x < step/2 {
		moved = max(x-step, lower)
	}
	s.x[j] = moved
	clear(s.moved)
	f.Eval(s.x, s.moved)
	s.x[j] = x

	column := make([]float64, len(columns))
	for k, i := range columns {
		if rate := (s.moved[i] - s.gradient[i]) / (moved - x); math.Abs(rate) <= math.MaxFloat64 {
			column[k] = rate
		}
	}
	return column
}
