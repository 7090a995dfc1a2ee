package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// innerTarget says how far to minimise a model. That is not far while columns
// outside it matter, and further the more nearly the model is the whole truth.
func (e *Engine) innerTarget(tolerance float64) float64 {
	worst := e.survey.Worst()
	target := tuning.OutsideShare * e.survey.Outside
	switch {
	case e.constrained():
		target = max(target, tuning.ConstrainedReduction*worst)
	case !e.model.Exact():
		// A falling share makes the steps converge faster than linearly.
		target = max(target, worst*min(tuning.InexactReduction, math.Sqrt(worst/e.run.Errors.Scale)))
	case e.minimiser.Reusing():
		target = 0 // a warm start has found nearly all the columns
	}
	return max(target, e.finalTarget(tolerance))
}

// finalTarget is the violation at which the certificate should pass. Where it
// doubts a point of small violation, that must fall as far as the doubt has to.
func (e *Engine) finalTarget(tolerance float64) float64 {
	errors := e.run.Errors
	target := tuning.TargetMargin * tolerance * errors.Scale
	if errors.Doubt > tolerance && !e.stale {
		reduction := max(tuning.TargetMargin*tolerance/errors.Doubt, tuning.MostDoubtReduction)
		target = min(target, reduction*e.survey.Worst())
	}
	return target
}
