package smooth

import (
	"context"
	"math"
)

// Covariance evaluates least squares from the Gram matrix of all the columns, without
// reading the rows. These are the covariance updates of glmnet.
type Covariance interface {
	// Allow turns them on for when they pay, as accurately as the tolerance needs.
	Allow(tolerance float64)
	// ExpectEvaluations builds the matrix if so many more evaluations, with those so far,
	// would cost more than that. It returns the work that it did.
	ExpectEvaluations(ctx context.Context, count int) (work int)
	Built() bool
	// Dot returns row j of the matrix, which must be built, times x.
	Dot(j int, x []float64) float64
	// GainBound bounds from above what a Newton step on all the columns gains. It returns +Inf
	// unless the matrix is built, can be factorised within the budget, and is so far from
	// singular that its rounding hides no direction.
	GainBound(penalty Penalty, budget int) float64
}

// CovarianceTerm is a data term that has covariance updates.
type CovarianceTerm interface {
	Covariance(p *Part) Covariance
	// Reread is Evaluate from the rows themselves. It reports false, and does nothing, if
	// the last evaluation read them already.
	Reread(point Point, gradient []float64) (Fit, bool)
}

// Covariance returns the part's covariance updates. Unless f is least squares, they are never built.
func (p *Part) Covariance() Covariance {
	if term, ok := p.data.(CovarianceTerm); ok && p.DataAlone() && p.IsQuadratic() {
		return term.Covariance(p)
	}
	return noCovariance{}
}

type noCovariance struct{}

func (noCovariance) Allow(float64)                              {}
func (noCovariance) ExpectEvaluations(context.Context, int) int { return 0 }
func (noCovariance) Built() bool                                { return false }
func (noCovariance) Dot(int, []float64) float64                 { return math.NaN() }
func (noCovariance) GainBound(Penalty, int) float64             { return math.Inf(1) }
