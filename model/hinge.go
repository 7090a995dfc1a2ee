package model

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/bcd"
)

// The work of a support vector machine, in entries of a sparse product.
const (
	barrierSteps = 25
	// A step passes over the entries and the rows several times, outside its factorisation.
	barrierCostOfEntry = 20
	barrierCostOfRow   = 300
	// denseSpeedUp is how many products in dense blocks make one unit.
	denseSpeedUp = 8
	// dualShare of the barrier's cost goes to sweeps on the dual first. They win
	// within a few dozen epochs, or crawl.
	dualShare = 0.2
	// leastDualEpochs give a run that is cut short a useful point. The barrier's first steps do not.
	leastDualEpochs = 20
)

// eitherSVM solves a support vector machine by sweeps on its dual, until they
// have cost a share of what ATP's primal-dual barrier would, and then by that.
// Sweeps suit wide, sparse data, and the barrier few columns of any scale.
type eitherSVM struct{ atp atp.Solver }

// routeKinked returns the solver for a loss with a kink, given the caller's.
// The dual is for the hinge loss with a plain ridge penalty.
func routeKinked(solver solvers.Solver, hasDual bool) solvers.Solver {
	if !hasDual {
		return solver
	}
	given, isATP := solver.(atp.Solver)
	switch {
	case given == atp.Solver{Mode: solvers.Sync}:
		return autoSVM{given}
	case !isATP || given.Preset == solvers.Paper || given.Barrier == atp.ShiftedBarrier:
		return DualSVM{solver}
	case given.Barrier == atp.PrimalDualBarrier:
		return solver
	}
	return eitherSVM{given}
}

// Name implements [solvers.Solver].
func (s eitherSVM) Name() string { return s.atp.Name() }

// Solve implements [solvers.Solver].
func (s eitherSVM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (result solvers.Result, err error) {
	err = s.SolvePath(ctx, p, []float64{p.Lambda}, settings, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// SolvePath implements [solvers.PathSolver]. Smaller λ are harder for sweeps, so
// once they have failed the rest of the path goes to the barrier.
func (s eitherSVM) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	limit := cmp.Or(settings.MaxEpochs, defaultMaxEpochs)
	budget := max(dualEpochs(p), leastDualEpochs)
	dual := DualSVM{s.dualSolver(p)}
	if budget >= float64(limit) {
		return dual.SolvePath(ctx, p, lambdas, settings, visit)
	}
	brief := settings
	brief.MaxEpochs = int(budget)
	var failed *solvers.Result
	err := dual.SolvePath(ctx, p, lambdas, brief, func(r solvers.Result) bool {
		if r.Status != solvers.Converged && ctx.Err() == nil && r.Epochs < limit {
			failed = &r
			return false
		}
		lambdas = lambdas[1:]
		return visit(r)
	})
	if err != nil || failed == nil {
		return err
	}
	return s.takeOver(ctx, p, lambdas, settings, *failed, visit)
}

// dualSolver leaves the choice of barrier to eitherSVM. Without an intercept
// the dual has only bounds, and plain descent serves unless ATP was given options.
func (s eitherSVM) dualSolver(p solvers.Problem) solvers.Solver {
	if s.atp == (atp.Solver{Mode: solvers.Sync}) && !p.Data.HasIntercept() {
		return bcd.Solver{}
	}
	solver := s.atp
	solver.Barrier = atp.ShiftedBarrier
	return solver
}

// takeOver gives the barrier the λ at which sweeps have failed, and those after it.
func (s eitherSVM) takeOver(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings,
	failed solvers.Result, visit func(solvers.Result) bool,
) error {
	rest := settings
	rest.Start = nil
	rest.MaxEpochs = cmp.Or(settings.MaxEpochs, defaultMaxEpochs) - failed.Epochs
	spent := failed // counts towards the first λ only
	if settings.Recorder != nil {
		rest.Recorder = solvers.RecorderFunc(func(progress solvers.Progress) {
			progress.Epoch += spent.Epochs
			progress.Elapsed += spent.Elapsed
			settings.Recorder.Record(progress)
		})
	}
	first := true
	err := s.atp.SolvePath(ctx, p, lambdas, rest, func(r solvers.Result) bool {
		if first && r.Status != solvers.Converged && failed.Objective < r.Objective {
			r.Point = failed.Point
			r.Certificate = failed.Certificate
		}
		r.Epochs += spent.Epochs
		r.Elapsed += spent.Elapsed
		spent = solvers.Result{}
		first = false
		return visit(r)
	})
	if short := (*mem.LimitError)(nil); first && errors.As(err, &short) {
		return DualSVM{s.dualSolver(p)}.SolvePath(ctx, p, lambdas, settings, visit)
	}
	return err
}

// dualEpochs returns the sweeps on the dual that are worth trying. The barrier
// eliminates either the rows or the columns, and factorises what is left as if dense.
func dualEpochs(p solvers.Problem) float64 {
	matrix := p.Data.Matrix()
	height, _ := matrix.Dims()
	rows := float64(height)
	entries := float64(matrix.NNZ())
	var cols, columnSquares float64
	for _, column := range linear.Storage(matrix).NonEmpty {
		cols++
		columnSquares += float64(column.Len()) * float64(column.Len())
	}
	cube := func(n float64) float64 { return n * n * n / (6 * denseSpeedUp) }
	withoutRows := math.Min(entries*entries/rows, rows*cols*cols/denseSpeedUp)/2 + cube(cols)
	withoutColumns := math.Min(columnSquares, cols*rows*rows/denseSpeedUp)/2 + cube(rows)
	step := min(withoutRows, withoutColumns) + barrierCostOfEntry*entries + barrierCostOfRow*rows
	const costOfCoordinate = 40
	epoch := 2*entries + costOfCoordinate*rows
	return dualShare * barrierSteps * step / epoch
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
