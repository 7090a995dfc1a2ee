package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/predictor"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Options say how a solver uses proximal Newton.
type Options struct {
	// Schedule is the coordinate method that sweeps each subproblem.
	Schedule subproblem.Schedule
	// Barrier is for constraints. A piecewise-linear loss needs the interior-point method.
	Barrier constrained.Allowed
	// Continuation lets a cold start pass through larger λ, where the objective may rise.
	Continuation bool
	// Solve works at one λ; nil means [Engine.Converge].
	Solve func(*Engine) error
}

// Path takes proximal Newton from one λ to the next. The working set, the Gram
// matrix and its factor carry over.
type Path struct {
	engine *Engine
	solve  func(*Engine) error
}

// NewPath measures the run's point, and prepares for so many solves.
func NewPath(r *run.Run, options Options, solves int) (*Path, error) {
	e, err := newEngine(r, options)
	if err != nil {
		return nil, err
	}
	e.ExpectSolves(solves - 1)
	if options.Continuation {
		if err := e.continueToLambda(); err != nil {
			return nil, err
		}
	}
	p := &Path{engine: e, solve: options.Solve}
	e.predictor = predictor.New(r, solves, e.mayApproximate())
	if p.solve == nil {
		p.solve = (*Engine).Converge
	}
	return p, nil
}

// Solve works at the first of the λ that are left, from a prediction of its solution.
// It is always done: a stall is a status of the run.
func (p *Path) Solve(lambdas []float64) (done bool, err error) {
	e := p.engine
	e.predictor.FollowPolynomial(e.measure)
	if err := p.finish(len(lambdas) - 1); err != nil {
		return false, err
	}
	if len(lambdas) > 1 {
		e.predictor.AddToLine(e.columns.set.Columns(), lambdas[1])
	}
	return true, nil
}

// SolveFrom is Solve from another method's point, which counts as one epoch.
func (p *Path) SolveFrom(point smooth.Point, solvesLeft int) error {
	e, r := p.engine, p.engine.run
	copy(r.X, point.X)
	r.Intercept = point.Intercept
	r.Tick()
	e.measure()
	e.hessian.forget()
	e.predictor.SkipLine()
	return p.finish(solvesLeft)
}

func (p *Path) finish(solvesLeft int) error {
	e := p.engine
	e.ExpectSolves(solvesLeft)
	err := p.solve(e)
	e.run.Staleness = e.model.Staleness.Take()
	return err
}

// Advance moves the run to the next λ.
func (p *Path) Advance(lambda float64) error {
	e := p.engine
	e.predictor.AddToPolynomial()
	e.columns.nextLambda(lambda)
	e.selector.NextLambda()
	e.stale = true
	e.solver.Follow(e.run.X)
	return e.run.Restart(lambda)
}
