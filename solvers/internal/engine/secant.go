package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// differenceLimit is the largest working set on which a Func's Hessian is
// estimated in full, at one evaluation a column.
const differenceLimit = 400

// secant estimates the Hessian of a Func from its gradients.
type secant struct {
	x, gradient, moved []float64
	curvature          float64 // along the last step
}

// hessian returns the estimate's columns on the working set, by problem row.
func (s *secant) hessian(r *run.Run, columns []int) []kernel.Column {
	s.advance(r)
	n := len(columns)
	index, hessian := make([]int32, n), make([]kernel.Column, n)
	for k, j := range columns {
		index[k] = int32(j)
	}
	for k := range columns {
		if n > differenceLimit {
			hessian[k] = kernel.Column{Index: index[k : k+1], Value: []float64{s.curvature}}
			continue
		}
		hessian[k] = kernel.Column{Index: index, Value: s.difference(r, columns, columns[k])}
		for other, v := range hessian[k].Value[:k] {
			mean := (v + hessian[other].Value[k]) / 2
			hessian[k].Value[other], hessian[other].Value[k] = mean, mean
		}
	}
	return hessian
}

// advance moves to the run's point, measuring the curvature on the way.
func (s *secant) advance(r *run.Run) {
	if s.x == nil {
		s.x, s.gradient, s.moved, s.curvature = make([]float64, len(r.X)), make([]float64, len(r.X)), make([]float64, len(r.X)), 1
		copy(s.x, r.X)
	}
	clear(s.moved)
	r.Problem.Func.Eval(r.X, s.moved)
	rise, squares := 0.0, 0.0
	for j, x := range r.X {
		step := x - s.x[j]
		rise, squares = rise+step*(s.moved[j]-s.gradient[j]), squares+step*step
	}
	if curvature := math.Abs(rise) / squares; curvature > 0 && curvature <= math.MaxFloat64 {
		s.curvature = curvature
	}
	copy(s.x, r.X)
	copy(s.gradient, s.moved)
}

// difference returns the change in the gradient per unit of x[j], within the bounds.
func (s *secant) difference(r *run.Run, columns []int, j int) []float64 {
	x, coordinate := s.x[j], r.Term.Coordinate(j)
	step := 1e-7 * max(math.Abs(x), 1e-2)
	if s.x[j] = coordinate.Clip(x + step); s.x[j]-x < step/2 {
		s.x[j] = coordinate.Clip(x - step)
	}
	step = s.x[j] - x
	clear(s.moved)
	r.Problem.Func.Eval(s.x, s.moved)
	s.x[j] = x
	column := make([]float64, len(columns))
	for k, i := range columns {
		if rate := (s.moved[i] - s.gradient[i]) / step; math.Abs(rate) <= math.MaxFloat64 {
			column[k] = rate
		}
	}
	return column
}
