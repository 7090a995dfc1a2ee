package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// CVOptions describe a cross-validation. The zero value is 5 folds on the default path.
type CVOptions struct {
	PathOptions
	Folds int
	// OneSE selects the largest λ within one standard error of the least error,
	// instead of the λ of the least error.
	OneSE bool
}

// CVScore is the error on held-out rows: the mean squared error for the squared
// loss, else the mean loss, added up over predictors.
type CVScore struct {
	Mean float64 `json:"mean"`
	SE   float64 `json:"se"` // the standard error of Mean over the folds
}

// CrossValidate fits the path once on all rows and once without each fold, and
// returns the model on all rows at the selected λ.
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
	folds, err := p.drawFolds(cmp.Or(cv.Folds, 5))
	if err != nil {
		return nil, err
	}
	classes := len(p.problems)
	paths, scores := make([][]outcome, classes), make([]foldScore, len(folds)*classes)
	err = p.each(classes+len(scores), func(job, workers int) (err error) {
		if job < classes {
			paths[job], err = p.follow(ctx, p.problems[job], lambdas, p.settings(job, workers, lambdas[0]), cv.Lambdas == nil)
			return err
		}
		job -= classes
		if scores[job], err = p.scoreFold(ctx, folds[job/classes], job%classes, lambdas, workers); err != nil {
			return fmt.Errorf("fold %d: %w", job/classes+1, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	p.combinePaths(ctx, paths, len(lambdas))
	p.selectLambda(ctx, scores, cv.OneSE)
	return new(p.model), nil
}

// drawFolds deals the rows that have weight, shuffled and then ordered by
// class, round the folds. Each fold lists its rows in order.
func (p *plan) drawFolds(count int) ([][]int, error) {
	var rows []int
	for i, w := range p.problems[0].Data.Weights() {
		if w > 0 {
			rows = append(rows, i)
		}
	}
	if count < 2 || count > len(rows) {
		return nil, fmt.Errorf("%d folds for %d rows; give from 2 to the number of rows", count, len(rows))
	}
	rand.New(rand.NewPCG(p.Settings.Seed, 0xf01d)).Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
	if p.model.Classes != nil {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(p.y[a], p.y[b]) })
		for n, i := range rows {
			if (n == 0 || p.y[rows[n-1]] != p.y[i]) && (n == len(rows)-1 || p.y[rows[n+1]] != p.y[i]) {
				return nil, fmt.Errorf("class %v has only one row, so one fold would train without it; give each class at least two", p.y[i])
			}
		}
	}
	folds := make([][]int, count)
	for n, i := range rows {
		folds[n%count] = append(folds[n%count], i)
	}
	for _, fold := range folds {
		slices.Sort(fold)
	}
	return folds, nil
}

// foldScore is one predictor's mean error on one fold, at each λ it reached.
type foldScore struct {
	errors      []float64
	weight      float64 // of the fold's rows
	complete    bool    // the last error stands for all smaller λ
	uncertified int
}

func (p *plan) scoreFold(ctx context.Context, fold []int, class int, lambdas []float64, workers int) (score foldScore, err error) {
	all := p.problems[class].Data
	weights := slices.Clone(all.Weights())
	z, y, w := make([]float64, len(fold)), make([]float64, len(fold)), make([]float64, len(fold))
	for n, i := range fold {
		y[n], w[n], weights[i] = all.Labels()[i], weights[i], 0
	}
	// A summed loss keeps its total weight, so that λ means the same in every fold.
	score.weight = floats.Sum(w)
	floats.Scale(floats.Sum(all.Weights())/floats.Sum(weights), weights)
	problem, err := p.problem(class, weights, workers)
	if err != nil {
		return score, err
	}
	factor := 1 / score.weight
	if p.loss.Quadratic {
		factor *= 2
	}
	saturated, predictions := saturationTest(problem, true), make([]float64, len(weights))
	slope, curvature := make([]float64, len(fold)), make([]float64, len(fold))
	err = solvePath(ctx, p.Solver, problem, lambdas, p.settings(onFold, workers, lambdas[0]), func(result solvers.Result) bool {
		if ctx.Err() != nil || result.Status == solvers.Infeasible {
			return false
		}
		_ = p.x.MulVec(predictions, result.X) // the sizes are the problem's
		for n, i := range fold {
			z[n] = predictions[i] + result.Intercept
		}
		score.errors = append(score.errors, factor*p.Loss.Eval(z, y, w, slope, curvature))
		if result.Status != solvers.Converged && !result.Separated {
			score.uncertified++
		}
		score.complete = saturated(result)
		return !score.complete
	})
	return score, err
}

// selectLambda gives the path's solutions their scores, and chooses among them.
func (p *plan) selectLambda(ctx context.Context, scores []foldScore, oneSE bool) {
	path, classes, uncertified := p.model.Path, len(p.problems), 0
	scored := len(path)
	for _, score := range scores {
		if uncertified += score.uncertified; !score.complete {
			scored = min(scored, len(score.errors))
		}
	}
	if uncertified > 0 {
		p.warn("%d fits on folds did not converge, so the cross-validated errors are rough", uncertified)
	}
	best := 0
	for i := range scored {
		errs, weights := make([]float64, len(scores)/classes), make([]float64, len(scores)/classes)
		for job, score := range scores {
			errs[job/classes] += score.errors[min(i, len(score.errors)-1)]
			weights[job/classes] = score.weight
		}
		floats.Scale(1/floats.Sum(weights), weights)
		mean, variance := floats.Dot(errs, weights), 0.0
		for fold, e := range errs {
			variance += weights[fold] * (e - mean) * (e - mean)
		}
		if path[i].CV = (&CVScore{mean, math.Sqrt(variance / float64(len(errs)-1))}); mean < path[best].CV.Mean {
			best = i
		}
	}
	if scored > 1 && best == scored-1 && ctx.Err() == nil {
		p.warn("the cross-validated error is least at the last lambda; a smaller -lambda-min-ratio may do better")
	}
	status := p.model.Status
	if scored > 0 {
		if limit := path[best].CV.Mean + path[best].CV.SE; oneSE {
			best = slices.IndexFunc(path, func(s Solution) bool { return s.CV.Mean <= limit || !(limit <= math.MaxFloat64) })
		}
		p.model.Solution = path[best]
	}
	if ctx.Err() != nil && (scored < len(path) || status != solvers.Converged) {
		p.warn("cross-validation was cut short, and covers the first %d values", scored)
		p.model.Status = worse(p.model.Status, cutShort(ctx))
	}
}

func store(m *sparsemat.CSC) *compressed.Matrix { return (*compressed.Matrix)(m) }
