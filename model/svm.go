package model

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

// DualSVM solves a problem with the hinge loss and the L2 penalty, by giving
// Solver its dual in α_i = y_i·θ_i:
//
//	minimise ‖Xᵀα‖²/(2λ) − yᵀα   subject to   0 ≤ θ ≤ w,  and Σα = 0 with an intercept
//
// That is least squares on the transposed data, so no kernel matrix is formed.
// The result is the primal point, with θ for Multipliers. Its KKT is the duality
// gap over the objective, and only that grants Converged. [Fit] applies DualSVM
// by itself, unless ATP's primal-dual barrier is the better way.
//
// A solve that ends early returns the best primal point that its iterates give,
// each with the best scale and intercept for it, and the θ of the best bound.
// Settings.MaxEpochs covers all the work for one λ.
type DualSVM struct {
	// Solver nil means synchronous ATP, or without an intercept block coordinate descent.
	Solver solvers.Solver
}

// Name implements [solvers.Solver].
func (s DualSVM) Name() string {
	if s.Solver == nil {
		return "auto"
	}
	return s.Solver.Name()
}

// Solve implements [solvers.Solver].
func (s DualSVM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (result solvers.Result, err error) {
	err = s.SolvePath(ctx, p, []float64{p.Lambda}, settings, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// SolvePath implements [solvers.PathSolver].
func (s DualSVM) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) (err error) {
	defer parallel.Recover(&err)
	if err := checkSVM(p); err != nil {
		return err
	}
	started := time.Now()
	dual, err := newSVMDual(p, settings.Workers)
	if err != nil {
		return err
	}
	run := svmRun{dual: dual, solver: s.Solver, settings: settings}
	if run.solver == nil {
		run.solver = eitherSVM{atp.Solver{Mode: solvers.Sync}}.dualSolver(p)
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

func checkSVM(p solvers.Problem) error {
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

// svmRun drives a solver on the dual, from one λ to the next.
type svmRun struct {
	dual     *svmDual
	solver   solvers.Solver
	settings solvers.Settings // the caller's
	start    *solvers.Point   // the last dual point

	// These cover the current λ, up to the current round.
	epochs  int
	elapsed time.Duration
	trail   trail
}

// solve tightens the dual's tolerance until the gap meets the caller's.
func (r *svmRun) solve(ctx context.Context, started time.Time) (solvers.Result, error) {
	tolerance := cmp.Or(r.settings.Tolerance, solvers.DefaultTolerance)
	budget := cmp.Or(r.settings.MaxEpochs, defaultMaxEpochs)
	r.epochs = 0
	r.elapsed = time.Since(started)
	r.trail.reset()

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
		return r.salvage(result, tolerance), nil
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
func (r *svmRun) round(ctx context.Context, tolerance float64, epochs int) (solvers.Result, error) {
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
	result.Epochs = r.epochs
	result.Elapsed = r.elapsed
	return result, nil
}

// record keeps the dual's iterates, and shows the caller their primal points.
func (r *svmRun) record(progress solvers.Progress) {
	r.trail.add(progress.Point.X)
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

// salvage improves the result of a solve that ended early. The solver's own best
// point will not do: it is best for the dual, and may be the start, which is
// often the only iterate that balances the classes.
func (r *svmRun) salvage(result solvers.Result, tolerance float64) solvers.Result {
	started := time.Now()
	best := result.Point
	lowest := result.Objective
	highest := result.Objective - result.Gap
	for _, alpha := range append(r.trail.points(), r.start.X) {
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
