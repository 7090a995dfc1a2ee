package model

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/objective"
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

// FitPath fits a model at each λ, starting each from the last. Every solution
// has its own status and certificate. A path that saturates, fitting the rows
// all but exactly, stops there and says so in the model's Warnings.
//
// Under a nonconvex penalty the default solver then goes back up the path, and
// keeps any lower minimum that it meets.
func FitPath(ctx context.Context, x mat.Matrix, y []float64, o Options, path PathOptions) (_ *Model, err error) {
	defer parallel.Recover(&err)
	ctx = o.share(ctx)
	p, err := newPathPlan(ctx, x, y, o, path)
	if err != nil {
		return nil, err
	}
	lambdas, err := p.grid(path)
	if err != nil {
		return nil, err
	}
	walks, paths := p.walksOnAllRows(lambdas, path.Lambdas == nil)
	if err := p.advanceAll(ctx, walks, len(lambdas), false); err != nil {
		return nil, err
	}
	if err := p.goBack(ctx, paths); err != nil {
		return nil, err
	}
	p.combinePaths(ctx, paths, len(lambdas))
	return p.finish()
}

func newPathPlan(ctx context.Context, x mat.Matrix, y []float64, o Options, path PathOptions) (*plan, error) {
	if o.Lambda != 0 || o.LambdaRatio != 0 {
		return nil, notice.BadOption.Errorf("a path has its own lambdas; leave %v and %v unset", lambdaOption, lambdaRatioOption)
	}
	if len(path.Resume) > 0 && o.Init == nil {
		o.Init = path.Resume[0].Predictors
	}
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, err
	}
	p.progress.report = path.Progress
	p.progress.predictors = len(p.problems)
	p.resume = path.Resume
	return p, p.checkResume()
}

// walksOnAllRows returns a walk for each predictor, and the paths that they will
// fill. Unless mayStop is true, only separation counts as saturation.
func (p *plan) walksOnAllRows(lambdas []float64, mayStop bool) (walks []*walk, paths [][]outcome) {
	paths = make([][]outcome, len(p.problems))
	p.beginCheckpoints(lambdas, true)
	for class, problem := range p.problems {
		keep := func(s solved, saturated bool) error {
			o, err := p.condense(class, s)
			o.saturated = saturated
			paths[class] = append(paths[class], o)
			return err
		}
		prepare := func(workers int) (leg, error) {
			settings, err := p.settings(class, workers, lambdas[0])
			l := leg{problem: problem, settings: settings, keep: keep}
			if err == nil && mayStop {
				l.limit, err = newSaturation(problem, p.loss.Saturation)
			}
			return l, err
		}
		walks = append(walks, &walk{plan: p, class: class, lambdas: lambdas, prepare: prepare, saved: p.resumable(class, lambdas)})
	}
	return walks, paths
}

// saturation tests for a fit so close that smaller λ would only chase noise.
// For its zero value only separation counts, which no λ can undo.
type saturation struct {
	loss    float64 // below which the rows are fitted
	penalty *separable.Term
}

// newSaturation sets the limit at a share of the null model's loss.
func newSaturation(p solvers.Problem, share float64) (saturation, error) {
	if share == 0 || p.Data == nil || p.Quadratic != nil {
		return saturation{}, nil
	}
	if err := reserve("the null model's loss", vectors(3, len(p.Data.Labels()))); err != nil {
		return saturation{}, err
	}
	null, least := lossRange(p.Data)
	null = ranks.Of(p.Data.Ranks()).Total(null)
	penalty, err := termOf(p, coefficientCount(p.Data))
	return saturation{loss: least + share*(null-least), penalty: penalty}, err
}

// lossRange returns the null model's loss, and the infimum for a loss that saturates.
func lossRange(data *objective.Data) (null, least float64) {
	if sets := riskSetsOf(data); sets != nil {
		scores := make([]float64, len(data.Labels()))
		addOffset(scores, data.Offset())
		return sets.NewLikelihood().Evaluate(scores), sets.Least()
	}
	if data.Outputs() == 1 {
		null, _ = evalConstant(data, data.NullIntercept())
		return null, 0
	}
	intercepts := make([]float64, data.Outputs())
	copy(intercepts, data.NullIntercepts())
	total := floats.LogSumExp(intercepts)
	for i, class := range data.Labels() {
		null += data.Weights()[i] * (total - intercepts[int(class)])
	}
	return null, 0
}

func (s saturation) reached(r solvers.Result) bool {
	if r.Separated {
		return true
	}
	if s.penalty == nil {
		return false
	}
	if err := s.penalty.SetLambda(r.Lambda); err != nil {
		return false
	}
	return r.Objective-s.penalty.Value(r.X) < s.loss
}

// combinePaths fills in the model from each predictor's path, as far as all of them reach.
func (p *plan) combinePaths(ctx context.Context, paths [][]outcome, planned int) {
	shortest := slices.MinFunc(paths, func(a, b []outcome) int { return len(a) - len(b) })
	length := len(shortest)
	last := shortest[length-1]
	if last.result.Separated && length > 1 {
		length-- // it is no solution
	}
	at := make([]outcome, len(paths))
	for i := range length {
		for class, path := range paths {
			at[class] = path[i]
		}
		if i == length-1 {
			p.warnOfJointSeparation(at)
		}
		p.model.Path = append(p.model.Path, p.combine(at))
	}
	p.model.Solution = p.model.Path[length-1]

	switch {
	case length == planned:
	case last.result.Separated && p.cox():
		p.warn("path-saturated", "the path saturated and stops after %d of %d values: from lambda %.4g the scores rank every event first "+
			"(monotone likelihood), and no finite model is best", length, planned, last.result.Lambda)
	case last.result.Separated:
		p.warn("path-saturated", "the path saturated and stops after %d of %d values: from lambda %.4g the classes are separable "+
			"(complete separation), and no finite model is best", length, planned, last.result.Lambda)
	case last.saturated:
		p.warn("path-saturated", "the path saturated and stops after %d of %d values: at lambda %.4g the rows are fitted all but exactly",
			length, planned, last.result.Lambda)
	default:
		p.warn("path-cut-short", "the path stops after %d of %d values", length, planned)
		if p.model.Status == solvers.Converged {
			p.model.Status = cutShort(ctx)
		}
	}
}
