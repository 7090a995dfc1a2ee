package model

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/solvers"
)

// PathOptions choose the λ of a path. The zero value is 100 of them, evenly
// spaced in the logarithm from λmax down to a hundredth of it.
type PathOptions struct {
	// Lambdas, in any order, replace the grid.
	Lambdas []float64
	Count   int
	// MinRatio is the last λ over the first. L2 has no λmax, and its default
	// ratio is 1e-6. Its path starts at the sum of the columns' variances, times
	// the loss's mean curvature at the null model if that is outside [0.1, 2].
	MinRatio float64
	// Resume is the Path of an unfinished fit, such as a checkpoint. As far as it has
	// the same λ, each solve on all rows starts from its point there.
	Resume []Solution
	// Progress, if not nil, is called after each solve. Calls come from several
	// goroutines, but never two at once, and the solve waits for each.
	Progress func(Step)
}

func (o PathOptions) grid() path.Grid {
	return path.Grid{Lambdas: o.Lambdas, Count: o.Count, MinRatio: o.MinRatio}
}

// FitPath fits a model at each λ, starting each from the last. Every solution
// has its own status and certificate. A path that saturates, fitting the rows
// all but exactly, stops there and says so in the model's Warnings.
//
// Under a nonconvex penalty the default solver then goes back up the path, and
// keeps any lower minimum that it meets.
func FitPath(ctx context.Context, x mat.Matrix, y []float64, o Options, path PathOptions) (_ *Model, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPathPlan(ctx, x, y, o, path.Resume)
	if err != nil {
		return nil, err
	}
	lambdas, err := p.fitter.Lambdas(path.grid())
	if err != nil {
		return nil, err
	}
	p.reportTo(path.Progress, 0)
	tracers, paths := p.fitter.Tracers(lambdas, path.Lambdas == nil)
	if err := p.fitter.Advance(ctx, tracers, len(lambdas), false); err != nil {
		return nil, err
	}
	if err := p.fitter.BackwardPass(ctx, paths); err != nil {
		return nil, err
	}
	p.combinePaths(ctx, paths, len(lambdas))
	return p.finish()
}

func newPathPlan(ctx context.Context, x mat.Matrix, y []float64, o Options, resume []Solution) (*plan, error) {
	if o.Lambda != 0 || o.LambdaRatio != 0 {
		return nil, notice.BadOption.Errorf("a path has its own lambdas; leave %v and %v unset", option.Lambda, option.LambdaRatio)
	}
	if len(resume) > 0 && o.Init == nil {
		o.Init = resume[0].Predictors
	}
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, err
	}
	p.offerCheckpoints(true)
	p.fitter.Resume, err = savedSolutions(resume, p.model.predictorCount())
	return p, err
}

// savedSolutions refuses solutions to resume from that do not have so many sound predictors.
func savedSolutions(resume []Solution, want int) (saved []path.Saved, err error) {
	for i, s := range resume {
		if len(s.Predictors) != want {
			return nil, notice.BadSize.Errorf("solution %d to resume from has %d predictors but the labels call for %d", i+1, len(s.Predictors), want)
		}
		for _, predictor := range s.Predictors {
			if err := predictor.check(); err != nil {
				return nil, notice.BadModel.Errorf("solution %d to resume from is malformed: %w", i+1, err)
			}
		}
		saved = append(saved, path.Saved{Lambda: s.Lambda, Converged: s.Status == solvers.Converged, Predictors: internalPredictors(s.Predictors)})
	}
	return saved, nil
}

// Step says where a path or a cross-validation is, after one solve.
type Step struct {
	// Fold counts from 1 to Folds, and is 0 for the fit on all rows. Folds is 0
	// without cross-validation.
	Fold, Folds int
	// Predictor counts from 1 to Predictors.
	Predictor, Predictors int
	// Lambda is value Index, from 1, of the Count planned. Count rises as
	// cross-validation extends its grid, and a path may stop short of it.
	Index, Count int
	Lambda       float64
	Status       solvers.Status
	// Solves counts those finished in the whole run, of at most Count·Predictors·(1 + Folds).
	Solves int
}

// reportTo passes the fitter's steps to the caller's function, if any, one at a time.
func (p *plan) reportTo(report func(Step), folds int) {
	var mutex sync.Mutex
	solves := 0
	p.fitter.Progress = func(t *path.Tracer, lambda float64, status solvers.Status) {
		if report == nil {
			return
		}
		mutex.Lock()
		defer mutex.Unlock()
		solves++
		report(Step{Fold: t.Fold, Folds: folds, Predictor: t.Problem + 1, Predictors: len(p.fitter.All),
			Index: t.Reached, Count: t.Goal, Lambda: lambda, Status: status, Solves: solves})
	}
}
