package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// handler keeps the constraints: their slack, their multipliers, and what they add to a gradient.
type handler interface {
	// Restart takes up a point that the last step did not lead to.
	Restart(x, multipliers []float64)
	// Follow moves to x, and keeps the multipliers.
	Follow(x []float64)
	// Multipliers writes its estimate of them at the model's point.
	Multipliers(y []float64)
	// Gradient returns the gradient of f plus what stands in for the rows.
	Gradient(smooth []float64) []float64
}

// unconstrained is the handler of no rows.
type unconstrained struct{}

func (unconstrained) Restart(_, _ []float64)              {}
func (unconstrained) Follow([]float64)                    {}
func (unconstrained) Multipliers([]float64)               {}
func (unconstrained) Gradient(smooth []float64) []float64 { return smooth }

func (e *Engine) constrained() bool { return e.run.System != nil }

func (e *Engine) rowError() float64 { return max(e.run.Violation, e.run.Errors.Complementarity) }

// updateRows reviews the choice of barrier, and updates the shifted one's multipliers.
func (e *Engine) updateRows(tolerance float64) error {
	r := e.run
	if r.Violation == 0 {
		e.feasibilityKnown = true
	}
	if err := e.reviewBarrier(); err != nil {
		return err
	}
	barrier, ok := e.handler.(*multipliers.Handler)
	errors := multipliers.Errors{Stationarity: r.Errors.Stationarity, Rows: e.rowError()}
	if !ok || !barrier.Update(r.Multipliers, errors, tolerance) || e.feasibilityKnown {
		return nil
	}
	// The rows may be in conflict, which the primal-dual barrier settles on its way.
	changed, err := e.tryCentral(suspicionFactor * float64(e.Work()-e.changeover.since))
	if err != nil || changed {
		return err
	}
	return e.checkFeasible()
}

// checkFeasible ends the run if the constraints conflict. It works only once.
func (e *Engine) checkFeasible() error {
	if e.feasibilityKnown || !e.constrained() {
		return nil
	}
	e.feasibilityKnown = true
	return CheckFeasible(e.run)
}

// FollowCentralPath takes one step under the log barrier for each of some
// falling μ, and hands the multipliers to the shifted barrier. It does nothing
// unless the point is strictly inside the inequalities.
func (e *Engine) FollowCentralPath(stages int, shrink float64) error {
	r := e.run
	barrier, ok := e.handler.(*multipliers.Handler)
	if !ok || stages == 0 || !barrier.StrictlyInside() {
		return nil
	}
	mu := firstCentralGap * r.Errors.Scale * r.Errors.Scale / float64(r.System.Inequalities())
	for stage := 0; stage < stages && r.Going(); stage++ {
		barrier.UseLog(mu)
		if err := e.Push(nil, r.Settings.Tolerance); err != nil {
			return err
		}
		mu *= shrink
	}
	barrier.LeaveLog(r.Multipliers)
	return nil
}

// finishConstrained explains a failure, or tidies a success.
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
		return e.checkFeasible()
	}
	if err := e.checkLooseRows(); err != nil || r.Proven() {
		return err
	}
	if e.central != nil {
		return nil // its points have their zeros
	}
	allowed := e.changeover.allowed
	e.changeover.allowed = ShiftedOnly // what is left to do is little
	defer func() { e.changeover.allowed = allowed }()
	solved := r.Clone()
	tolerance := r.Settings.Tolerance
	for range tidyingRounds {
		tolerance = max(tolerance/tidyingFactor, tightestRows)
		if err := e.tightenRows(tolerance); err != nil || r.Proven() {
			return err
		}
		if !r.Solved() {
			break
		}
		run.CopyPoint(&solved, r.Point)
		if !e.snapToZero(tidyingFactor * tolerance) {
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
	for range tidyingSteps {
		if r.Solved() && e.rowError() <= tolerance || !r.Going() {
			break
		}
		if err := e.updateRows(tolerance); err != nil {
			return err
		}
		if err := e.Push(nil, tolerance); err != nil {
			return err
		}
	}
	return nil
}

// snapToZero zeroes the coefficients below a share of the largest, and reports
// whether there were any.
func (e *Engine) snapToZero(share float64) (changed bool) {
	r := e.run
	limit := share * max(r.Reach(), leastReach*r.Errors.Scale)
	for j, x := range r.X {
		size := math.Abs(x) * r.Units[j]
		if x == 0 || size > limit {
			continue
		}
		coordinate := r.Term.Coordinate(j)
		if coordinate.Clip(0) == 0 && (coordinate.SlopeAtZero > 0 || size <= limit/snapWithoutKink) {
			r.X[j] = 0
			changed = true
		}
	}
	return changed
}
