package glm

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

const (
	// covarianceRounding bounds the error of an entry of the Gram matrix, relative to the columns' sizes.
	covarianceRounding = 1e-14
	// covarianceShare is the share of the tolerance that this error may take up.
	covarianceShare = 1e-2
	// covarianceReach, in residuals, is the longest distance over which the value keeps twelve digits.
	covarianceReach = 100
)

// covarianceMargin, relative to a column's mean square, is taken off the diagonal of the
// Gram matrix. That is far more than its rounding can add to any curvature.
const covarianceMargin = 1e-8

// entriesPerCovarianceEntry is how many times larger than the Gram matrix of all its
// columns the data must be, for that to be small in time and in memory.
const entriesPerCovarianceEntry = 4

// covariance evaluates least squares on tall data without the rows, from the Gram
// matrix of all the columns and the last point at which the rows were read. So
// one pass over the data serves every λ of a path.
//
// The term builds the matrix from the data for itself, and a solver only gets
// copies. Where rounding could show at the tolerance, the rows are read again.
type covariance struct {
	allowed   bool
	tolerance float64
	cost      int // of building the matrix
	spent     int // the work of the passes that it would have saved
	matrix    gram.Block

	// The anchor is the last point at which the rows were read.
	anchor         smooth.Point
	anchorFit      smooth.Fit
	anchorGradient []float64
	// used is true if the last evaluation was not from the rows.
	used bool
}

func (s *covariance) built() bool { return s.matrix.Entries != nil }

func (s *covariance) anchorAt(point smooth.Point, fit smooth.Fit, gradient []float64) {
	s.anchor.X = append(s.anchor.X[:0], point.X...)
	s.anchor.Intercept = point.Intercept
	s.anchorFit = fit
	s.anchorGradient = append(s.anchorGradient[:0], gradient...)
	s.used = false
}

// planCovariance plans the Gram matrix of every column, but for its diagonal.
func (r *term) planCovariance() gram.Plan {
	product := gram.Product{Weights: r.Data.Weights(), TotalWeight: r.TotalWeight}
	columns := make([]int, r.Width())
	for j := range columns {
		mean, norm := r.Data.Column(j)
		columns[j] = j
		product.Columns = append(product.Columns, r.Column(j))
		product.Means = append(product.Means, kernel.OrZero(norm != 0, mean))
	}
	return gram.NewBuilder(r.Count(), r.Workers).Plan(product, 0, r.indicators.ByBits(columns))
}

// buildCovariance gives covariance updates up if memory is short or ctx ends.
func (r *term) buildCovariance(ctx context.Context) bool {
	s, dim := &r.covariance, r.Width()
	plan := r.planCovariance()
	s.allowed = false
	if mem.Check("the Gram matrix", 8*int64(dim)*int64(dim)+plan.Bytes) != nil {
		return false
	}
	matrix := gram.NewBlock(dim)
	if !plan.Fill(ctx, matrix) {
		return false
	}
	for j := range dim {
		_, norm := r.Data.Column(j)
		matrix.Row(j)[j] = norm * norm
	}
	s.allowed = true
	s.matrix = matrix
	return true
}

