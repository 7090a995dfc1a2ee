package run

import (
	"math"
	"time"

	"github.com/sparsefit/sparsefit/solvers"
)

// Measure certifies the current point, and remembers it if it is the best so far.
func (r *Run) Measure() {
	r.Certificate, _ = r.Certifier.Measure(r.Point) // New has sized the point
	if r.best.Status == "" || r.beatsBest() {
		CopyPoint(&r.best.Point, r.Point)
		r.best.Certificate, r.best.Status = r.Certificate, solvers.Limit
	}
}

// beatsBest ranks feasible points by objective, and others by their certificate.
func (r *Run) beatsBest() bool {
	now, best, tolerance := r.Certificate, r.best.Certificate, r.Settings.Tolerance
	if math.IsInf(now.KKT, 0) || math.IsInf(best.KKT, 0) {
		return !math.IsInf(now.KKT, 0)
	}
	if now.Violation <= tolerance && best.Violation <= tolerance {
		return now.Objective <= best.Objective+1e-14*math.Abs(best.Objective)
	}
	return now.Violation <= max(tolerance, best.Violation)
}

// Solved reports whether the last point measured passes the certificate.
func (r *Run) Solved() bool { return r.Passes(r.Settings.Tolerance) }

// Exhausted reports whether the last point separates the classes so widely that
// next to nothing of the loss is left to gain.
func (r *Run) Exhausted() bool {
	return r.Separated && r.Certifier.Derivatives().Smooth <= r.Settings.Tolerance*r.TotalWeight()
}

// TotalWeight returns the sum of the data rows' weights.
func (r *Run) TotalWeight() (total float64) {
	for _, w := range r.Problem.Data.Weights() {
		total += w
	}
	return total
}

// Check measures the current point, and reports whether the solve should go on.
func (r *Run) Check() bool {
	r.Measure()
	const ruinous = 1e30 // growth of the objective that no method recovers from
	if math.IsInf(r.KKT, 0) && !(math.Abs(r.Objective) <= math.MaxFloat64) || r.Objective > ruinous*(1+math.Abs(r.best.Objective)) {
		r.Diverged()
	}
	return !r.Solved() && !r.Exhausted() && r.Going()
}

// Next is Tick, and on every few epochs Check, for a method that keeps Point
// current and has no sign of its own that it is near the end.
func (r *Run) Next() bool {
	const checkEvery = 5
	return r.Tick() && (r.Epochs%checkEvery != 0 || r.Check())
}

// Diverged ends the solve because its iterates blew up.
func (r *Run) Diverged() {
	if r.Status == "" {
		r.Status = solvers.Stalled
		r.Warn("the method diverged; the result is the best point before that. Try a smaller step, or the default preset")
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
	proven := r.Status == solvers.Infeasible || r.Status == solvers.Unbounded
	if !r.Solved() && !proven && !r.beatsBest() {
		CopyPoint(&r.Point, r.best.Point)
		r.Measure()
	}
	switch {
	case proven:
	case r.Solved():
		r.Status = solvers.Converged
	case r.Separated:
		if r.Status == "" {
			r.Status = solvers.Stalled
		}
		r.Warn("the classes are separable (complete separation), and the penalty does not grow with the coefficients, " +
			"so no finite model is best; use an l1 or l2 penalty, a larger lambda, or bounds")
	case r.Status == "":
		r.Status = solvers.Stalled
	}
	result := r.Result
	result.Point, result.Gap = r.Clone(), r.Certifier.Gap()
	result.Elapsed = time.Since(r.started)
	return result
}
