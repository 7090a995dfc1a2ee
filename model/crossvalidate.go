package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// CVOptions describe a cross-validation. The zero value is 5 folds on the default
// path, extended as [CrossValidate] says.
type CVOptions struct {
	PathOptions
	Folds int
	// FoldOf, in place of Folds, has a number for each row. Rows with the same
	// number make a fold.
	FoldOf []int
	// Metric is what selects λ; empty means CVLoss.
	Metric CVMetric
	// OneSE selects the largest λ within one standard error of the best score,
	// instead of the λ of the best score.
	OneSE bool
}

// CVScore is a [CVMetric] on held-out rows, averaged over the folds by their weights.
//
// CVLoss is added up over predictors. It is the mean squared error for the squared
// loss, the mean deviance for Poisson's and for a caller's loss that has one, and
// else the mean loss. For the Cox loss it is what a fold's rows add to the deviance
// of the other rows, for each of its events, and the folds are averaged by those.
// A fold without events counts in the Mean of that deviance, but not in the SE.
type CVScore struct {
	Mean float64 `json:"mean"`
	SE   float64 `json:"se"` // the standard error of Mean over the folds
}

// CrossValidate fits the path once on all rows and once without each fold, and
// returns the model on all rows at the selected λ. If an end of the path may have
// made that choice, the model's Warnings say so.
//
// Unless Lambdas, Count or MinRatio fix the grid, it goes on at the same spacing
// while its last λ is the best: until the error turns up or levels off, or the
// rows are fitted, and by six decades at most. Constant labels have no grid, and
// get the λ of [Fit].
//
// Folds are drawn from Settings.Seed, and stratified by class or event. They run in
// parallel on the one matrix: a fold's own rows get weight 0, which also keeps
// them out of standardising. Their fits take 100 times Settings.Tolerance, up to 1e-4.
func CrossValidate(ctx context.Context, x mat.Matrix, y []float64, o Options, cv CVOptions) (_ *Model, err error) {
	defer parallel.Recover(&err)
	if x == nil {
		return nil, notice.BadOption.Errorf("cross-validation needs data")
	}
	ctx = o.share(ctx)
	p, err := newPathPlan(ctx, x, y, o, cv.PathOptions)
	if err != nil {
		return nil, err
	}
	metric := cmp.Or(cv.Metric, CVLoss)
	if err := p.checkMetric(metric); err != nil {
		return nil, err
	}
	lambdas, planned, err := p.validationGrid(cv.PathOptions)
	if err != nil {
		return nil, err
	}
	v, err := p.newValidation(ctx, cv, metric, lambdas)
	if err != nil {
		return nil, err
	}
	if err := v.run(ctx, planned, len(lambdas)); err != nil {
		return nil, err
	}
	if err := p.goBack(ctx, v.paths); err != nil {
		return nil, err
	}
	p.combinePaths(ctx, v.paths, v.length)
	v.scorePath()
	v.selectLambda(ctx, cv.OneSE)
	return p.finish()
}

// scorePath gives the path's solutions their scores, as far as every fold reached.
func (v *validation) scorePath() {
	m := &v.plan.model
	m.CVMetric = v.metric
	v.curve = v.curve[:min(len(v.curve), len(m.Path))]
	for i, score := range v.curve {
		m.Path[i].CV = &score
	}
	if count := v.uncertified(); count > 0 {
		v.plan.warn("folds-not-converged", "%d fits on folds did not converge, so the cross-validated errors are rough", count)
	}
}

// selectLambda makes one of the scored solutions the model's own.
func (v *validation) selectLambda(ctx context.Context, oneSE bool) {
	m := &v.plan.model
	scored := len(v.curve)
	finished := scored == len(m.Path) && m.Status == solvers.Converged && !v.abandoned
	if scored > 0 {
		best := v.best()
		chosen := best
		if oneSE {
			chosen = v.firstWithinOneSE(best)
		}
		m.Solution = m.Path[chosen]
		if scored > 1 && ctx.Err() == nil {
			v.warnAtEnds(best, chosen)
		}
	}
	if ctx.Err() != nil && !finished {
		v.plan.warn("cv-cut-short", "cross-validation was cut short, and covers the first %d values", scored)
		m.Status = worse(m.Status, cutShort(ctx))
	}
}

func (v *validation) firstWithinOneSE(best int) int {
	limit := v.metric.badness(v.curve[best].Mean) + v.curve[best].SE
	if !(limit <= math.MaxFloat64) {
		return 0
	}
	return slices.IndexFunc(v.curve, func(score CVScore) bool { return v.metric.badness(score.Mean) <= limit })
}

// warnAtEnds says when the end of the grid, and not the data, may have made the choice.
func (v *validation) warnAtEnds(best, chosen int) {
	p := v.plan
	if best == len(v.curve)-1 && !v.spent {
		p.warn("cv-last-lambda", "the cross-validated error is least at the last lambda; a smaller %v may do better", minRatioOption)
	}
	switch {
	case chosen > 0:
	case p.model.Path[0].Lambda >= p.model.LambdaMax && p.options.Constraints.Empty():
		p.warn("cv-first-lambda", "cross-validation chose the first lambda, at which the penalty lets no feature in: none clearly helps to predict held-out rows")
	default:
		p.warn("cv-first-lambda", "cross-validation chose the first lambda; a larger one, listed with %v, may do better", lambdasOption)
	}
}