// evaluateByCovariance is evaluateRows from the Gram matrix. It reports false, and spoils the
// gradient, if that would not be accurate enough.
func (r *term) evaluateByCovariance(point smooth.Point, gradient []float64) bool {
	s := &r.covariance
	if !s.built() {
		return false
	}
	x := point.X
	copy(gradient, s.anchorGradient)
	shift := point.Intercept - s.anchor.Intercept // of the mean score
	reach := math.Abs(shift)                      // bounds the size of all the terms that change
	worstCentring := 1.0                          // the most that a column's size exceeds its spread by
	for j, v := range x {
		mean, norm := r.Data.Column(j)
		meanSquare := r.MeanSquare(j)
		if norm > 0 {
			worstCentring = max(worstCentring, meanSquare*r.TotalWeight/(norm*norm))
		}
		if step := v - s.anchor.X[j]; step != 0 {
			kernel.Axpy(step, s.matrix.Row(j)[:len(x)], gradient)
			shift += step * mean
			reach += math.Abs(step) * math.Sqrt(meanSquare)
		}
	}
	slopeSum := s.anchorFit.InterceptGradient + shift*r.TotalWeight
	value := s.anchorFit.Value + shift*(s.anchorFit.InterceptGradient+slopeSum)/2
	for j, v := range x {
		value += (v - s.anchor.X[j]) * (s.anchorGradient[j] + gradient[j]) / 2
	}
	residual := math.Sqrt(2 * value)
	reach = reach*math.Sqrt(r.TotalWeight) + s.anchorFit.Residual
	rounding := covarianceRounding * reach * math.Sqrt(worstCentring)
	if !(reach <= covarianceReach*residual && rounding <= covarianceShare*s.tolerance*residual) {
		return false
	}
	scoreError := smooth.Epsilon * math.Sqrt(r.TotalWeight*r.termSquares(point))
	r.fit = smooth.Fit{Value: value, Residual: residual, Noise: scoreError, ScoreError: scoreError, InterceptGradient: slopeSum}
	r.slopeSum = slopeSum
	s.used = true
	return true
}

func (r *term) Reread(point smooth.Point, gradient []float64) (smooth.Fit, bool) {
	used := r.covariance.used
	if used {
		r.evaluateRows(point, gradient)
	}
	return r.fit, used
}

// updates implements [smooth.Covariance] for the part whose only term is rows.
type updates struct {
	rows *term
	part *smooth.Part
}

func (r *term) Covariance(p *smooth.Part) smooth.Covariance { return updates{rows: r, part: p} }

func (u updates) Allow(tolerance float64) {
	r, dim := u.rows, u.rows.Width()
	if dim > costs.LargestGram || entriesPerCovarianceEntry*dim*dim > r.Columns.NNZ() {
		return
	}
	u.part.Refresh()
	r.Screen = r.NewScreen() // an anchor needs every entry of its gradient
	r.covariance = covariance{allowed: true, tolerance: tolerance, cost: r.planCovariance().Work}
	r.covariance.anchorAt(u.part.Point(), r.fit, u.part.State().Gradient)
}

func (u updates) ExpectEvaluations(ctx context.Context, count int) (work int) {
	s := &u.rows.covariance
	if !s.allowed || s.built() || s.spent+count*u.part.Cost() < s.cost {
		return 0
	}
	u.rows.buildCovariance(ctx)
	return s.cost
}

func (u updates) Built() bool { return u.rows.covariance.built() }

func (u updates) Dot(j int, x []float64) float64 {
	return kernel.Dot(x, u.rows.covariance.matrix.Row(j))
}

func (u updates) GainBound(penalty smooth.Penalty, budget int) float64 {
	r := u.rows
	unknown := math.Inf(1)
	dim := r.Width()
	if !u.Built() || len(penalty.RankOnes)+len(penalty.Rows) > 0 || costs.FactorCost(dim) > budget {
		return unknown
	}
	if mem.Check("a Cholesky factor", 8*int64(dim)*int64(dim)) != nil {
		return unknown
	}
	var factor cholesky.Factor
	factor.Resize(dim)
	gradient := make([]float64, dim)
	for j := range dim {
		row := factor.Row(j)
		if _, norm := r.Data.Column(j); norm == 0 {
			row[j] = 1 // it cannot change the fit, and has no products with the others
			continue
		}
		copy(row, r.covariance.matrix.Row(j))
		row[j] += penalty.Curvature[j] - covarianceMargin*r.MeanSquare(j)*r.TotalWeight
		gradient[j] = u.part.State().Gradient[j] + penalty.Slope[j]
	}
	if !factor.Decompose(func() bool { return false }) {
		return unknown
	}
	factor.Forward(gradient)
	return kernel.Dot(gradient, gradient) / 2
}
