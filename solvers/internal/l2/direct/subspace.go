package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// subspace solves without forming K, where the rows are nearly orthogonal. It
// minimises over a basis, which each product with K extends by the scaled residual.
// For least squares that is the method of conjugate gradients.
type subspace struct {
	problem  problem
	columns  columns
	diagonal float64 // a typical entry of K's
	lambda   float64

	// The basis is orthonormal under K, and scores is K times it.
	basis, scores [][]float64
	at, trial     rowPoint
	factor        cholesky.Factor
}

func newSubspace(p problem, c columns, lambda float64) *subspace {
	rows := p.Smooth.Rows()
	s := &subspace{problem: p, columns: c, lambda: lambda, at: newRowPoint(rows), trial: newRowPoint(rows)}
	for i, j := range c.list {
		_, norm := p.Data.Column(j)
		s.diagonal += c.give[i] * norm * norm / p.Smooth.TotalWeight()
	}
	s.at.intercept = p.Data.NullIntercept()
	s.at.evaluate(p.Data)
	return s
}

// solve reports false once it expects to need more than so many further products.
func (s *subspace) solve(affordable int) (found dual, ok bool) {
	p := s.problem
	var sizes []float64
	for len(sizes) < 2*affordable && !p.Stop() {
		residual := s.at.residual(s.lambda)
		size := weightedNorm(p.Data, residual)
		gap := s.diagonal * kernel.Dot(residual, residual) / (2 * s.lambda)
		if s.at.solved(p, size, gap, s.lambda) {
			return s.at.dual, true
		}
		sizes = append(sizes, size)
		goal := costs.TargetMargin * p.Tolerance * s.lambda * weightedNorm(p.Data, s.at.alpha)
		if productsLeft(sizes, goal) > float64(affordable) || !s.extend(residual) || !s.minimise() {
			break
		}
	}
	return found, false
}

// productsLeft forecasts from the latest of the residual's sizes.
func productsLeft(sizes []float64, goal float64) float64 {
	last := len(sizes) - 1
	if last <= subspaceWindow {
		return 0
	}
	gain := math.Log(sizes[last-subspaceWindow]/sizes[last]) / subspaceWindow
	if !(gain > 0) {
		return math.Inf(1)
	}
	return math.Log(sizes[last]/goal) / gain
}

// extend takes the residual over. It reports false if that adds nothing to the basis.
func (s *subspace) extend(residual []float64) bool {
	scaling := make([]float64, len(residual))
	for i, w := range s.problem.Data.Weights() {
		if w > 0 {
			scaling[i] = 1 / (s.lambda + s.at.curvature[i]*s.diagonal)
		}
	}
	v := floats.MulTo(residual, residual, scaling)
	if s.problem.Data.HasIntercept() {
		kernel.Axpy(-floats.Sum(v)/floats.Sum(scaling), scaling, v)
	}
	for k, earlier := range s.basis {
		kernel.Axpy(-kernel.Dot(s.scores[k], v), earlier, v)
	}
	product := make([]float64, len(v))
	s.problem.Smooth.GLM().RowSpace().MultiplyOuter(product, v, s.columns.list, s.columns.give)
	factor := 1 / math.Sqrt(kernel.Dot(product, v))
	if !(factor <= math.MaxFloat64) {
		return false
	}
	floats.Scale(factor, v)
	floats.Scale(factor, product)
	s.basis = append(s.basis, v)
	s.scores = append(s.scores, product)
	return true
}

// minimise takes Newton steps within the basis. It reports false if it could take none.
func (s *subspace) minimise() bool {
	first := 0.0
	for number := range mostRidgeSteps {
		step, change, slope := s.direction()
		if number == 0 {
			first = slope
		}
		if !(slope < subspaceGain*first) || searchLine(s.problem.Data, &s.at, &s.trial, step, change, s.lambda) == 0 {
			return number > 0
		}
		if s.problem.Smooth.IsQuadratic() {
			break
		}
	}
	return true
}

// direction returns a Newton step, its change to the scores, and the objective's
// slope along it, which is 0 if there is no step.
func (s *subspace) direction() (step dual, change []float64, slope float64) {
	at := &s.at
	rows := len(at.alpha)
	columns := s.scores
	if s.problem.Data.HasIntercept() {
		columns = append(slices.Clip(columns), slices.Repeat([]float64{1}, rows))
	}
	s.factor.Resize(len(columns))
	gradient := make([]float64, len(columns))
	weighted := make([]float64, rows)
	for k, column := range columns {
		clear(weighted)
		kernel.WeightedAxpy(1, at.curvature, column, weighted)
		row := s.factor.Row(k)
		for other := range row {
			row[other] = kernel.Dot(weighted, columns[other])
		}
		gradient[k] = kernel.Dot(column, at.slope)
		if k < len(s.basis) {
			row[k] += s.lambda
			gradient[k] += s.lambda * kernel.Dot(column, at.alpha)
		}
	}
	if !s.factor.Decompose(s.problem.Stop) {
		return step, nil, 0
	}
	moves := slices.Clone(gradient)
	s.factor.Solve(moves)
	step.alpha = make([]float64, rows)
	change = make([]float64, rows)
	for k, v := range s.basis {
		kernel.Axpy(-moves[k], v, step.alpha)
		kernel.Axpy(-moves[k], s.scores[k], change)
	}
	if len(moves) > len(s.basis) {
		step.intercept = -moves[len(s.basis)]
	}
	return step, change, -kernel.Dot(gradient, moves)
}
