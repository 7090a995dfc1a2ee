package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// updateMultipliers comes before each step. It also reviews the choice of solver.
func (e *Engine) updateMultipliers(tolerance float64) error {
	if e.run.Violation == 0 {
		e.proofs.NoteFeasible()
	}
	if _, err := e.consider(constrained.BeforeStep); err != nil {
		return err
	}
	suspect := e.solver.UpdateMultipliers(tolerance)
	if !suspect || e.proofs.FeasibilityKnown() {
		return nil
	}
	// The interior-point method would settle the question on its way.
	changed, err := e.consider(constrained.SeemsInfeasible)
	if err != nil || changed {
		return err
	}
	return e.proofs.CheckFeasible()
}

// FollowCentralPath takes one step under the log barrier for each of some
// falling μ, and hands the multipliers to the method of multipliers. It does nothing
// unless the point is strictly inside the inequalities.
func (e *Engine) FollowCentralPath(stages int, shrink float64) error {
	r := e.run
	barrier, ok := e.solver.(*multipliers.Solver)
	if !ok || stages == 0 || !barrier.StrictlyInside() {
		return nil
	}
	mu := firstLogGap * r.Errors.Scale * r.Errors.Scale / float64(r.System.Inequalities())
	for stage := 0; stage < stages && r.Going(); stage++ {
		r.Ran(run.LogBarrier)
		barrier.UseLog(mu)
		if err := e.Step(nil, r.Settings.Tolerance); err != nil {
			return err
		}
		mu *= shrink
	}
	barrier.LeaveLog(r.Multipliers)
	return nil
}

// finishConstrained explains a failure, or polishes a success.
//
// The rows' error passes into the objective in full, where that of stationarity
// is squared. And a coefficient that a row holds at 0 only tends there. So it
// converges a little further, and sets such ones to 0; if the certificate objects
// to that, it converges further still.
func (e *Engine) finishConstrained() error {
	r := e.run
	if r.Status != "" {
		return nil
	}
	if !r.Solved() {
		return e.proofs.CheckFeasible()
	}
	if err := e.proofs.CheckFarSolution(); err != nil || r.Proven() {
		return err
	}
	if !e.solver.Traits().Penalised {
		return nil
	}
	allowed := e.selector.Allowed
	e.selector.Allowed = constrained.MultipliersOnly // what is left to do is little
	defer func() { e.selector.Allowed = allowed }()
	solved := r.Clone()
	tolerance := r.Settings.Tolerance
	for range polishRounds {
		tolerance = max(tolerance/polishFactor, costs.LeastViolation)
		if err := e.tightenRows(tolerance); err != nil || r.Proven() {
			return err
		}
		if !r.Solved() {
			break
		}
		run.CopyPoint(&solved, r.Point)
		if !snapToZero(r, polishFactor*tolerance) {
			return nil
		}
		e.measure()
		if r.Solved() {
			return nil
		}
		e.Jump(solved)
	}
	e.Jump(solved)
	return nil
}

// tightenRows spends a few more steps on bringing the rows' error to tolerance.
func (e *Engine) tightenRows(tolerance float64) error {
	r := e.run
	for range polishSteps {
		if r.Solved() && multipliers.ErrorsOf(r).Rows <= tolerance || !r.Going() {
			break
		}
		if err := e.updateMultipliers(tolerance); err != nil {
			return err
		}
		if err := e.Step(nil, tolerance); err != nil {
			return err
		}
	}
	return nil
}

// snapToZero zeroes the coefficients below a share of the largest, and reports
// whether there were any.
func snapToZero(r *run.Run, share float64) (changed bool) {
	limit := share * max(r.Reach(), leastReach*r.Errors.Scale)
	for j, x := range r.X {
		size := math.Abs(x) * r.Units[j]
		if x == 0 || size > limit {
			continue
		}
		coordinate := r.Term.Coordinate(j)
		if coordinate.Clip(0) == 0 && (coordinate.SlopeAtZero > 0 || size <= limit/snapUnpenalised) {
			r.X[j] = 0
			changed = true
		}
	}
	return changed
}
