package constrained

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Two things stall the usual methods on a problem that has a solution. Nearly dependent
// columns or rows are lost in a Gram matrix; the interior-point method in extended
// precision keeps them. And bounds or constraints can put the point where the loss is
// saturated, so that its expansion says nothing; the expansion at x = 0 still does.

// tryExtended changes to extended precision if that should finish within the given work.
// It starts afresh, since the stalled point may have drifted far along a flat direction.
// Under a nonconvex penalty, or where the fresh start is poor, it takes the lowest point instead.
func (s *Selector) tryExtended(budget float64) (changed bool, err error) {
	r := s.Run
	forbidden := r.System != nil && s.Allowed == MultipliersOnly
	if s.solver.Traits().LastResort || s.extendedFailed || forbidden || r.Separated || !r.Smooth.Convex() || !r.Going() {
		return false, nil
	}
	changed, err = restartNearNull(r, ipm.Extended, budget)
	if err != nil || !changed {
		return false, err
	}
	if !r.Term.Convex() || r.Smooth.Scales.AboveNull(saturatedLoss) {
		r.ReturnToLowest()
	}
	s.extendedLimit = float64(s.spent()) + min(extendedOverrun*budget, s.stallBudget())
	s.switchTo(ipmstep.New(r, s.Set, ipm.Extended))
	return true, s.Set.AdmitAll()
}

// leaveOverdueExtended keeps the last resort from creeping on for as many epochs as sweeps may.
func (s *Selector) leaveOverdueExtended() (changed bool, err error) {
	if !s.solver.Traits().LastResort || float64(s.spent()) <= s.extendedLimit {
		return false, nil
	}
	return s.returnToDescent()
}

// RepairStart replaces a start at which the loss is saturated or overflows, if a better is to be had.
func RepairStart(r *run.Run) error {
	f := r.Smooth
	if f.IsQuadratic() || f.PiecewiseLinear() || !f.Convex() || !f.Scales.AboveNull(saturatedLoss) {
		return nil
	}
	budget := stallFactor * float64(f.Cost()+costs.BriefWork)
	moved, err := restartNearNull(r, ipm.Extended, budget)
	if err == nil && !moved {
		_, err = restartNearNull(r, ipm.Double, budget)
	}
	r.ReturnToLowest()
	return err
}

// restartNearNull moves to a feasible point whose predictions are near those of the null
// model, and measures it. It reports false, and stays, if a whole solve by the interior-point
// method in that precision would pass the budget.
func restartNearNull(r *run.Run, precision ipm.Precision, budget float64) (affordable bool, err error) {
	stepBudget := budget / (stepsOfSolve * solvesOfModels)
	leastExtended := max(r.Smooth.FactoredCost()/stepsOfSolve, math.Pow(float64(len(r.X)), 3))
	if precision == ipm.Extended && leastExtended > stepBudget {
		return false, nil
	}
	// A strong penalty may be traded for large predictions. The step is then taken without it.
	for _, penaltyFactor := range []float64{1, 0} {
		err = stepFromNull(r, precision, penaltyFactor, stepBudget)
		r.Measure()
		if err != nil || r.Smooth.IsQuadratic() || r.Smooth.PiecewiseLinear() || !r.Smooth.Scales.AboveNull(saturatedLoss) {
			break
		}
	}
	if errors.Is(err, ipm.ErrTooCostly) || lacksMemory(r, err) || !r.Going() {
		return false, nil
	}
	return err == nil, err
}

// stepFromNull sets the run's point to the end of a heavily damped Newton step from x = 0,
// if it finds one. A quadratic or piecewise-linear f needs none, and is only costed.
func stepFromNull(r *run.Run, precision ipm.Precision, penaltyFactor, stepBudget float64) error {
	f := r.Smooth
	null := solvers.Point{
		X:           make([]float64, len(r.X)),
		Intercept:   f.NullIntercept(),
		Intercepts:  slices.Clone(f.NullIntercepts()),
		Multipliers: make([]float64, len(r.Multipliers)),
	}
	r.Peek(null)
	everything := workset.NewSet(r.Units, r.Term.Members)
	if err := everything.AdmitAll(); err != nil {
		return err
	}
	solver := ipmstep.New(r, everything, precision)
	model := solver.Model()
	model.Recentre(subproblem.Centre{Scale: 1, Radius: math.Inf(1), Damping: nullDamping})
	for k := range model.Size() {
		model.Coordinate(k).Reweight(penaltyFactor)
	}
	solver.Restart(null.X, null.Multipliers)
	if _, err := solver.StepCost(null.X, stepBudget); err != nil || f.IsQuadratic() || f.PiecewiseLinear() {
		return err
	}
	interceptMove, ok, err := solver.SolveFully(null)
	if !ok {
		return err
	}
	run.CopyPoint(&r.Point, null)
	model.Write(r.X, 1)
	r.Intercept += interceptMove
	model.Expansion().WriteIntercepts(r.Intercepts, model.Main().X, 1)
	return nil
}
