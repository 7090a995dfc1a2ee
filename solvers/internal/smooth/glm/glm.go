// Package glm is the data term of a generalised linear model, and of any other loss that is a sum
// over rows with one score each: Σ_i w_i·ℓ(z_i, y_i), for z = Xx + b + offset. Its Hessian is XᵀWX,
// where W is the diagonal of the w_i·ℓ″, as in iteratively reweighted least squares.
//
// It has every optional interface of a [smooth.DataTerm].
package glm

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// term is the data term.
type term struct {
	*design.Matrix
	design.Screen

	fit                      smooth.Fit // at the last point
	scores, slope, curvature []float64
	slopeSum                 float64 // 0 without an intercept
	support                  []int
	meanSquares              []float64   // of the columns, once a large support has needed them
	partial                  [][]float64 // one a worker, for its share of the scores
	spare                    [2]float64  // for one row's derivatives

	batch      batch
	covariance covariance
	indicators gram.Indicators

	// These are for a piecewise-linear loss: a classifier's pieces for −1 and +1, and the slopes' share of the gap.
	classPieces [2]trait.Pieces
	mismatch    float64
}

// columnBatch columns go to one worker at a time: as many as the dense kernel takes.
const columnBatch = 4

// lossRows are taken through all of the loss's loops while they are in the first-level cache.
const lossRows = 512

// rowSums are the loss, and the squared weighted norms of its derivatives.
type rowSums struct{ value, slopeSquares, curvatureSquares float64 }

func (s *rowSums) add(other rowSums) {
	s.value += other.value
	s.slopeSquares += other.slopeSquares
	s.curvatureSquares += other.curvatureSquares
}

// New returns the data term on the rows.
func New(rows *design.Matrix) smooth.DataTerm {
	rows.Least = sync.OnceValue(func() float64 { return leastValue(rows.Data, rows.Loss) })
	r := &term{
		Matrix:     rows,
		Screen:     rows.NewScreen(),
		indicators: gram.Indicators{},
		scores:     make([]float64, rows.Count()),
		slope:      make([]float64, rows.Count()),
		curvature:  make([]float64, rows.Count()),
	}
	if r.Loss.Hinge() {
		r.classPieces = [2]trait.Pieces{r.Loss.Pieces(-1), r.Loss.Pieces(1)}
	}
	return r
}

// leastValue returns the term's value if every row were fitted as well as it can be.
func leastValue(data *objective.Data, loss trait.Loss) (sum float64) {
	if loss.Quadratic || loss.Classifies && loss.Least(1) == 0 && loss.Least(-1) == 0 {
		return 0
	}
	var lastLabel, least float64
	for i, y := range data.Labels() {
		if i == 0 || y != lastLabel {
			lastLabel = y
			least = loss.Least(y)
		}
		if w := data.Weights()[i]; w > 0 {
			sum += w * least
		}
	}
	return sum
}

func (r *term) Evaluate(point smooth.Point, gradient []float64) smooth.Fit {
	r.NextPoint()
	if !r.evaluateByCovariance(point, gradient) {
		r.evaluateRows(point, gradient)
	}
	return r.fit
}

// evaluateRows sets the fit and the gradient from the rows themselves.
func (r *term) evaluateRows(point smooth.Point, gradient []float64) {
	if !r.evaluateFromBatch(point, gradient) {
		r.fit = r.predict(point, r.Workers)
		r.takeSlopeSum()
		r.findGradient(point, gradient)
	}
	if r.covariance.allowed {
		r.covariance.spent += r.Cost()
		r.covariance.anchorAt(point, r.fit, gradient)
	}
}

func (r *term) findGradient(point smooth.Point, gradient []float64) {
	if r.Loss.Smooth() && len(r.support) == 0 && point.Intercept == r.Data.NullIntercept() {
		copy(gradient, r.Data.NullGradient())
		return
	}
	r.Gradient(r.slope, r.slopeSum, point.X, r.partial[0], gradient)
}

func (r *term) takeSlopeSum() {
	if r.Data.HasIntercept() && r.Loss.Smooth() {
		r.slopeSum, _ = kernel.Moments(r.slope, 0)
		r.fit.InterceptGradient = r.slopeSum
	}
}

// findSupport lists the columns in use, and returns the work of predicting.
func (r *term) findSupport(x []float64) (cost int) {
	r.support = slices.Grow(r.support[:0], kernel.CountNonzeros(x))
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		r.support = append(r.support, j)
		cost += r.Columns.VectorCost(j)
	}
	return cost + costs.PredictCostOfRow*len(r.slope)
}

