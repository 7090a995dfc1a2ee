package proxnewton

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Two things stall the usual methods on a problem that has an answer. Nearly dependent
// columns or rows are lost in a Gram matrix; the interior-point method in extended
// precision keeps them. And bounds or constraints can put the point where the loss is
// saturated, so that its expansion says nothing; the expansion at x = 0 still does.

func (e *Engine) extended() bool {
	return e.central != nil && e.central.Precision() == ipmstep.Extended
}

// changeMethod is for when the present one has stalled. It reports whether there was another to try.
func (e *Engine) changeMethod() (changed bool, err error) {
	e.stuck = false
	if e.extended() {
		return e.leaveExtended(), nil
	}
	changed, err = e.tryExtended(e.despairBudget() / extendedFirst)
	if err != nil || changed {
		return changed, err
	}
	changed, err = e.changeBarrier()
	if err != nil || changed {
		return changed, err
	}
	return e.tryExtended(e.despairBudget())
}

// leaveExtended returns to sweeps, which may only have been slow, and reports whether it could.
func (e *Engine) leaveExtended() bool {
	if e.changeover.allowed == PrimalDualOnly {
		return false
	}
	e.changeover.extendedFailed = true
	e.run.ReturnToLowest()
	e.useSweeps()
	e.trust = newTrust(e.run.Smooth, e.runaway.extent)
	return true
}

// tryExtended changes to extended precision if that should finish within the given work.
// It starts afresh, since the stalled point may have drifted far along a flat direction.
// Under a nonconvex penalty, or where the fresh start is poor, it takes the lowest point instead.
func (e *Engine) tryExtended(budget float64) (changed bool, err error) {
	r := e.run
	forbidden := e.constrained() && e.changeover.allowed == ShiftedOnly
	if e.extended() || e.changeover.extendedFailed || forbidden || r.Separated || !r.Smooth.Convex() || !r.Going() {
		return false, nil
	}
	changed, err = e.restartNearNull(ipmstep.Extended, budget)
	if err != nil || !changed {
		return false, err
	}
	if !r.Term.Convex() || r.Smooth.Scales.AboveNull(wildStart) {
		r.ReturnToLowest()
	}
	e.useCentral(e.newCentral(ipmstep.Extended), e.modelWithoutBarrier(e.set))
	e.trust = newTrust(r.Smooth, e.runaway.extent)
	e.hessian = hessianRecord{}
	e.holding = false
	e.stale = false
	return true, e.set.AdmitAll()
}

// tameStart replaces a start at which the loss is saturated or overflows, if a better is to be had.
func (e *Engine) tameStart() error {
	r := e.run
	f := r.Smooth
	if f.IsQuadratic() || f.PiecewiseLinear() || !f.Convex() || !f.Scales.AboveNull(wildStart) {
		return nil
	}
	budget := despairFactor * float64(e.ScanCost()+costs.BriefWork)
	moved, err := e.restartNearNull(ipmstep.Extended, budget)
	if err == nil && !moved {
		_, err = e.restartNearNull(ipmstep.Double, budget)
	}
	r.ReturnToLowest()
	return err
}

// restartNearNull moves to a feasible point whose predictions are near those of the null
// model, and measures it. It reports false, and stays, if a whole solve by the interior-point
// method in that precision would pass the budget.
func (e *Engine) restartNearNull(precision ipmstep.Precision, budget float64) (affordable bool, err error) {
	r := e.run
	stepBudget := budget / (stepsOfSolve * solvesOfModels)
	leastExtended := max(r.Smooth.FactoredCost()/stepsOfSolve, math.Pow(float64(len(r.X)), 3))
	if precision == ipmstep.Extended && leastExtended > stepBudget {
		return false, nil
	}
	// A strong penalty may be traded for large predictions. The step is then taken without it.
	for _, penaltyFactor := range []float64{1, 0} {
		err = e.stepFromNull(precision, penaltyFactor, stepBudget)
		r.Measure()
		if err != nil || r.Smooth.IsQuadratic() || r.Smooth.PiecewiseLinear() || !r.Smooth.Scales.AboveNull(wildStart) {
			break
		}
	}
	var short *mem.LimitError
	if errors.Is(err, ipmstep.ErrTooCostly) || errors.As(err, &short) && !r.Smooth.Distributed() || !r.Going() {
		return false, nil
	}
	return err == nil, err
}

// stepFromNull sets the run's point to the end of a heavily damped Newton step from x = 0,
// if it finds one. A quadratic or piecewise-linear f needs none, and is only costed.
func (e *Engine) stepFromNull(precision ipmstep.Precision, penaltyFactor, stepBudget float64) error {
	r := e.run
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
	model := e.modelWithoutBarrier(everything)
	model.Recentre(subproblem.Centre{Scale: 1, Radius: math.Inf(1), Damping: nullDamping})
	for k := range model.Size() {
		model.Coordinate(k).Reweight(penaltyFactor)
	}
	handler := e.newCentral(precision)
	handler.Restart(null.X, null.Multipliers)
	if _, err := handler.StepCost(model, null.X, stepBudget); err != nil || f.IsQuadratic() || f.PiecewiseLinear() {
		return err
	}
	outcome, err := handler.Minimise(model, smooth.Point(null), extendedError, func(c ipmstep.Candidate) ipmstep.Verdict {
		return ipmstep.Verdict{Score: c.Error, Satisfied: c.Error <= extendedError}
	})
	if err != nil || outcome.Error > judgedCentralError {
		return err
	}
	run.CopyPoint(&r.Point, null)
	model.Write(r.X, 1)
	r.Intercept += outcome.InterceptMove
	model.Expansion().WriteIntercepts(r.Intercepts, model.Main().X, 1)
	return nil
}

func (e *Engine) modelWithoutBarrier(set *workset.Set) *subproblem.Model {
	config := e.run.ModelConfig(set)
	config.System = nil
	return subproblem.New(config)
}
