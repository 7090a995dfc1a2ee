package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Where f is not quadratic, its Gram matrix can cost many times the rest of a
// step. The gradient is always exact, so a Hessian from an earlier point, or from
// a sample of the rows, only makes for more steps. It is kept until those cost
// as much as a new one.

// hessianRecord is how well the model's Hessian has served.
type hessianRecord struct {
	// miss is the share of its violation that the next step is expected to leave,
	// or 0 if the Hessian is not to be kept.
	miss float64
	// waste is the work of the steps that a true Hessian would have saved since the last one.
	waste    int
	stepCost int
	// noSample is true once a sample has failed.
	noSample bool
}

// keepsHessian reports whether the next step, from a scanned point, should use the last one's.
func (e *Engine) keepsHessian(tolerance float64) bool {
	h, m := &e.hessian, e.model
	if !(h.miss > 0 && h.miss < worstMiss) || !m.InGram() {
		return false
	}
	if m.Expansion().Sampled() && h.miss > sampleMiss {
		return false
	}
	worst := e.survey.Worst()
	digits := max(math.Log(worst/e.finalTarget(tolerance)), 0)
	extraSteps := digits/-math.Log(h.miss) - digits/-math.Log(e.inexactReduction())
	return float64(h.waste)+max(extraSteps, 0)*float64(h.stepCost) < float64(e.hessianCost())
}

// hessianCost returns the work of a true Hessian on the model's columns.
func (e *Engine) hessianCost() int { return e.model.Expansion().HessianCost() }

// chooseHessian is for the chosen columns.
func (e *Engine) chooseHessian(keep bool) smooth.HessianSource {
	h, expansion := &e.hessian, e.model.Expansion()
	columns := e.set.Columns()
	if keep && (!expansion.Sampled() || expansion.PrepareSample(columns, false)) {
		return smooth.KeptHessian
	}
	longSteps := h.miss == 0 || h.miss > sampleMiss
	if longSteps && e.mayApproximate() && !e.constrained() && !h.noSample && h.waste <= e.hessianCost() {
		if expansion.PrepareSample(columns, true) {
			return smooth.SampledHessian
		}
		h.noSample = true
	}
	h.waste = 0
	return smooth.TrueHessian
}

func (e *Engine) mayApproximate() bool {
	f := e.run.Smooth
	return !f.IsQuadratic() && f.DataAlone() && e.run.Term.Convex() && e.central == nil
}

// judgeHessian follows a step from a violation of worst, which aimed at target
// and went a share of its way.
func (e *Engine) judgeHessian(kind smooth.HessianSource, worst, target, share float64, work int) {
	h := &e.hessian
	h.miss = 0
	if share < 1 && e.model.Expansion().Sampled() {
		h.noSample = true
	}
	if share < 1 || !e.mayApproximate() || !(target < worst) {
		return
	}
	h.stepCost = work
	h.miss = max(e.gradientError()/worst, leastMiss)
	if kind != smooth.TrueHessian {
		achieved := math.Log(h.miss) / math.Log(target/worst)
		h.waste += int(float64(work) * (1 - min(max(achieved, 0), 1)))
	}
	if kind == smooth.TrueHessian {
		h.miss *= 2 // it was right at the start of the step, so its error ends at twice the mean
	}
}

// gradientError returns the most that the model mistook the gradient by, per unit of column norm.
func (e *Engine) gradientError() float64 {
	m, f := e.model, e.run.Smooth
	if !m.InGram() {
		return math.Inf(1) // finding out would take a pass, and there is no matrix to keep
	}
	worst := f.Scales.InterceptError()
	gradient := f.State().Gradient
	for k, j := range m.Columns() {
		if m.IsFree(k) {
			worst = max(worst, math.Abs(gradient[j]-m.Main().SmoothGradient(k))/m.Norm(k))
		}
	}
	return worst
}

// fillPanel adds to a few candidates those that are next in line. A pass over the
// data extends the Gram matrix by a whole panel of columns for the price of one.
func (e *Engine) fillPanel() {
	count := e.chooser.Candidates()
	if count == 0 || count >= kernel.PanelWidth || e.set.Grouped() {
		return
	}
	e.chooser.Scan(e.run.X, e.gradient(), min(e.near, nextInLine), nil)
	e.chooser.Shortlist(kernel.PanelWidth)
}
