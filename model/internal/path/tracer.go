package path

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/solvers"
)

// Setup is what a Tracer needs while its solver is at work.
type Setup struct {
	Problem  solvers.Problem
	Settings solvers.Settings
	Limit    Saturation
	// Keep takes each solution, and whether it saturates.
	Keep func(s Solved, saturated bool) error
}

// Tracer follows one problem down a grid of λ, on all rows or without a fold. It
// goes as far as it is asked to, and can be asked again. It ends for good when it
// saturates, has no solution, or is cut short.
type Tracer struct {
	Fitter  *Fitter
	Fold    int // from 1; 0 for all rows
	Problem int // from 0
	Lambdas []float64
	Prepare func(workers int) (Setup, error)

	// Reached and Goal are numbers of λ.
	Reached, Goal int
	saved         int // the leading λ at which the fitter has a point to resume from
	ended         bool
	err           error

	// next and stop are those of the solver, which waits between goals with all
	// its working state. They are nil once it has been released.
	next func() (struct{}, bool)
	stop func()
	// These are the point at the last goal.
	restart                 linear.Predictor
	multipliers, intercepts []float64
}

// Tracers returns one on all rows for each problem, and the paths that they will
// fill. Unless mayStop is true, only separation counts as saturation.
func (f *Fitter) Tracers(lambdas []float64, mayStop bool) (tracers []*Tracer, paths [][]Outcome) {
	paths = make([][]Outcome, len(f.All))
	f.beginCheckpoints(lambdas)
	for k, problem := range f.All {
		keep := func(s Solved, saturated bool) error {
			o, err := f.finish(k, s)
			o.Saturated = saturated
			paths[k] = append(paths[k], o)
			return err
		}
		prepare := func(workers int) (Setup, error) {
			settings, err := f.SettingsFor(k, workers, lambdas[0])
			setup := Setup{Problem: problem, Settings: settings, Keep: keep}
			if err == nil && mayStop {
				setup.Limit, err = f.NewSaturation(problem)
			}
			return setup, err
		}
		tracers = append(tracers, &Tracer{Fitter: f, Problem: k, Lambdas: lambdas, Prepare: prepare, saved: f.resumable(k, lambdas)})
	}
	return tracers, paths
}

// Advance brings every tracer to so many λ. Unless keepSolvers is true, it then releases each.
func (f *Fitter) Advance(ctx context.Context, tracers []*Tracer, goal int, keepSolvers bool) error {
	return f.each(len(tracers), func(job, workers int) error {
		t := tracers[job]
		if !keepSolvers {
			defer t.Release()
		}
		err := t.advance(ctx, goal, workers)
		if err != nil && t.Fold > 0 {
			return fmt.Errorf("fold %d: %w", t.Fold, err)
		}
		return err
	})
}

// advance solves up to so many λ. It leaves the solver waiting, until Release is called.
func (t *Tracer) advance(ctx context.Context, goal, workers int) error {
	if t.ended || t.Reached >= goal {
		return t.err
	}
	t.Goal = goal
	if t.next == nil {
		t.next, t.stop = iter.Pull(func(yield func(struct{}) bool) {
			t.err = t.run(ctx, workers, func() bool { return yield(struct{}{}) })
		})
	}
	if _, waiting := t.next(); !waiting {
		t.ended = true
	}
	return t.err
}

// Release frees the solver. The tracer can still go on, from its last point.
func (t *Tracer) Release() {
	if t.stop != nil {
		t.stop()
	}
	t.next, t.stop = nil, nil
}

// run calls wait at each goal, which says whether to go on.
func (t *Tracer) run(ctx context.Context, workers int, wait func() bool) error {
	setup, err := t.Prepare(workers)
	if err != nil {
		return err
	}
	solver := t.Fitter.Solver
	if t.Reached > 0 && !t.Fitter.ColdStarts {
		dim, _ := setup.Problem.Dim() // it has been solved
		setup.Settings.Start = &solvers.Point{X: t.restart.Dense(dim), Intercept: t.restart.Intercept, Multipliers: t.multipliers, Intercepts: t.intercepts}
	}
	relaxer := relaxer{fitter: t.Fitter, problem: setup.Problem, settings: setup.Settings}
	var failure error
	visit := func(result solvers.Result) bool {
		var more bool
		more, failure = t.step(ctx, &setup, &relaxer, result)
		if !more || t.Reached < t.Goal {
			return more
		}
		t.restart = linear.PredictorOf(result.Point)
		t.multipliers = result.Multipliers
		t.intercepts = result.Intercepts
		return wait()
	}
	for t.Reached < t.saved {
		setup.Settings.Start = t.Fitter.start(t.Problem, t.Fitter.Resume[t.Reached].Predictors)
		if t.Reached+1 == t.saved {
			break // the rest of the path goes on from here
		}
		// With a second λ in sight a solver treats this one as part of a path.
		more := false
		err := solvePath(ctx, solver, setup.Problem, t.Lambdas[t.Reached:][:2], setup.Settings, func(result solvers.Result) bool {
			more = visit(result)
			return false
		})
		if err != nil || !more {
			return cmp.Or(err, failure)
		}
	}
	err = solvePath(ctx, solver, setup.Problem, t.Lambdas[t.Reached:], setup.Settings, visit)
	return cmp.Or(err, failure)
}

// step takes in the result at one λ, and reports whether the tracer can go on.
func (t *Tracer) step(ctx context.Context, setup *Setup, relaxer *relaxer, penalised solvers.Result) (more bool, err error) {
	final, err := relaxer.finish(ctx, penalised)
	if err != nil {
		return false, err
	}
	saturated := setup.Limit.reached(penalised) || final.Result.Separated
	if err := setup.Keep(final, saturated); err != nil {
		return false, err
	}
	t.Reached++
	status := final.Result.Status
	t.Fitter.Progress(t, penalised.Lambda, status)
	return !saturated && !hasNoSolution(status) && ctx.Err() == nil, nil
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
