package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/activeset"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

func (e *Engine) sweepCentre() subproblem.Centre {
	return subproblem.Centre{
		Scale:   e.run.Errors.Scale,
		Radius:  min(e.trust.radius, e.runaway.radius(e.run)),
		Stride:  e.stride(),
		Damping: e.trust.damping,
	}
}

// stepBySweeps minimises the model by the schedule, and searches the line.
func (e *Engine) stepBySweeps(tolerance float64, nudged bool, hessian smooth.HessianSource) {
	target := e.innerTarget(tolerance)
	if nudged {
		target = e.finalTarget(tolerance)
	}
	worst := e.survey.Worst()
	if f := e.run.Smooth; f.IsQuadratic() && f.Dense() && f.Rows() > f.Dim() && !e.constrained() {
		e.minimiser.LookAhead(e.finalTarget(tolerance))
	}
	e.minimiser.Begin(e.run.Context, worst, target)
	start := e.Work()
	e.sweep(target)
	swept := e.sweptLine()
	if e.stretch(swept) {
		return
	}
	share := e.searchLine(swept)
	e.judgeHessian(hessian, worst, target, share, e.Work()-start)
}

func (e *Engine) sweep(target float64) {
	r := e.run
	e.trend.anticipate(e.model)
	r.Pending = func(p *solvers.Point) {
		e.model.Write(p.X, 1)
		p.Intercept += e.model.InterceptMove()
		e.model.Expansion().WriteIntercepts(p.Intercepts, e.model.Main().X, 1)
		e.handler.Multipliers(p.Multipliers)
	}
	e.minimiser.Minimise(r.Context, target, e.sweepLimit())
	r.Pending = nil
}

// sweptLine returns the line to the main point, with the intercept at its best there.
func (e *Engine) sweptLine() line {
	l := e.lineFromOrigin()
	l.predicted, _ = e.model.Value()
	l.predicted += e.model.Expansion().InterceptGain()
	l.interceptMove = e.model.InterceptMove()
	l.sure = e.model.Exact()
	return l
}

// followValley is a step for where the gradient is too small to show the way.
// A Func has no columns to find it from.
func (e *Engine) followValley(tolerance float64) {
	r := e.run
	if !r.Going() || r.Smooth.HasFunc() {
		return
	}
	e.model.Recentre(subproblem.Centre{Scale: r.Errors.Scale, Radius: e.runaway.radius(r), Damping: costs.LeastDamping})
	enough := tolerance * (r.Smooth.Scales.Excess() + r.Smooth.Scales.OtherSize())
	budget := costs.BriefWork + valleyScans*e.ScanCost()
	if activeset.FollowValley(e.model, r.Smooth, enough, budget) {
		e.searchLine(e.sweptLine())
	}
}

// innerTarget says how far to minimise a model. That is not far while columns
// outside it matter, and further the more nearly the model is the whole truth.
func (e *Engine) innerTarget(tolerance float64) float64 {
	worst := e.survey.Worst()
	target := outsideShare * e.survey.Outside
	if e.model.Exact() && !e.chooser.Selective() {
		target = 0 // those columns have all been admitted
	}
	switch {
	case e.constrained():
		target = max(target, constrainedReduction*worst)
	case !e.model.Exact():
		target = max(target, worst*e.inexactReduction())
	case e.minimiser.Reusing():
		target = 0 // a warm start has found nearly all the columns
	}
	if e.stale && e.violation() <= tolerance {
		return target // the step is for the gap's sake
	}
	return max(target, e.finalTarget(tolerance))
}

// inexactReduction is the share of the violation that a step should leave, where f
// is not quadratic. A falling share makes the steps converge faster than linearly.
func (e *Engine) inexactReduction() float64 {
	return min(mostInexactReduction, math.Sqrt(e.survey.Worst()/e.run.Errors.Scale))
}

// finalTarget is the violation at which the certificate should pass. Where it
// doubts a point of small violation, that must fall as far as the doubt has to.
func (e *Engine) finalTarget(tolerance float64) float64 {
	errors := e.run.Errors
	target := costs.TargetMargin * tolerance * errors.Scale
	if errors.GapError > tolerance && !e.stale {
		reduction := max(costs.TargetMargin*tolerance/errors.GapError, mostDoubtReduction)
		target = min(target, reduction*e.survey.Worst())
	}
	return target
}
