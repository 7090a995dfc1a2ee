package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// classRows is the data term of the multinomial loss. Coefficient j belongs to
// class j/width and to column j%width.
type classRows struct {
	*heldRows
	softmax.Rows
	width int
	// excess is each class's sum of slopes, if there are intercepts: their gradient.
	excess  []float64
	scratch softmax.Table
	panels  softmax.Panels
	// tilt is the Newton step in the intercepts, once the dual point has needed it.
	tilt []float64
	// support lists, for each class, the columns that it uses.
	support [][]int
	screen  *classScreen // nil for none
}

func newClassRows(rows *heldRows) *classRows {
	const tables = 5
	classes := rows.data.Outputs()
	numbers := tables*classes + kernel.PanelWidth*softmax.PanelCount(classes)
	mem.Require("the scores of the classes", 8*int64(numbers)*int64(rows.count()))
	table := func() softmax.Table { return softmax.NewTable(classes, rows.count()) }
	rows.leastValue = func() float64 { return 0 }
	r := &classRows{heldRows: rows, excess: make([]float64, classes), scratch: table(), support: make([][]int, classes)}
	r.width, _ = rows.columns.Shape()
	r.Rows = softmax.Rows{
		Labels:      rows.data.Labels(),
		Weights:     rows.data.Weights(),
		Score:       table(),
		Probability: table(),
		Slope:       table(),
		Curvature:   table(),
	}
	return r
}

func (r *classRows) classes() int { return len(r.excess) }

func (r *classRows) cost() int {
	passes := min(r.classes(), gramCostOfMultiplying*softmax.PanelCount(r.classes()))
	return passes*r.columns.Cost() + scanCostOfRow*r.count()*r.classes()
}

func (r *classRows) nullFit() fit { return r.predict(Point{Intercepts: r.data.NullIntercepts()}, 1) }

func (r *classRows) evaluate(point Point, state *State, workers int) {
	r.fit = r.predict(point, workers)
	r.tilt = nil
	if r.data.HasIntercept() {
		for c, slope := range r.Slope {
			r.excess[c], _ = kernel.Moments(slope, 0)
		}
		state.InterceptGradient = math.Sqrt(kernel.Dot(r.excess, r.excess))
	}
	if r.screen != nil {
		r.screen.multiply(state.Gradient, workers)
		return
	}
	r.multiplyClasses(r.Slope, r.excess, state.Gradient, workers)
}

// multiplyClasses is multiplyCentred for each class.
func (r *classRows) multiplyClasses(slope softmax.Table, totals, out []float64, workers int) {
	r.centreSlopes(r.scratch, slope, totals)
	r.panels.Load(r.scratch)
	byClass := softmax.TableOf(out, r.classes())
	r.panels.Multiply(r.columns, byClass, workers)
	for _, gradient := range byClass {
		for _, j := range r.constant {
			gradient[j] = 0 // anything else would be rounding
		}
	}
}

func (r *classRows) centreSlopes(centred, slope softmax.Table, totals []float64) {
	for c := range centred {
		copy(centred[c], slope[c])
		kernel.Axpy(-totals[c]/r.totalWeight, r.Weights, centred[c])
	}
}

// predict sets the scores and the loss's derivatives.
func (r *classRows) predict(point Point, workers int) fit {
	workers = parallel.Worth(workers, scanCostOfRow*r.count()*r.classes())
	termSquares := make([]float64, r.classes())
	parallel.Each(workers, r.classes(), func(_, c int) { termSquares[c] = r.scoreClass(c, point) })
	values := make([]float64, workers)
	parallel.Run(workers, func(worker int) {
		values[worker] = r.Evaluate(parallel.Share(r.count(), worker, workers))
	})
	var value, slopeSquares, curvatureSquares, largestTerms float64
	for _, share := range values {
		value += share
	}
	for c := range r.classes() {
		slopeSquares += r.squares(r.Slope[c])
		curvatureSquares += r.squares(r.Curvature[c])
		largestTerms = max(largestTerms, termSquares[c])
	}
	return fit{value: value, residual: math.Sqrt(slopeSquares), noise: Epsilon * math.Sqrt(curvatureSquares*largestTerms)}
}

