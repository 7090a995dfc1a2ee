package model

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
)

// PathOptions choose the λ of a path. The zero value is 100 of them, evenly
// spaced in the logarithm from λmax down to a hundredth of it.
type PathOptions struct {
	// Lambdas, in any order, replace the grid.
	Lambdas []float64
	Count   int
	// MinRatio is the last λ over the first. L2 has no λmax: its path starts at
	// the sum of the columns' variances, and its default ratio is 1e-6.
	MinRatio float64
}

// FitPath fits a model at each λ, starting each from the last. Every solution
// has its own status and certificate. A path that saturates, fitting the rows
// all but exactly, stops there and says so in the model's Warnings.
func FitPath(ctx context.Context, x mat.Matrix, y []float64, o Options, path PathOptions) (_ *Model, err error) {
	defer parallel.Recover(&err)
	p, lambdas, err := newPathPlan(ctx, x, y, o, path)
	if err != nil {
		return nil, err
	}
	paths := make([][]outcome, len(p.problems))
	err = p.each(len(paths), func(class, workers int) (err error) {
		paths[class], err = p.follow(ctx, p.problems[class], lambdas, p.settings(class, workers, lambdas[0]), path.Lambdas == nil)
		return err
	})
	if err != nil {
		return nil, err
	}
	p.combinePaths(ctx, paths, len(lambdas))
	return new(p.model), nil
}

func newPathPlan(ctx context.Context, x mat.Matrix, y []float64, o Options, path PathOptions) (*plan, []float64, error) {
	if o.Lambda != 0 || o.LambdaRatio != 0 {
		return nil, nil, errors.New("a path has its own lambdas; leave Lambda and LambdaRatio unset")
	}
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, nil, err
	}
	lambdas, err := p.grid(path)
	return p, lambdas, err
}

// follow solves one problem along a path, until it saturates or a solve is cut short.
func (p *plan) follow(ctx context.Context, problem solvers.Problem, lambdas []float64, s solvers.Settings, mayStop bool) (path []outcome, err error) {
	saturated := saturationTest(problem, mayStop)
	err = solvePath(ctx, p.Solver, problem, lambdas, s, func(result solvers.Result) bool {
		o := p.condense(problem, result)
		o.saturated = saturated(result)
		path = append(path, o)
		return !o.saturated && ctx.Err() == nil && result.Status != solvers.Infeasible && result.Status != solvers.Unbounded
	})
	return path, err
}

func solvePath(ctx context.Context, solver solvers.Solver, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool) error {
	if along, ok := solver.(solvers.PathSolver); ok {
		return along.SolvePath(ctx, p, lambdas, s, visit)
	}
	for _, p.Lambda = range lambdas {
		result, err := solver.Solve(ctx, p, s)
		if s.Start = &result.Point; err != nil || !visit(result) {
			return err
		}
	}
	return nil
}

// saturationTest returns a test for a fit so close that smaller λ would only
// chase noise. With byLoss false only separation counts, which no λ can undo.
func saturationTest(p solvers.Problem, byLoss bool) func(solvers.Result) bool {
	share := 0.0 // of the null model's loss
	if p.Data != nil && p.Quadratic == nil && byLoss {
		share = trait.OfLoss(p.Data.Loss()).Saturation
	}
	if share == 0 {
		return func(r solvers.Result) bool { return r.Separated }
	}
	rows, cols := p.Data.Matrix().Dims()
	null := p.Data.Loss().Eval(slices.Repeat([]float64{p.Data.NullIntercept()}, rows), p.Data.Labels(), p.Data.Weights(),
		make([]float64, rows), make([]float64, rows))
	term, err := termOf(p, cols)
	return func(r solvers.Result) bool {
		return r.Separated || err == nil && term.SetLambda(r.Lambda) == nil && r.Objective-term.Value(r.X) < share*null
	}
}

// combinePaths fills in the model from each predictor's path, as far as all of them reach.
func (p *plan) combinePaths(ctx context.Context, paths [][]outcome, planned int) {
	shortest := slices.MinFunc(paths, func(a, b []outcome) int { return len(a) - len(b) })
	length, last := len(shortest), shortest[len(shortest)-1]
	if last.Separated && length > 1 {
		length-- // it is no solution
	}
	at := make([]outcome, len(paths))
	for i := range length {
		for class, path := range paths {
			at[class] = path[i]
		}
		p.model.Path = append(p.model.Path, p.combine(at))
	}
	p.model.Solution = p.model.Path[length-1]
	switch {
	case length == planned:
	case last.Separated:
		p.warn("the path saturated and stops after %d of %d values: from lambda %.4g the classes are separable "+
			"(complete separation), and no finite model is best", length, planned, last.Lambda)
	case last.saturated:
		p.warn("the path saturated and stops after %d of %d values: at lambda %.4g the rows are fitted all but exactly", length, planned, last.Lambda)
	default:
		p.warn("the path stops after %d of %d values", length, planned)
		if p.model.Status == solvers.Converged {
			p.model.Status = cutShort(ctx)
		}
	}
}

// cutShort returns the status of work that the end of its context stopped.
func cutShort(ctx context.Context) solvers.Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return solvers.Limit
	}
	return solvers.Interrupted
}
