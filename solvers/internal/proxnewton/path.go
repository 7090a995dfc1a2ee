package proxnewton

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/dualcd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Method is how a solver uses the engine.
type Method struct {
	Schedule subproblem.Schedule
	// Barrier is for constraints. A loss with a kink needs the primal-dual one.
	Barrier Barrier
	// Staged lets a cold start pass through larger λ, where the objective may rise.
	Staged bool
	// Dual lets package dual go first, on the problems that it suits.
	Dual bool
	// Solve works at one λ; nil means [Engine.Converge].
	Solve func(*Engine) error
}

// First is a solver's Solve in terms of its SolvePath.
func First(ctx context.Context, solver solvers.PathSolver, p solvers.Problem, s solvers.Settings) (result solvers.Result, err error) {
	err = solver.SolvePath(ctx, p, []float64{p.Lambda}, s, keep(&result))
	return result, err
}

func keep(result *solvers.Result) func(solvers.Result) bool {
	return func(r solvers.Result) bool {
		*result = r
		return true
	}
}

// SolvePath solves p at each λ. The working set, the Gram matrix and its factor carry over.
func (method Method) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool) (err error) {
	defer parallel.Recover(&err)
	if len(lambdas) == 0 {
		return nil
	}
	if method.Solve == nil {
		method.Solve = (*Engine).Converge
	}
	if err := run.RefuseKinked(p); err != nil && method.Barrier == ShiftedOnly {
		return err
	}
	p.Lambda = lambdas[0]
	r, err := run.New(ctx, p, s)
	if err != nil {
		return err
	}
	if method.Dual {
		lambdas, err = dualcd.SolvePath(r, lambdas, visit)
		if err != nil || len(lambdas) == 0 {
			return err
		}
	}
	e, err := newEngine(r, method)
	if err != nil {
		return err
	}
	e.ExpectSolves(len(lambdas) - 1)
	if method.Staged {
		if err := e.approachLambda(); err != nil {
			return err
		}
	}
	guide := e.newGuide(len(lambdas))
	past := e.newHistory(len(lambdas))
	for first := true; ; first = false {
		guided := e.follow(guide, lambdas)
		if past != nil && !first && !guided && r.Lambda > 0 {
			e.leap(past)
		}
		lambdas = lambdas[1:]
		e.ExpectSolves(len(lambdas))
		if err := method.Solve(e); err != nil {
			return err
		}
		r.Staleness = e.model.TakeStaleness()
		if len(lambdas) > 0 && !guided {
			e.trend.remember(r.X, e.set.Columns(), r.Lambda, lambdas[0])
		}
		if !visit(r.FinishMeasured()) || len(lambdas) == 0 {
			return nil
		}
		if r.Lambda == 0 {
			past = nil // it has no logarithm
		}
		if past != nil {
			past.Add(e.save, r.Lambda)
		}
		if err := e.moveToLambda(lambdas[0]); err != nil {
			return err
		}
	}
}

func (e *Engine) moveToLambda(lambda float64) error {
	// The strong rule: gradients seldom grow faster than λ falls.
	e.near = nearestKink
	if near := 2 - e.run.Lambda/lambda; near < e.near {
		e.near = max(near, farthestKink)
	}
	e.stale = true
	e.mayPrune = true
	e.changeover.since = e.Work()
	e.changeover.extendedFailed = false
	e.handler.Follow(e.run.X)
	return e.run.Restart(lambda)
}
