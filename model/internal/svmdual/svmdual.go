// Package svmdual carries out model.DualSVM, whose comment states the problem. It lets
// any solver of smooth problems fit a support vector machine, by giving it the dual.
// The dual is solved at ever tighter tolerances, until the duality gap is small enough.
package svmdual

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
)

const (
	// defaultMaxEpochs is what 0 stands for in solvers.Settings.
	defaultMaxEpochs = 100_000
	// tightestTolerance is the dual's tolerance below which only rounding is left.
	tightestTolerance = 1e-15
	// Each round multiplies the dual's tolerance by a factor between these.
	boldestTightening = 1e-3
	mildestTightening = 0.3
)

// SolvePath solves p at each λ, by giving its dual to solver, or if that is nil to the default.
func SolvePath(ctx context.Context, solver solvers.Solver, p solvers.Problem, lambdas []float64, settings solvers.Settings,
	visit func(solvers.Result) bool,
) (err error) {
	defer parallel.Recover(&err)
	if err := check(p); err != nil {
		return err
	}
	started := time.Now()
	dual, err := newDualProblem(p, settings.Workers)
	if err != nil {
		return err
	}
	run := rounds{dual: dual, solver: solver, settings: settings}
	if run.solver == nil {
		run.solver = defaultSolver(p)
	}
	for _, lambda := range lambdas {
		if err := dual.setLambda(lambda); err != nil {
			return err
		}
		result, err := run.solve(ctx, started)
		if err != nil {
			return err
		}
		if settings.Start != nil {
			path.Warn(&result, "start-unused", "the hinge loss is solved through its dual, so the start was not used")
		}
		if !visit(result) {
			break
		}
		started = time.Now()
	}
	return nil
}

// defaultSolver needs little memory. Without an intercept the dual has only bounds.
func defaultSolver(p solvers.Problem) solvers.Solver {
	if !p.Data.HasIntercept() {
		return bcd.Solver{}
	}
	return atp.Solver{Mode: solvers.Sync, Barrier: atp.ShiftedBarrier}
}

func check(p solvers.Problem) error {
	if p.Data == nil || !trait.OfLoss(p.Data.Loss()).Hinge() {
		return fmt.Errorf("%w: DualSVM is for the hinge loss", solvers.ErrUnsupported)
	}
	penalty := trait.OfPenalty(p.Penalty)
	if penalty.Err != nil {
		return penalty.Err
	}
	otherTerms := p.Quadratic != nil || p.Func != nil || p.Data.Offset() != nil
	restricted := p.Lower != nil || p.Upper != nil || !p.Constraints.Empty()
	if !penalty.Ridge || p.Groups != nil || otherTerms || restricted {
		return fmt.Errorf("%w: the dual of the hinge loss takes only the l2 penalty, with no offset, bounds, constraints or quadratic term; "+
			"use atp", solvers.ErrUnsupported)
	}
	return nil
}

// rounds drives a solver on the dual, from one λ to the next.
type rounds struct {
	dual     *dualProblem
	solver   solvers.Solver
	settings solvers.Settings // the caller's
	start    *solvers.Point   // the last dual point

	// These cover the current λ, up to the current round.
	epochs  int
	elapsed time.Duration
	methods []string
	history history
}

// solve tightens the dual's tolerance until the gap meets the caller's.
func (r *rounds) solve(ctx context.Context, started time.Time) (solvers.Result, error) {
	tolerance := cmp.Or(r.settings.Tolerance, solvers.DefaultTolerance)
	budget := cmp.Or(r.settings.MaxEpochs, defaultMaxEpochs)
	r.epochs = 0
	r.methods = nil
	r.elapsed = time.Since(started)
	r.history.reset()

	// The tolerance falls by a fixed factor or more in each round, so the rounds are few.
	dualTolerance := tolerance / 2 // the two are usually of a size
	for {
		result, err := r.round(ctx, dualTolerance, budget-r.epochs)
		if err != nil {
			return result, err
		}
		switch {
		case result.Passes(tolerance):
			result.Status = solvers.Converged
			return result, nil
		case result.Status != solvers.Converged:
		case !(dualTolerance >= tightestTolerance):
			result.Status = solvers.Stalled
		case r.epochs >= budget:
			result.Status = solvers.Limit
		default:
			dualTolerance *= tightening(tolerance, result.KKT)
			continue
		}
		return r.recoverPrimal(result, tolerance), nil
	}
}

// tightening aims somewhat below the tolerance, as if the gap fell with the dual's.
func tightening(tolerance, gap float64) float64 {
	factor := mildestTightening * tolerance / gap
	if !(factor < mildestTightening) {
		return mildestTightening
	}
	return max(factor, boldestTightening)
}

// round solves the dual once. The result is the primal point with its
// certificate, but the status is the dual's.
func (r *rounds) round(ctx context.Context, tolerance float64, epochs int) (solvers.Result, error) {
	settings := r.settings
	settings.Tolerance = tolerance
	settings.MaxEpochs = epochs
	settings.Start = r.start
	settings.Recorder = solvers.RecorderFunc(r.record)
	result, err := r.solver.Solve(ctx, r.dual.problem, settings)
	if err != nil {
		return result, err
	}
	checking := time.Now()
	r.start = new(result.Point)
	result.Point = r.dual.primalPoint(result.Point)
	result.Certificate = r.dual.certify(result.Point)
	result.Lambda = r.dual.primal.Lambda

	r.epochs += result.Epochs
	r.elapsed += result.Elapsed + time.Since(checking)
	r.methods = path.Union(r.methods, result.Methods)
	result.Methods = r.methods
	result.Epochs = r.epochs
	result.Elapsed = r.elapsed
	return result, nil
}

// record keeps the dual's iterates, and shows the caller their primal points.
func (r *rounds) record(progress solvers.Progress) {
	r.history.add(progress.Point.X)
	if r.settings.Recorder == nil {
		return
	}
	point := r.dual.primalPoint(progress.Point)
	r.settings.Recorder.Record(solvers.Progress{
		Epoch:   r.epochs + progress.Epoch,
		Elapsed: r.elapsed + progress.Elapsed,
		Point:   point,
		Certify: func() solvers.Certificate { return r.dual.certify(point) },
	})
}

// recoverPrimal improves the result of a solve that ended early. The solver's own best
// point will not do: it is best for the dual, and may be the start, which is
// often the only iterate that balances the classes.
func (r *rounds) recoverPrimal(result solvers.Result, tolerance float64) solvers.Result {
	started := time.Now()
	best := result.Point
	lowest := result.Objective
	highest := result.Objective - result.Gap
	for _, alpha := range append(r.history.points(), r.start.X) {
		candidate := r.dual.bestAlong(alpha)
		if value := r.dual.objective(candidate); value < lowest || math.IsNaN(lowest) {
			lowest = value
			best.X = candidate.X
			best.Intercept = candidate.Intercept
		}
		if bound := r.dual.bound(candidate.Multipliers); bound > highest || math.IsNaN(highest) {
			highest = bound
			best.Multipliers = candidate.Multipliers
		}
	}
	result.Point = best
	result.Certificate = r.dual.certify(best)
	if result.Passes(tolerance) {
		result.Status = solvers.Converged
		result.Warnings = nil // they say why the dual's solve failed
		result.Notices = nil
	}
	result.Elapsed += time.Since(started)
	return result
}