// termSquares returns the sum of the mean squares of the terms in a score, which scales its rounding error.
func (r *term) termSquares(point smooth.Point) float64 {
	x := point.X
	sum := r.OffsetSquares + point.Intercept*point.Intercept
	if r.Dense && costs.DenseSpeedUp*kernel.CountNonzeros(x) > len(x) {
		_, squares := kernel.WeightedMoments(x, r.allMeanSquares(), 0)
		return sum + squares
	}
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		sum += x[j] * x[j] * r.MeanSquare(j)
	}
	return sum
}

func (r *term) allMeanSquares() []float64 {
	if r.meanSquares == nil {
		r.meanSquares = make([]float64, r.Width())
		for j := range r.meanSquares {
			r.meanSquares[j] = r.MeanSquare(j)
		}
	}
	return r.meanSquares
}

func (r *term) growPartial(workers int) {
	for len(r.partial) < workers {
		r.partial = append(r.partial, make([]float64, len(r.slope)))
	}
}

func (r *term) fitOf(sums []rowSums, termSquares float64) smooth.Fit {
	var total rowSums
	for _, sum := range sums {
		total.add(sum)
	}
	return smooth.Fit{
		ScoreError: smooth.Epsilon * math.Sqrt(r.TotalWeight*termSquares),
		Value:      total.value,
		Residual:   math.Sqrt(total.slopeSquares),
		Noise:      smooth.Epsilon * math.Sqrt(total.curvatureSquares*termSquares),
	}
}

// predict sets the scores and the loss's derivatives.
func (r *term) predict(point smooth.Point, workers int) smooth.Fit {
	x := point.X
	cost := r.findSupport(point.X)
	workers = parallel.Worth(workers, cost)
	r.growPartial(workers)
	sums := make([]rowSums, workers)
	parallel.Lockstep(workers, func(worker int, barrier *parallel.Barrier) {
		clear(r.partial[worker])
		for k := worker * columnBatch; k < len(r.support); k += workers * columnBatch {
			r.Columns.AddSome(r.support[k:min(k+columnBatch, len(r.support))], x, 0, r.partial[worker])
		}
		if barrier.Wait() {
			from, to := parallel.Share(len(r.slope), worker, workers)
			sums[worker] = r.applyLoss(from, to, point.Intercept, r.partial[:workers])
		}
	})
	found := r.fitOf(sums, r.termSquares(point))
	if !r.Loss.Smooth() {
		found.Residual = r.takeSlopes(point.Multipliers)
		found.Noise = smooth.Epsilon * found.Residual // these slopes do not follow the scores
	}
	return found
}

func (r *term) applyLoss(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	for ; from < to; from += lossRows {
		sums.add(r.applyLossInCache(from, min(from+lossRows, to), intercept, partial))
	}
	return sums
}

func (r *term) applyLossInCache(from, to int, intercept float64, partial [][]float64) (sums rowSums) {
	z := r.scores[from:to]
	copy(z, partial[0][from:to])
	if intercept != 0 {
		floats.AddConst(intercept, z)
	}
	if offset := r.Data.Offset(); offset != nil {
		kernel.Axpy(1, offset[from:to], z)
	}
	for _, part := range partial[1:] {
		kernel.Axpy(1, part[from:to], z)
	}
	slope := r.slope[from:to]
	curvature := r.curvature[from:to]
	sums.value = r.Data.Loss().Eval(z, r.Data.Labels()[from:to], r.Data.Weights()[from:to], slope, curvature)
	_, sums.slopeSquares = kernel.WeightedMoments(slope, r.InverseWeights[from:to], 0)
	_, sums.curvatureSquares = kernel.WeightedMoments(curvature, r.InverseWeights[from:to], 0)
	return sums
}

func (r *term) NullFit() smooth.Fit {
	return r.predict(smooth.Point{Intercept: r.Data.NullIntercept()}, 1)
}

func (r *term) Cost() int { return r.Columns.Cost() + design.EvaluationCostOfRow*r.Count() }

func (r *term) Separated() bool {
	for i, y := range r.Data.Labels() {
		if !(y*(r.scores[i]-r.Offset(i)) > 0) && r.Data.Weights()[i] > 0 {
			return false
		}
	}
	return true
}

func (r *term) ResidualOfShift() float64 {
	if !r.Loss.Smooth() {
		_, squares := kernel.WeightedMoments(r.scores, r.Data.Weights(), 0)
		return math.Sqrt(squares * r.TotalWeight)
	}
	squares := 0.0
	for i, z := range r.scores {
		shift := r.curvature[i] * z
		squares += shift * shift * r.InverseWeights[i]
	}
	return math.Sqrt(squares)
}

func (r *term) ByRows() design.ByRows { return r.Matrix.ByRows(r.slope) }

func (r *term) RowSpace() design.RowSpace { return r.Matrix.RowSpace(r.Data.Weights()) }

func (r *term) RowCurvature() []float64 { return r.curvature }
