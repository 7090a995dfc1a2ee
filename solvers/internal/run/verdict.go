package run

import (
	"math"
	"time"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

const (
	// ruinous is a growth of the objective that no method recovers from.
	ruinous = 1e30
	// checkEvery is the epochs between the certificates that Next takes.
	checkEvery = 5
)

// Measure certifies the current point, and remembers it if it is the best so far.
func (r *Run) Measure() {
	r.Certificate = r.Peek(r.Point)
	r.Errors = r.certifier.Errors()
	r.confirmed = false
	r.best.offer(r.Point, r.Certificate, r.Epochs == 0, r.Settings.Tolerance)
	if r.Solved() {
		r.confirm()
	}
}

// ReturnToLowest moves to the lowest feasible point measured so far, if there is one.
func (r *Run) ReturnToLowest() {
	if lowest := &r.best.feasible; lowest.present && !lowest.isLast {
		CopyPoint(&r.Point, lowest.point)
		r.Measure()
	}
}

// Peek returns the first-order certificate of any point, and leaves Smooth
// evaluated there. Measure must follow before the solve goes on.
func (r *Run) Peek(point solvers.Point) solvers.Certificate {
	return solvers.Certificate(r.certifier.Measure(smooth.Point(point)))
}

// Judge is Peek with the gap where that decides, and returns the certificate's scale too.
func (r *Run) Judge(point solvers.Point) (certificate solvers.Certificate, scale float64) {
	certificate = r.Peek(point)
	if certificate.Passes(r.Settings.Tolerance) {
		certificate = solvers.Certificate(r.certifier.Confirm(r.Settings.Tolerance))
	}
	return certificate, r.certifier.Errors().Scale
}

// confirm adds the gap, which costs more than the rest and matters only at the end.
func (r *Run) confirm() {
	if r.confirmed {
		return
	}
	r.Certificate = solvers.Certificate(r.certifier.Confirm(r.Settings.Tolerance))
	r.Errors = r.certifier.Errors()
	r.confirmed = true
}

// Solved reports whether the last point measured passes the certificate.
func (r *Run) Solved() bool { return r.Passes(r.Settings.Tolerance) }

// Proven reports whether the solve has ended with a proof that there is no solution.
func (r *Run) Proven() bool { return r.Status == solvers.Infeasible || r.Status == solvers.Unbounded }

// Exhausted reports whether the last point separates the classes so widely that
// next to nothing of the loss is left to gain.
func (r *Run) Exhausted() bool {
	return r.Separated && r.Smooth.Scales.Excess() <= r.Settings.Tolerance*r.Smooth.TotalWeight()
}

// Check measures the current point, and reports whether the solve should go on.
func (r *Run) Check() bool {
	r.Measure()
	best := r.best.choose().certificate.Objective
	if !isFinite(r.Objective) || r.Objective > ruinous*(1+math.Abs(best)) {
		r.Diverged()
	}
	return !r.Solved() && !r.Exhausted() && r.Going()
}

// Next is Tick, and on every few epochs Check, for a method that keeps Point
// current and has no sign of its own that it is near the end.
func (r *Run) Next() bool { return r.Tick() && (r.Epochs%checkEvery != 0 || r.Check()) }

// Diverged ends the solve because its iterates blew up.
func (r *Run) Diverged() {
	if r.Status == "" {
		r.Status = solvers.Stalled
		r.Warn("diverged", "the method diverged; the result is the best point before that. Try a smaller step, or the default preset")
	}
}

// Finish certifies the current point, or the best one if that fails, and
// returns a result that shares no memory with the run.
func (r *Run) Finish() solvers.Result {
	r.Measure()
	return r.FinishMeasured()
}

// FinishMeasured is Finish when the point has not moved since Measure.
func (r *Run) FinishMeasured() solvers.Result {
	proven := r.Proven()
	if best := r.best.choose(); !r.Solved() && !proven && !best.isLast {
		CopyPoint(&r.Point, best.point)
		r.Measure()
	}
	r.confirm()
	if !proven {
		r.judge()
	}
	result := r.Result
	result.Point = r.Clone()
	result.Elapsed = time.Since(r.started)
	return result
}

// judge sets the final status, and says what is amiss with the point.
func (r *Run) judge() {
	if r.Solved() {
		r.Status = solvers.Converged
		return
	}
	if r.Status == "" {
		r.Status = solvers.Stalled
	}
	tolerance := r.Settings.Tolerance
	switch {
	case r.Separated && r.Smooth.Loss().Shape == trait.RiskSets:
		r.Warn("separation", "the scores rank every event first among the rows at risk (monotone likelihood), and the penalty does not grow "+
			"with the coefficients, so no finite model is best; use an l1 or l2 penalty, a larger lambda, or bounds")
	case r.Separated:
		r.Warn("separation", "the classes are separable (complete separation), and the penalty does not grow with the coefficients, "+
			"so no finite model is best; use an l1 or l2 penalty, a larger lambda, or bounds")
	case r.Errors.Withheld != "":
		r.Warn("not-checked", "the result cannot be certified, because %s; centre or rescale the columns, and check that the bounds "+
			"and constraints suit their units", r.Errors.Withheld)
	case r.Violation > tolerance:
		r.Warn("not-feasible", "the result is the progress made, and is not feasible: it breaks a constraint by %.2g of that row's size", r.Violation)
	case max(r.Errors.Stationarity, r.Errors.Complementarity) <= tolerance:
		r.Warn("gap-open", "the gradient is within the tolerance, but the duality gap shows that the optimum may still be far away; "+
			"columns may be nearly equal, or far from 0: centre or rescale them, or fit an intercept")
	}
}
