package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

const defaultFolds = 5

// CVOptions describe a cross-validation. The zero value is 5 folds on the default path.
type CVOptions struct {
	PathOptions
	Folds int
	// OneSE selects the largest λ within one standard error of the least error,
	// instead of the λ of the least error.
	OneSE bool
}

// CVScore is the error on held-out rows, added up over predictors: the mean
// squared error for the squared loss, the mean deviance for Poisson's and for a
// caller's loss that has one, and else the mean loss.
type CVScore struct {
	Mean float64 `json:"mean"`
	SE   float64 `json:"se"` // the standard error of Mean over the folds
}

// CrossValidate fits the path once on all rows and once without each fold, and
// returns the model on all rows at the selected λ. If that is at either end of
// the path, the model's Warnings say so.
//
// Folds are drawn from Settings.Seed, and stratified by class. They run in
// parallel on the one matrix: a fold's own rows get weight 0, which also keeps
// them out of standardising.
func CrossValidate(ctx context.Context, x mat.Matrix, y []float64, o Options, cv CVOptions) (_ *Model, err error) {
	defer parallel.Recover(&err)
	if x == nil {
		return nil, errors.New("cross-validation needs data")
	}
	p, lambdas, err := newPathPlan(ctx, x, y, o, cv.PathOptions)
	if err != nil {
		return nil, err
	}
	folds, err := p.drawFolds(cmp.Or(cv.Folds, defaultFolds))
	if err != nil {
		return nil, err
	}
	classes := len(p.problems)
	if err := reserve("the errors of every fold", vectors(len(folds), classes)*words(len(lambdas)+foldScoreWords)); err != nil {
		return nil, err
	}

	// The first jobs are the paths on all rows. The rest go fold by fold.
	paths := make([][]outcome, classes)
	scores := make([]foldScore, len(folds)*classes)
	err = p.each(classes+len(scores), func(job, workers int) (err error) {
		class := job % classes
		if job < classes {
			paths[class], err = p.follow(ctx, class, lambdas, workers, cv.Lambdas == nil)
			return err
		}
		fold := job/classes - 1
		scores[job-classes], err = p.scoreFold(ctx, folds[fold], class, lambdas, workers)
		if err != nil {
			return fmt.Errorf("fold %d: %w", fold+1, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	p.combinePaths(ctx, paths, len(lambdas))
	p.selectLambda(ctx, p.scorePath(scores), cv.OneSE)
	return new(p.model), nil
}

// scorePath gives the path's solutions their scores, as far as every fold
// reached, and returns those solutions.
func (p *plan) scorePath(scores []foldScore) []Solution {
	scored := p.model.Path
	uncertified := 0
	for _, score := range scores {
		uncertified += score.uncertified
		if !score.complete && len(score.errors) < len(scored) {
			scored = scored[:len(score.errors)]
		}
	}
	if uncertified > 0 {
		p.warn("%d fits on folds did not converge, so the cross-validated errors are rough", uncertified)
	}
	for i := range scored {
		scored[i].CV = scoreAt(i, scores, len(p.problems))
	}
	return scored
}

// scoreAt averages the errors at the i-th λ over the folds, by their weights.
func scoreAt(i int, scores []foldScore, classes int) *CVScore {
	folds := len(scores) / classes
	errs := make([]float64, folds)
	weights := make([]float64, folds)
	for job, score := range scores {
		fold := job / classes
		errs[fold] += score.errors[min(i, len(score.errors)-1)]
		weights[fold] = score.weight
	}
	floats.Scale(1/floats.Sum(weights), weights)
	mean := floats.Dot(errs, weights)
	variance := 0.0
	for fold, e := range errs {
		variance += weights[fold] * (e - mean) * (e - mean)
	}
	return &CVScore{Mean: mean, SE: math.Sqrt(variance / float64(folds-1))}
}

// selectLambda makes one of the scored solutions the model's own.
func (p *plan) selectLambda(ctx context.Context, scored []Solution, oneSE bool) {
	finished := len(scored) == len(p.model.Path) && p.model.Status == solvers.Converged
	if len(scored) > 0 {
		least := leastError(scored)
		chosen := least
		if oneSE {
			chosen = firstWithinOneSE(scored, least)
		}
		p.model.Solution = scored[chosen]
		if len(scored) > 1 && ctx.Err() == nil {
			p.warnAtEnds(scored, least, chosen)
		}
	}
	if ctx.Err() != nil && !finished {
		p.warn("cross-validation was cut short, and covers the first %d values", len(scored))
		p.model.Status = worse(p.model.Status, cutShort(ctx))
	}
}

func leastError(scored []Solution) (least int) {
	for i, s := range scored {
		if s.CV.Mean < scored[least].CV.Mean {
			least = i
		}
	}
	return least
}

func firstWithinOneSE(scored []Solution, least int) int {
	limit := scored[least].CV.Mean + scored[least].CV.SE
	if !(limit <= math.MaxFloat64) {
		return 0
	}
	return slices.IndexFunc(scored, func(s Solution) bool { return s.CV.Mean <= limit })
}

// warnAtEnds says when the end of the grid, and not the data, may have made the choice.
func (p *plan) warnAtEnds(scored []Solution, least, chosen int) {
	if least == len(scored)-1 {
		p.warn("the cross-validated error is least at the last lambda; a smaller %v may do better", minRatioOption)
	}
	switch {
	case chosen > 0:
	case scored[0].Lambda >= p.model.LambdaMax && p.options.Constraints.Empty():
		p.warn("cross-validation chose the first lambda, at which the penalty lets no feature in: none clearly helps to predict held-out rows")
	default:
		p.warn("cross-validation chose the first lambda; a larger one, listed with %v, may do better", lambdasOption)
	}
}
