package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// rowPoint is a point with the loss there.
type rowPoint struct {
	dual
	scores           []float64 // Kα
	slope, curvature []float64
	loss             float64
}

func newRowPoint(rows int) rowPoint {
	vector := func() []float64 { return make([]float64, rows) }
	return rowPoint{dual: dual{alpha: vector()}, scores: vector(), slope: vector(), curvature: vector()}
}

func (p *rowPoint) evaluate(data *objective.Data) {
	z := slices.Clone(p.scores)
	floats.AddConst(p.intercept, z)
	kernel.Axpy(1, data.Offset(), z)
	p.loss = data.Loss().Eval(z, data.Labels(), data.Weights(), p.slope, p.curvature)
}

func (p *rowPoint) objective(lambda float64) float64 {
	return p.loss + lambda*kernel.Dot(p.alpha, p.scores)/2
}

// residual returns −slope − λα, which is 0 at the solution.
func (p *rowPoint) residual(lambda float64) []float64 {
	residual := make([]float64, len(p.slope))
	kernel.Axpy(-1, p.slope, residual)
	kernel.Axpy(-lambda, p.alpha, residual)
	return residual
}

// solved takes the residual's weighted norm, and the duality gap.
func (p *rowPoint) solved(problem problem, residual, gap, lambda float64) bool {
	tolerance := problem.Tolerance
	return residual <= costs.TargetMargin*tolerance*weightedNorm(problem.Data, p.slope) && gap <= tolerance*math.Abs(p.objective(lambda))
}

// weightedNorm is the norm in which a vector of slopes bounds a gradient.
func weightedNorm(data *objective.Data, v []float64) float64 {
	squares := 0.0
	for i, w := range data.Weights() {
		if w > 0 {
			squares += v[i] * (v[i] / w)
		}
	}
	return math.Sqrt(squares)
}

// searchLine moves a point along a step, which makes the given change to the
// scores. It returns the share of the step that it took, and overwrites trial.
func searchLine(data *objective.Data, at, trial *rowPoint, step dual, change []float64, lambda float64) float64 {
	const rounding = 1e-13 // of the objective, relatively
	slope := kernel.Dot(at.slope, change) + step.intercept*floats.Sum(at.slope) + lambda*kernel.Dot(at.alpha, change)
	before := at.objective(lambda)
	for t := 1.0; t > costs.ShortestStep; t *= costs.MostBacktrack {
		floats.AddScaledTo(trial.alpha, at.alpha, t, step.alpha)
		floats.AddScaledTo(trial.scores, at.scores, t, change)
		trial.intercept = at.intercept + t*step.intercept
		trial.evaluate(data)
		if trial.objective(lambda) <= before+costs.Armijo*t*min(slope, 0)+rounding*math.Abs(before) {
			*at, *trial = *trial, *at
			return t
		}
	}
	return 0
}
