// Package multinomial is the data term of multinomial logistic regression:
// Σ_i w_i·(log Σ_c exp(z_ic) − z_iy), where row i has the class y and a score z_ic for each class c.
// Package softmax has the kernels.
package multinomial

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// term is the data term of the multinomial loss. Coefficient j belongs to
// class j/width and to column j%width.
type term struct {
	*design.Matrix
	softmax.Rows
	width int
	// slopeSum is each class's sum of slopes, if there are intercepts: their gradient.
	slopeSum []float64
	scratch  softmax.Table
	panels   softmax.Panels
	// interceptStep is the Newton step in the intercepts, once the dual point has needed it.
	interceptStep []float64
	// support lists, for each class, the columns that it uses.
	support [][]int
	screen  *screen // nil until StartScreen
}

// New returns the data term on the rows.
func New(rows *design.Matrix) smooth.DataTerm {
	const tables = 5
	classes := rows.Data.Outputs()
	numbers := tables*classes + kernel.PanelWidth*softmax.PanelCount(classes)
	mem.Require("the scores of the classes", 8*int64(numbers)*int64(rows.Count()))
	table := func() softmax.Table { return softmax.NewTable(classes, rows.Count()) }
	r := &term{Matrix: rows, slopeSum: make([]float64, classes), scratch: table(), support: make([][]int, classes)}
	r.width = rows.Width()
	r.Rows = softmax.Rows{
		Labels:      rows.Data.Labels(),
		Weights:     rows.Data.Weights(),
		Score:       table(),
		Probability: table(),
		Slope:       table(),
		Curvature:   table(),
	}
	return r
}

func (r *term) classes() int { return len(r.slopeSum) }

func (r *term) Cost() int {
	passes := min(r.classes(), gram.CostOfMultiplying*softmax.PanelCount(r.classes()))
	return passes*r.Columns.Cost() + design.EvaluationCostOfRow*r.Count()*r.classes()
}

func (r *term) NullFit() smooth.Fit {
	return r.predict(smooth.Point{Intercepts: r.Data.NullIntercepts()}, 1)
}

func (r *term) Evaluate(point smooth.Point, gradient []float64) smooth.Fit {
	fit := r.predict(point, r.Workers)
	if r.Data.HasIntercept() {
		for c, slope := range r.Slope {
			r.slopeSum[c], _ = kernel.Moments(slope, 0)
		}
		fit.InterceptGradient = math.Sqrt(kernel.Dot(r.slopeSum, r.slopeSum))
	}
	if r.screen != nil {
		r.screen.multiply(gradient)
	} else {
		r.multiplyClasses(r.Slope, r.slopeSum, gradient)
	}
	return fit
}

// multiplyClasses is MultiplyCentred for each class.
func (r *term) multiplyClasses(slope softmax.Table, totals, out []float64) {
	r.centreSlopes(r.scratch, slope, totals)
	r.panels.Load(r.scratch)
	byClass := softmax.TableOf(out, r.classes())
	r.panels.Multiply(r.Columns, byClass, r.Workers)
	for _, gradient := range byClass {
		r.ClearConstant(gradient)
	}
}

func (r *term) centreSlopes(centred, slope softmax.Table, totals []float64) {
	for c := range centred {
		copy(centred[c], slope[c])
		kernel.Axpy(-totals[c]/r.TotalWeight, r.Weights, centred[c])
	}
}

// predict sets the scores and the loss's derivatives.
func (r *term) predict(point smooth.Point, workers int) smooth.Fit {
	r.interceptStep = nil
	workers = parallel.Worth(workers, design.EvaluationCostOfRow*r.Count()*r.classes())
	termSquares := make([]float64, r.classes())
	parallel.Each(workers, r.classes(), func(_, c int) { termSquares[c] = r.scoreClass(c, point) })
	values := make([]float64, workers)
	parallel.Run(workers, func(worker int) {
		values[worker] = r.Rows.Evaluate(parallel.Share(r.Count(), worker, workers))
	})
	var value, slopeSquares, curvatureSquares, largestTerms float64
	for _, share := range values {
		value += share
	}
	for c := range r.classes() {
		slopeSquares += r.SquaredNorm(r.Slope[c])
		curvatureSquares += r.SquaredNorm(r.Curvature[c])
		largestTerms = max(largestTerms, termSquares[c])
	}
	return smooth.Fit{Value: value, Residual: math.Sqrt(slopeSquares), Noise: smooth.Epsilon * math.Sqrt(curvatureSquares*largestTerms)}
}

// scoreClass sets a class's scores, and returns the sum of the mean squares of their terms.
func (r *term) scoreClass(c int, point smooth.Point) (termSquares float64) {
	intercept := 0.0
	if len(point.Intercepts) > 0 {
		intercept = point.Intercepts[c]
	}
	scores := r.Score[c]
	for i := range scores {
		scores[i] = intercept
	}
	support := r.support[c][:0]
	x := softmax.TableOf(point.X, r.classes())[c]
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		support = append(support, j)
		termSquares += x[j] * x[j] * r.MeanSquare(j)
	}
	r.Columns.AddSome(support, x, 0, scores)
	r.support[c] = support
	return termSquares + intercept*intercept
}

func (r *term) Separated() bool {
	for i, y := range r.Labels {
		own := int(y)
		for c, scores := range r.Score {
			if c != own && !(r.Score[own][i] > scores[i]) && r.Weights[i] > 0 {
				return false
			}
		}
	}
	return true
}

// ResidualOfShift is 0: no finite scores fit exactly.
func (r *term) ResidualOfShift() float64 { return 0 }

// factorIntercepts factorises the Hessian in the intercepts, for the rows'
// probabilities and weights. It is singular along their common shift, so one
// class is tied to 0, which changes no solution but by such a shift.
func (r *term) factorIntercepts(factor *cholesky.Factor, probability softmax.Table, weights []float64) {
	classes := r.classes()
	hessian := softmax.NewTable(classes, classes)
	weighted := r.scratch[0]
	for c, p := range probability {
		clear(weighted)
		kernel.WeightedAxpy(1, weights, p, weighted)
		for other := range c {
			product := kernel.Dot(weighted, probability[other])
			hessian[c][other] = -product
			// Each row adds up to 0. In this form the diagonal does not cancel.
			hessian[c][c] += product
			hessian[other][other] += product
		}
	}
	r.sumTable(hessian)
	mostCurved := 0
	for c, row := range hessian {
		if row[c] > hessian[mostCurved][mostCurved] {
			mostCurved = c
		}
	}
	hessian[mostCurved][mostCurved] *= 2
	factor.Resize(classes)
	for c, row := range hessian {
		// The margin keeps the matrix strictly dominant, and so positive definite.
		row[c] = max(row[c]*(1+design.Cancellation), design.LeastCurvature)
		copy(factor.Row(c), row[:c+1])
	}
	factor.Decompose(func() bool { return false })
}
