package model

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// Fit fits a model to the rows of x and their labels y, which it does not
// change. For a problem without data both are nil.
func Fit(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ *Model, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, err
	}
	lambda, err := p.fitter.Lambda(o.Lambda, o.LambdaRatio)
	if err != nil {
		return nil, err
	}
	p.offerCheckpoints(false)
	outcomes, err := p.fitter.Solve(ctx, lambda)
	if err != nil {
		return nil, err
	}
	p.fitter.WarnOfJointSeparation(outcomes)
	p.model.Solution = p.combine(outcomes)
	return p.finish()
}

// Problem returns the problem that [Fit] would solve, with λ resolved, for use
// with solvers directly; under Options.Relax it is the penalised one.
// There must be at most two classes, unless the loss is multinomial. A hinge loss needs [DualSVM].
func Problem(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ solvers.Problem, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return solvers.Problem{}, err
	}
	if len(p.fitter.All) > 1 {
		return solvers.Problem{}, notice.BadLabels.Errorf("the labels have %d classes, which make one problem each; give two", len(p.fitter.All))
	}
	problem := p.fitter.All[0]
	if p.kept != nil {
		// The caller's solver knows nothing of columns that were left out.
		p.rows.X = p.whole
		problem, err = p.fitter.Weighted(0, p.rows.Weights, 0)
		if err != nil {
			return solvers.Problem{}, err
		}
	}
	problem.Lambda, err = p.fitter.Lambda(o.Lambda, o.LambdaRatio)
	return problem, err
}
