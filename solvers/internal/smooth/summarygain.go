package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// summaryDoubt, relative to a column's mean square, is taken off the diagonal of the
// summary's matrix. That is far more than its rounding can add to any curvature.
const summaryDoubt = 1e-8

// GainBound bounds from above what a Newton step on all the columns gains, without
// reading the rows. It returns +Inf unless there is a summary, within the budget a
// factor of it, and no valley that its rounding could hide.
func (of Covariance) GainBound(penalty Penalty, budget int) float64 {
	p := of.part
	unknown := math.Inf(1)
	dim := p.Dim()
	if !p.summary.built() || len(penalty.RankOnes)+len(penalty.Rows) > 0 || costs.FactorCost(dim) > budget {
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
		if _, norm := p.terms.Data.Column(j); norm == 0 {
			row[j] = 1 // it cannot change the fit, and has no products with the others
			continue
		}
		copy(row, p.summary.gram.row(j))
		row[j] += penalty.Curvature[j] - summaryDoubt*p.rows.meanSquare(j)*p.rows.totalWeight
		gradient[j] = p.state.Gradient[j] + penalty.Slope[j]
	}
	if !factor.Decompose(func() bool { return false }) {
		return unknown
	}
	factor.Forward(gradient)
	return kernel.Dot(gradient, gradient) / 2
}
