package model

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/model/internal/crossval"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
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

// CVMetric is what cross-validation measures on held-out rows, to select λ by.
type CVMetric string

// The metrics, by their names on the command line and in the model file.
const (
	// CVLoss is the default, which [CVScore] defines.
	CVLoss CVMetric = "loss"
	// CVAUC is the area under the ROC curve, for two classes. The largest is best.
	CVAUC CVMetric = "auc"
	// CVError is the share of rows that a classifier gets wrong.
	CVError CVMetric = "error"
	// CVMAE is the mean absolute error of the predictions. For a classifier it is that
	// of the probabilities, added up over the classes.
	CVMAE CVMetric = "mae"
	// CVCIndex is the concordance index, for the Cox loss. The largest is best.
	CVCIndex CVMetric = "c-index"
)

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
	p, err := newPathPlan(ctx, x, y, o, cv.Resume)
	if err != nil {
		return nil, err
	}
	metric := response.Metric(cmp.Or(cv.Metric, CVLoss))
	v, err := crossval.New(ctx, p.fitter, crossval.Options{Grid: cv.grid(), Folds: cv.Folds, FoldOf: cv.FoldOf, Metric: metric})
	if err != nil {
		return nil, err
	}
	p.reportTo(cv.Progress, len(v.Folds))
	if err := v.Run(ctx); err != nil {
		return nil, err
	}
	if err := p.fitter.BackwardPass(ctx, v.Paths); err != nil {
		return nil, err
	}
	p.combinePaths(ctx, v.Paths, v.Length)
	p.model.takeScores(v)
	p.selectLambda(ctx, v, cv.OneSE)
	return p.finish()
}

// takeScores gives the path's solutions their scores, as far as every fold reached.
func (m *Model) takeScores(v *crossval.Validation) {
	m.CVMetric = CVMetric(v.Curve.Metric)
	v.Curve.Scores = v.Curve.Scores[:min(len(v.Curve.Scores), len(m.Path))]
	for i, score := range v.Curve.Scores {
		m.Path[i].CV = new(CVScore(score))
	}
	if count := v.Uncertified(); count > 0 {
		m.warn("folds-not-converged", "%d fits on folds did not converge, so the cross-validated errors are rough", count)
	}
}

// selectLambda makes one of the scored solutions the model's own.
func (p *plan) selectLambda(ctx context.Context, v *crossval.Validation, oneSE bool) {
	m := &p.model
	scored := len(v.Curve.Scores)
	finished := scored == len(m.Path) && m.Status == solvers.Converged && !v.Abandoned
	if scored > 0 {
		chosen := v.Curve.Best()
		if oneSE {
			chosen = v.Curve.FirstWithinOneSE()
		}
		m.Solution = m.Path[chosen]
		if scored > 1 && ctx.Err() == nil {
			p.warnAtEnds(v, chosen)
		}
	}
	if ctx.Err() != nil && !finished {
		m.warn("cv-cut-short", "cross-validation was cut short, and covers the first %d values", scored)
		m.Status = path.Worse(m.Status, cutShort(ctx))
	}
}

// warnAtEnds says when the end of the grid, and not the data, may have made the choice.
func (p *plan) warnAtEnds(v *crossval.Validation, chosen int) {
	if v.Curve.Best() == len(v.Curve.Scores)-1 && !v.Exhausted {
		p.model.warn("cv-last-lambda", "the cross-validated error is least at the last lambda; a smaller %v may do better", option.MinRatio)
	}
	switch {
	case chosen > 0:
	case p.model.Path[0].Lambda >= p.model.LambdaMax && p.options.Constraints.Empty():
		p.model.warn("cv-first-lambda", "cross-validation chose the first lambda, at which the penalty lets no feature in: none clearly helps to predict held-out rows")
	default:
		p.model.warn("cv-first-lambda", "cross-validation chose the first lambda; a larger one, listed with %v, may do better", option.Lambdas)
	}
}
