package proxnewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// scaleSearch is a line search on the scale of a point. The logistic loss flattens as
// margins grow, so Newton steps from 0 fall short, and mostly in scale. A multiple of a
// point keeps its signs and its zeros, and takes only the linear predictors to evaluate.
// So the first steps of a cold start end at the best one.
type scaleSearch struct {
	*iterate
	active bool
}

// newScaleSearch is active only for such a start, with nothing that a multiple could break.
func newScaleSearch(it *iterate) scaleSearch {
	r := it.run
	coldLogistic := it.mayApproximate() && r.Smooth.LocalGLM() && r.Smooth.Loss().Separates && r.Nonzeros() == 0
	free := r.Term.Lower == nil && r.Term.Upper == nil
	return scaleSearch{iterate: it, active: coldLogistic && free && r.Term.Lambda > 0 && trait.OfPenalty(r.Term.Curve).ElasticNet}
}

// search moves to the best multiple of the main point. It reports false, and leaves the
// step to the usual line search, if the point is about the best already, or none is low enough.
func (s *scaleSearch) search(l line) bool {
	r, m := s.run, s.model
	if !s.active || !s.solver.Traits().Iterative {
		return false
	}
	before := l.smooth + r.Term.Value(r.X)
	m.Write(r.X, 1)
	point := smooth.Point{X: r.X, Intercept: l.intercept + l.InterceptMove}
	factor, value := s.bestMultiple(point)
	s.active = factor > leastScale
	if !s.active || !(value <= before+costs.Armijo*min(l.Predicted, 0)) {
		return false
	}
	floats.Scale(factor, r.X)
	r.Intercept = factor * point.Intercept
	s.measure()
	return true
}

// bestMultiple returns a factor between 1 and the most allowed, and the objective there.
func (s *scaleSearch) bestMultiple(point smooth.Point) (factor, value float64) {
	r := s.run
	// The penalty is linear·factor + quadratic·factor².
	doubled := make([]float64, len(point.X))
	kernel.Axpy(2, point.X, doubled)
	penalty := r.Term.Value(point.X)
	quadratic := max(r.Term.Value(doubled)/2-penalty, 0)
	linear := penalty - quadratic

	ray := r.Smooth.GLM().RayThrough(point)
	s.model.Charge(ray.Work)
	factor, value = 1, math.Inf(1)
	next := 1.0
	for range mostScaleSteps {
		loss, slope, curvature := ray.At(next)
		s.model.Charge(costs.PredictCostOfRow * r.Smooth.Rows())
		objective := loss + next*(linear+next*quadratic)
		if !(objective < value) {
			break
		}
		factor, value = next, objective
		next = min(factor-(slope+linear+2*factor*quadratic)/(curvature+2*quadratic), mostScale)
		if !(next > scalePrecision*factor) {
			break
		}
	}
	return factor, value
}
