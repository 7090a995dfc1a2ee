// Package atp is asynchronous block coordinate descent with time perturbation
// (Liu et al. 2019). It takes every problem: any smooth part and penalty, under
// linear constraints and bounds.
//
// As published, it minimises Φ = f + r − μ·Σ log(b − Ax) by proximal steps on
// random blocks. A step's curvature h is raised by η until Φ falls by
// (σh/2)‖step‖² (the paper's eq. 6), and that step lands after a random delay,
// shortened only if it would no longer be feasible.
// When every block is within μ of stationary (eq. 7), μ ← γμ. The multipliers
// are μ/(b − Ax). The paper preset is this method, after a phase I that finds a
// strictly feasible start; every iterate stays strictly feasible. Where the
// paper leaves room, the preset lands all delayed steps by the end of their epoch,
// tests eq. 7 between epochs, and applies the line search's test to the smooth part.
//
// The default departs from it in these ways, and Result.Methods says what ran:
//
//   - The log barrier's conditioning grows as 1/μ, and the method stalls near a relative
//     error of 1e-4. The default uses a shifted barrier, which is a method of multipliers:
//     it converges at a fixed penalty parameter and needs no interior. Where that is slow,
//     as on long chains and linear programs, a primal-dual interior-point method takes over.
//   - The sweeps solve the subproblems of proximal Newton, on a working set, and have no delays.
//   - At a stationary point every step is zero, so delay alone escapes nothing.
//     For a nonconvex penalty the default searches: continuation in λ, reheats
//     with delayed steps, then swaps, always keeping the best point.
//   - Under the L2 penalty alone a faster method may replace the sweeps, unless the
//     options ask for them.
package atp

import (
	"cmp"
	"context"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/route"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Search says how far the search among the local minima of a nonconvex penalty
// goes. Each stage includes those before it.
type Search string

// The stages of the search.
const (
	NoSearch     Search = "none"         // stop at the first stationary point
	Continuation Search = "continuation" // bring λ down from λmax
	Reheats      Search = "reheats"      // raise λ, and bring it down again with delayed steps
	Swaps        Search = "swaps"        // exchange coefficients; the default
)

// Barrier is a way to finish under linear constraints. By default ATP begins
// with the shifted barrier, and switches when counted work says so.
type Barrier string

// The barriers.
const (
	// ShiftedBarrier is a method of multipliers, whose subproblems ATP's sweeps solve.
	ShiftedBarrier Barrier = "shifted"
	// PrimalDualBarrier is a primal-dual interior-point method, with a sparse
	// factorisation. It has no sweeps, and takes the hinge and quantile losses.
	PrimalDualBarrier Barrier = "primal-dual"
)

func (b Barrier) allowed() constrained.Allowed {
	switch b {
	case ShiftedBarrier:
		return constrained.MultipliersOnly
	case PrimalDualBarrier:
		return constrained.InteriorPointOnly
	}
	return constrained.Cheapest
}

// defaultShrink is the factor on μ in the default's log stages, which are few.
const defaultShrink = 0.2

// Solver is ATP. The zero value is the default, which sweeps asynchronously where
// counted work says that it pays. Mode Async does so in every sweep.
type Solver struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the log barrier, delays on every step, no search"`
	Mode   solvers.Mode   `set:"mode" choices:"async|sync" help:"async: every sweep; sync repeats exactly (default: async where it pays)"`
	Order  solvers.Order  `set:"order" choices:"shuffled|random|cyclic" help:"order of the blocks (default shuffled; paper: random)"`
	Block  int            `set:"block" help:"coefficients, or groups, in a block (default 1)"`

	NoDelay bool    `set:"no-delay" help:"turn time perturbation off"`
	Delay   float64 `set:"delay" max:"1" help:"longest delay, as a share of an epoch (default 1; paper: 0.02)"`

	Search Search  `set:"search" choices:"swaps|reheats|continuation|none" help:"last stage of the nonconvex search (default swaps; on a path: none)"`
	Effort float64 `set:"effort" max:"1e6" help:"factor on the search's budget, which is a few 100-value paths (default 1; on a path: no search)"`

	// LogStages is 0 by default: on the RCV1 budget problems the stages gain nothing.
	LogStages int     `set:"log-stages" help:"values of mu to follow under the log barrier before the shifted one (default 0)"`
	Mu        float64 `set:"mu" help:"paper: first weight of the log barrier (default 1)"`
	Shrink    float64 `set:"shrink" max:"0.999" help:"the paper's gamma, the factor on mu (default 0.2; paper: 0.8)"`
	Sigma     float64 `set:"sigma" max:"0.45" help:"sufficient decrease in the line search (default 0.01)"`
	Eta       float64 `set:"eta" help:"factor on the curvature in the line search, at least 1.1 (default 2)"`

	Barrier Barrier `set:"barrier" choices:"default|shifted|primal-dual" help:"how to finish under constraints (default: by counted work)"`
}

// Name implements [solvers.Solver].
func (Solver) Name() string { return "atp" }

// Solve implements [solvers.Solver].
func (s Solver) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return route.First(ctx, s, p, settings)
}

// SolvePath implements [solvers.PathSolver]. A path is its own continuation, so
// with more than one λ there is no search unless Search or Effort is set.
func (s Solver) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, settings solvers.Settings, visit func(solvers.Result) bool) error {
	if err := options.Check(s); err != nil {
		return err
	}
	if s.Preset == solvers.Paper {
		settings.MaxEpochs = cmp.Or(settings.MaxEpochs, paperMaxEpochs)
		return run.Path(ctx, p, lambdas, settings, visit, run.ATP, s.followBarrier)
	}
	sweeps := s.newSchedule(solvers.Shuffled)
	searching := s.Search != NoSearch && (len(lambdas) == 1 || s.Search != "" || s.Effort > 0)
	cold := settings.Start == nil
	solve := func(e *proxnewton.Engine) error {
		defer func() { cold = false }()
		if cold {
			if err := e.FollowCentralPath(s.LogStages, cmp.Or(s.Shrink, defaultShrink)); err != nil {
				return err
			}
		}
		if r := e.Run(); searching && !r.Term.Convex() {
			return (&search{options: s, newton: e, run: r, sweeps: sweeps}).solve(cold)
		}
		return e.Converge()
	}
	request := route.Request{Sweeps: run.ATP, AnyMethod: s.Barrier == "" && !s.AsksForSweeps()}
	request.Options = proxnewton.Options{Schedule: sweeps, Barrier: s.Barrier.allowed(), Solve: solve}
	return request.SolvePath(ctx, p, lambdas, settings, visit)
}

// AsksForSweeps reports whether the options call for ATP's sweeps, or change them
// from the default. Otherwise the solver may choose a method that has no such sweeps.
// Sweeps need a smooth loss, so for the hinge loss package model gives them its dual.
func (s Solver) AsksForSweeps() bool {
	if s.Preset == solvers.Paper || s.Barrier == ShiftedBarrier {
		return true
	}
	sweeps := s.newSchedule(solvers.Shuffled)
	usualSearch := sweeps.lineSearch.Sufficient == defaultSigma && sweeps.lineSearch.Growth == defaultEta
	usual := sweeps.order == solvers.Shuffled && sweeps.mode != solvers.Async && sweeps.block == 1 && usualSearch
	return !usual && s.Barrier != PrimalDualBarrier
}
