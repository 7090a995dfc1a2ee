package proxnewton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// The logistic loss flattens as margins grow, so Newton steps from 0 fall short, and
// mostly in scale. A multiple of a point keeps its signs and its zeros, and takes only
// the rows' scores to judge. So the first steps of a cold start end at the best one.

// mayStretch reports whether the run is such a start, with nothing that a multiple could break.
func (e *Engine) mayStretch() bool {
	r := e.run
	if !e.mayApproximate() || !r.Smooth.LocalGLM() || !r.Smooth.Loss().Separates || r.Nonzeros() > 0 {
		return false
	}
	free := r.Term.Lower == nil && r.Term.Upper == nil
	return free && r.Term.Lambda > 0 && trait.OfPenalty(r.Term.Curve).ElasticNet
}

// stretch is searchLine along the ray through the main point. It reports false, and leaves
// the line to that, if the point is about the best of its multiples, or none is low enough.
func (e *Engine) stretch(l line) bool {
	r, m := e.run, e.model
	if !e.stretching {
		return false
	}
	before := l.smooth + r.Term.Value(r.X)
	m.Write(r.X, 1)
	point := smooth.Point{X: r.X, Intercept: l.intercept + l.interceptMove}
	factor, value := e.bestMultiple(point)
	e.stretching = factor > leastStretch
	if !e.stretching || !(value <= before+costs.Armijo*min(l.predicted, 0)) {
		return false
	}
	floats.Scale(factor, r.X)
	r.Intercept = factor * point.Intercept
	e.measure()
	e.hessian.miss = 0
	return true
}

// bestMultiple returns a factor between 1 and the most allowed, and the objective there.
func (e *Engine) bestMultiple(point smooth.Point) (factor, value float64) {
	r := e.run
	// The penalty is linear·factor + quadratic·factor².
	doubled := make([]float64, len(point.X))
	kernel.Axpy(2, point.X, doubled)
	penalty := r.Term.Value(point.X)
	quadratic := max(r.Term.Value(doubled)/2-penalty, 0)
	linear := penalty - quadratic

	ray := r.Smooth.GLM().RayThrough(point)
	e.model.Charge(ray.Work)
	factor, value = 1, math.Inf(1)
	next := 1.0
	for range mostStretchSteps {
		loss, slope, curvature := ray.At(next)
		e.model.Charge(costs.PredictCostOfRow * r.Smooth.Rows())
		objective := loss + next*(linear+next*quadratic)
		if !(objective < value) {
			break
		}
		factor, value = next, objective
		next = min(factor-(slope+linear+2*factor*quadratic)/(curvature+2*quadratic), mostStretch)
		if !(next > stretchPrecision*factor) {
			break
		}
	}
	return factor, value
}
