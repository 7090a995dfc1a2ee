package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// hessianReuse decides when to compute a new Hessian. Where f is not quadratic, its
// Gram matrix can cost many times the rest of a step. The gradient is always exact, so
// a Hessian from an earlier point, or from a sample of the rows, only makes for more
// steps. It is reused until those cost as much as a new one.
type hessianReuse struct {
	*iterate
	// contraction is the share of its violation that the next step is expected to leave,
	// or 0 if the Hessian is not to be reused.
	contraction float64
	// waste is the work of the steps that a true Hessian would have saved since the last one.
	waste    int
	stepCost int
	// noSample is true once a sample has failed.
	noSample bool
}

// forget follows a move that was not a Newton step.
func (h *hessianReuse) forget() { h.contraction = 0 }

// pays reports whether the next step should use the last one's Hessian.
func (h *hessianReuse) pays(target subproblem.Target) bool {
	m := h.model
	if !(h.contraction > 0 && h.contraction < worstContraction) || !m.Gram.InUse() {
		return false
	}
	if m.Expansion().Sampled() && h.contraction > sampleContraction {
		return false
	}
	digits := max(math.Log(target.Violations.Worst()/target.Final), 0)
	extraSteps := digits/-math.Log(h.contraction) - digits/-math.Log(target.Forcing)
	return float64(h.waste)+max(extraSteps, 0)*float64(h.stepCost) < float64(m.Expansion().HessianCost())
}

// choose returns the kind of Hessian for a step on the given columns.
func (h *hessianReuse) choose(columns []int, reuse bool) smooth.HessianSource {
	expansion := h.model.Expansion()
	if reuse && (!expansion.Sampled() || expansion.PrepareSample(columns, false)) {
		return smooth.KeptHessian
	}
	longSteps := h.contraction == 0 || h.contraction > sampleContraction
	if longSteps && h.mayApproximate() && !h.constrained() && !h.noSample && h.waste <= expansion.HessianCost() {
		if expansion.PrepareSample(columns, true) {
			return smooth.SampledHessian
		}
		h.noSample = true
	}
	h.waste = 0
	return smooth.TrueHessian
}

// observe follows a step from a violation of worst, which went a share of its way.
func (h *hessianReuse) observe(kind smooth.HessianSource, worst float64, step subproblem.Step, share float64) {
	h.contraction = 0
	if share < 1 && h.model.Expansion().Sampled() {
		h.noSample = true
	}
	if share < 1 || !h.mayApproximate() || !(step.Aim < worst) {
		return
	}
	h.stepCost = h.model.Work() - step.SetUp
	h.contraction = max(h.gradientError()/worst, leastContraction)
	if kind != smooth.TrueHessian {
		achieved := math.Log(h.contraction) / math.Log(step.Aim/worst)
		h.waste += int(float64(h.stepCost) * (1 - min(max(achieved, 0), 1)))
	}
	if kind == smooth.TrueHessian {
		h.contraction *= 2 // it was right at the start of the step, so its error ends at twice the mean
	}
}

// gradientError returns the most that the model mistook the gradient by, per unit of column norm.
func (h *hessianReuse) gradientError() float64 {
	m, f := h.model, h.run.Smooth
	if !m.Gram.InUse() {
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
