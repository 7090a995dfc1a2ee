package model

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/sparsefit/sparsefit/solvers"
)

// leg is what a walk needs while its solver is at work.
type leg struct {
	problem  solvers.Problem
	settings solvers.Settings
	limit    saturation
	// keep takes each solution, and whether it saturates.
	keep func(s solved, saturated bool) error
}

// walk follows one predictor down a grid of λ, on all rows or without a fold. It
// goes as far as it is asked to, and can be asked again. It ends for good when it
// saturates, has no solution, or is cut short.
type walk struct {
	plan        *plan
	fold, class int // fold is as in Step
	lambdas     []float64
	prepare     func(workers int) (leg, error)
	saved       int // the leading λ at which the plan has a point to resume from

	reached, goal int // numbers of λ
	ended         bool
	err           error

	// next and stop are those of the solver, which waits between goals with all
	// its working state. They are nil while the walk rests.
	next func() (struct{}, bool)
	stop func()
	// These are the point at the last goal.
	restart                 Predictor
	multipliers, intercepts []float64
}

// advance solves up to so many λ. It leaves the solver waiting, until rest is called.
func (w *walk) advance(ctx context.Context, goal, workers int) error {
	if w.ended || w.reached >= goal {
		return w.err
	}
	w.goal = goal
	if w.next == nil {
		w.next, w.stop = iter.Pull(func(yield func(struct{}) bool) {
			w.err = w.run(ctx, workers, func() bool { return yield(struct{}{}) })
		})
	}
	if _, waiting := w.next(); !waiting {
		w.ended = true
	}
	return w.err
}

// rest frees the solver. The walk can still go on, from its last point.
func (w *walk) rest() {
	if w.stop != nil {
		w.stop()
	}
	w.next, w.stop = nil, nil
}

// run calls wait at each goal, which says whether to go on.
func (w *walk) run(ctx context.Context, workers int, wait func() bool) error {
	leg, err := w.prepare(workers)
	if err != nil {
		return err
	}
	solver := w.plan.options.Solver
	if w.reached > 0 && !throughDual(solver) {
		dim, _ := leg.problem.Dim() // it has been solved
		leg.settings.Start = &solvers.Point{X: w.restart.Dense(dim), Intercept: w.restart.Intercept, Multipliers: w.multipliers, Intercepts: w.intercepts}
	}
	relaxer := relaxer{plan: w.plan, problem: leg.problem, settings: leg.settings}
	var failure error
	visit := func(result solvers.Result) bool {
		var more bool
		more, failure = w.step(ctx, &leg, &relaxer, result)
		if !more || w.reached < w.goal {
			return more
		}
		w.restart = predictorOf(result.Point)
		w.multipliers = result.Multipliers
		w.intercepts = result.Intercepts
		return wait()
	}
	for w.reached+1 < w.saved {
		// With a second λ in sight a solver treats this one as part of a path.
		leg.settings.Start = w.plan.savedStart(w.class, w.reached)
		more := false
		err := solvePath(ctx, solver, leg.problem, w.lambdas[w.reached:][:2], leg.settings, func(result solvers.Result) bool {
			more = visit(result)
			return false
		})
		if err != nil || !more {
			return cmp.Or(err, failure)
		}
	}
	if w.reached < w.saved {
		leg.settings.Start = w.plan.savedStart(w.class, w.reached)
	}
	err = solvePath(ctx, solver, leg.problem, w.lambdas[w.reached:], leg.settings, visit)
	return cmp.Or(err, failure)
}

// step takes in the result at one λ, and reports whether the walk can go on.
func (w *walk) step(ctx context.Context, leg *leg, relaxer *relaxer, penalised solvers.Result) (more bool, err error) {
	final, err := relaxer.finish(ctx, penalised)
	if err != nil {
		return false, err
	}
	saturated := leg.limit.reached(penalised) || final.result.Separated
	if err := leg.keep(final, saturated); err != nil {
		return false, err
	}
	w.reached++
	status := final.result.Status
	w.plan.progress.tell(Step{Fold: w.fold, Predictor: w.class + 1, Index: w.reached, Count: w.goal, Lambda: penalised.Lambda, Status: status})
	return !saturated && !hopeless(status) && ctx.Err() == nil, nil
}

// throughDual reports whether a solver works on the dual of the hinge loss, and so
// takes no start and no penalty but L2.
func throughDual(solver solvers.Solver) bool {
	switch solver.(type) {
	case DualSVM, eitherSVM, autoSVM:
		return true
	}
	return false
}

func hopeless(status solvers.Status) bool {
	return status == solvers.Infeasible || status == solvers.Unbounded
}

// advanceAll brings every walk to so many λ. Unless stay is true, each then rests.
func (p *plan) advanceAll(ctx context.Context, walks []*walk, goal int, stay bool) error {
	return p.each(len(walks), func(job, workers int) error {
		w := walks[job]
		if !stay {
			defer w.rest()
		}
		err := w.advance(ctx, goal, workers)
		if err != nil && w.fold > 0 {
			return fmt.Errorf("fold %d: %w", w.fold, err)
		}
		return err
	})
}

func solvePath(ctx context.Context, solver solvers.Solver, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool) error {
	if along, ok := solver.(solvers.PathSolver); ok {
		return along.SolvePath(ctx, p, lambdas, s, visit)
	}
	for _, lambda := range lambdas {
		p.Lambda = lambda
		result, err := solver.Solve(ctx, p, s)
		if err != nil {
			return err
		}
		if !visit(result) {
			break
		}
		s.Start = &result.Point
	}
	return nil
}