// scoreClass returns the mean square of what a score adds up.
func (r *classRows) scoreClass(c int, point Point) (termSquares float64) {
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
		termSquares += x[j] * x[j] * r.meanSquare(j)
	}
	r.columns.AddSome(support, x, 0, scores)
	r.support[c] = support
	return termSquares + intercept*intercept
}

func (r *classRows) separated() bool {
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

// residualOfShift is 0: no finite scores fit exactly.
func (r *classRows) residualOfShift() float64 { return 0 }

// factorIntercepts factorises the Hessian in the intercepts, for the rows'
// probabilities and weights. It is singular along their common shift, so one
// class is tied to 0, which changes no solution but by such a shift.
func (r *classRows) factorIntercepts(factor *cholesky.Factor, probability softmax.Table, weights []float64) {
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
	stiffest := 0
	for c, row := range hessian {
		if row[c] > hessian[stiffest][stiffest] {
			stiffest = c
		}
	}
	hessian[stiffest][stiffest] *= 2
	factor.Resize(classes)
	for c, row := range hessian {
		// The margin keeps the matrix strictly dominant, and so positive definite.
		row[c] = max(row[c]*(1+cancelled), leastCurvature)
		copy(factor.Row(c), row[:c+1])
	}
	factor.Decompose(func() bool { return false })
}

// The dual point has the probabilities p·(1 + tilt − p·tilt): to first order, those
// after a Newton step in the intercepts. Each class's slopes then add up to 0.

// meanTilt returns p·tilt for each row.
func (r *classRows) meanTilt() []float64 {
	if r.tilt == nil {
		r.tilt = make([]float64, r.classes())
		if r.data.HasIntercept() {
			var factor cholesky.Factor
			r.factorIntercepts(&factor, r.Probability, r.Weights)
			kernel.Axpy(-1, r.excess, r.tilt)
			factor.Solve(r.tilt)
		}
	}
	mean := make([]float64, r.count())
	for c, p := range r.Probability {
		kernel.Axpy(r.tilt[c], p, mean)
	}
	return mean
}

func (r *classRows) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	if !r.data.HasIntercept() {
		return
	}
	mean := r.meanTilt()
	sizes := make([]float64, r.classes())
	for c, change := range r.scratch {
		// The gradient was centred by weight, so only the difference is missing.
		centring := r.excess[c] / r.totalWeight
		for i, p := range r.Probability[c] {
			change[i] = r.Weights[i] * (centring + p*(r.tilt[c]-mean[i]))
		}
		sizes[c] = math.Sqrt(r.squares(change))
	}
	largest := slices.Max(sizes)
	byClass := softmax.TableOf(gradient, r.classes())
	for j := range r.width {
		_, norm := r.data.Column(j)
		if norm == 0 || r.screen.staysAtRest(j, norm, largest) {
			continue
		}
		r.screen.refreshCopy(j, byClass)
		for c, change := range r.scratch {
			if math.Abs(byClass[c][j])+norm*sizes[c] > deadZone(c*r.width+j) {
				byClass[c][j] += r.columns.Vector(j).Dot(change)
			}
		}
	}
}

// fenchelGap is the divergence of the dual point's probabilities q from p. For the
// classes other than a row's own it is bounded, by (q − p)²/p, to spare the logarithms.
func (r *classRows) fenchelGap(shrink float64) (gap float64) {
	mean := r.meanTilt()
	for c, probability := range r.Probability {
		for i, p := range probability {
			w := r.Weights[i]
			growth := shrink*(r.tilt[c]-mean[i]) - (1 - shrink) // q/p − 1, but for the own class
			switch {
			case w == 0:
			case !(growth >= -1):
				return math.Inf(1)
			case int(r.Labels[i]) != c:
				gap += w * p * growth * growth
			default:
				gap += w * divergence(p, p*growth+(1-shrink))
			}
		}
	}
	return gap
}

// divergence bounds q·log(q/p) − (q − p) for q = p + rise, to within a percent.
func divergence(p, rise float64) float64 {
	const slight = 0.01
	if math.Abs(rise) < slight*p {
		return rise * rise / (2 * min(p, p+rise))
	}
	return max((p+rise)*math.Log1p(rise/p)-rise, 0)
}
