// Package cox is the data term of the proportional hazards model: the negative logarithm of the
// partial likelihood, Σ over events i of log Σ_{k at risk} exp(z_k) − z_i, for the scores z.
// Package survival has the sums over the risk sets.
package cox

import (
	"math"
	"sync"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// term is the data term of the Cox loss.
type term struct {
	*design.Matrix
	design.Screen
	sets       *survival.RiskSets
	likelihood *survival.Likelihood
	// The scores leave out the means of the columns that CentredColumn centres.
	scores, slope, expected, scratch []float64
	// uncentred lists the rest of the support.
	uncentred []int
	value     float64 // at the last point
}

// New returns the data term on the rows.
func New(rows *design.Matrix) smooth.DataTerm {
	mem.Require("the risk sets", survival.BytesOfRow*int64(rows.Count()))
	sets := (*survival.RiskSets)(rows.Data.RiskSets())
	rows.Least = sync.OnceValue(sets.Least)
	rows.Constant = nil
	for j := range rows.Width() {
		if _, norm := rows.Data.Column(j); norm == 0 && rows.Columns.Vector(j).Len() > 0 {
			rows.Constant = append(rows.Constant, j)
		}
	}
	vector := func() []float64 { return make([]float64, rows.Count()) }
	return &term{
		Matrix:     rows,
		Screen:     rows.NewScreen(),
		sets:       sets,
		likelihood: sets.NewLikelihood(),
		scores:     vector(),
		slope:      vector(),
		expected:   vector(),
		scratch:    vector(),
	}
}

func (r *term) Cost() int { return r.Columns.Cost() + evaluationCostOfRow*r.Count() }

func (r *term) NullFit() smooth.Fit { return r.predict(nil) }

func (r *term) Evaluate(point smooth.Point, gradient []float64) smooth.Fit {
	r.NextPoint()
	fit := r.predict(point.X)
	r.value = fit.Value
	total, _ := kernel.Moments(r.slope, 0)
	r.Gradient(r.slope, total, point.X, r.scratch, gradient)
	return fit
}

func (r *term) predict(x []float64) smooth.Fit {
	clear(r.scores)
	copy(r.scores, r.Data.Offset())
	termSquares := 1 + r.OffsetSquares // the sums over risk sets round even scores of 0
	r.uncentred = r.uncentred[:0]
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		if _, norm := r.Data.Column(j); norm == 0 {
			continue
		}
		termSquares += x[j] * x[j] * r.centredSquare(j)
		if r.Centre(j) == 0 {
			r.uncentred = append(r.uncentred, j)
		} else {
			r.CentredColumn(j).AddTo(x[j], r.scores)
		}
	}
	r.Columns.AddSome(r.uncentred, x, 0, r.scores)
	value := r.likelihood.Evaluate(r.scores)
	r.likelihood.Derivatives(r.slope, r.expected)
	return smooth.Fit{
		Value:    value,
		Residual: math.Sqrt(r.SquaredNorm(r.slope)),
		Noise:    smooth.Epsilon * math.Sqrt(r.SquaredNorm(r.expected)*termSquares),
	}
}

// centredSquare returns the mean square of CentredColumn.
func (r *term) centredSquare(j int) float64 {
	if r.Centre(j) == 0 {
		return r.MeanSquare(j)
	}
	_, norm := r.Data.Column(j)
	return norm * norm / r.TotalWeight
}

func (r *term) Separated() bool {
	return r.sets.Ordered(func(i int) float64 { return r.scores[i] - r.Offset(i) }, true)
}

// ResidualOfShift is 0: no finite scores fit exactly.
func (r *term) ResidualOfShift() float64 { return 0 }

// BalanceGradient has nothing to do without an intercept.
func (r *term) BalanceGradient([]float64, func(int) float64) {}

func (r *term) FenchelGap(shrink float64) float64 {
	// The gap is convex in shrink, and at 0 it is the loss above its infimum.
	return min(r.likelihood.Gap(shrink), (1-shrink)*max(r.value-r.Least(), 0))
}
