package model

import (
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/model/internal/svmdual"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// DualSVM solves a problem with the hinge loss and the L2 penalty, by giving
// Solver its dual in α_i = y_i·θ_i:
//
//	minimise ‖Xᵀα‖²/(2λ) − yᵀα   subject to   0 ≤ θ ≤ w,  and Σα = 0 with an intercept
//
// That is least squares on the transposed data, so no kernel matrix is formed.
// The result is the primal point, with θ for Multipliers. Its KKT is the duality
// gap over the objective, and only that grants Converged. [Fit] applies DualSVM
// by itself for a solver that does not take the hinge loss, and where the
// interior-point method lacks memory.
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
func (s DualSVM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveOne(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver].
func (s DualSVM) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	return svmdual.SolvePath(ctx, s.Solver, p, lambdas, settings, visit)
}

// solveOne is a solver's Solve in terms of its SolvePath.
func solveOne(ctx context.Context, solver solvers.PathSolver, p solvers.Problem, settings solvers.Settings) (result solvers.Result, err error) {
	err = solver.SolvePath(ctx, p, []float64{p.Lambda}, settings, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// forSVM returns what solves the hinge loss under the L2 penalty alone, given the caller's solver.
func forSVM(solver solvers.Solver) solvers.Solver {
	given, isATP := solver.(atp.Solver)
	switch {
	case !isATP || given.Preset == solvers.Paper || given.Barrier == atp.ShiftedBarrier:
		return DualSVM{solver}
	case given.Barrier == atp.PrimalDualBarrier:
		return solver
	}
	return hingeATP{given}
}

// hingeATP leaves the choice of method to ATP's defaults, and turns to the dual problem in
// two cases: first, for sweeps that the options ask for, and last, for lack of memory.
type hingeATP struct{ atp.Solver }

// Solve implements [solvers.Solver].
func (s hingeATP) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveOne(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver].
func (s hingeATP) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	if s.AsksForSweeps() {
		s.Barrier = atp.ShiftedBarrier
		return svmdual.SolveWhileFast(ctx, s.Solver, hingeATP{atp.Solver{Mode: solvers.Sync}}, p, lambdas, settings, visit)
	}
	err := s.Solver.SolvePath(ctx, p, lambdas, settings, func(r solvers.Result) bool {
		lambdas = lambdas[1:]
		return visit(r)
	})
	if short := (*mem.LimitError)(nil); errors.As(err, &short) {
		return DualSVM{}.SolvePath(ctx, p, lambdas, settings, visit)
	}
	return err
}

// throughDual reports whether a solver may work on the dual of the hinge loss, and so
// takes no start and no penalty but L2.
func throughDual(solver solvers.Solver) bool {
	switch solver.(type) {
	case DualSVM, hingeATP:
		return true
	}
	return false
}
