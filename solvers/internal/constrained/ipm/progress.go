package ipm

import "math"

const (
	// progressShare is the share of its best value that a residual must reach to
	// count as having fallen.
	progressShare = 0.8
	// Residuals and gaps below these, relatively, have nothing left to give.
	spentResidual = 1e-14
	spentGap      = 1e-26
	// stallSteps without progress end an attempt, and suspectSteps without progress
	// towards feasibility raise the question whether there is a solution.
	stallSteps   = 12
	suspectSteps = 10
)

// progress watches the residuals of one attempt.
type progress struct {
	best residuals
	// idle counts the steps since anything fell, and primalIdle and dualIdle those
	// for which a residual that matters has not.
	idle, primalIdle, dualIdle int
	spent                      bool
}

func newProgress() progress {
	return progress{best: residuals{primal: math.Inf(1), dual: math.Inf(1), gap: math.Inf(1)}}
}

func (p *progress) observe(absolute, relative residuals) {
	fell := func(best *float64, now float64, matters bool) bool {
		if !(now < progressShare**best) {
			return false
		}
		*best = now
		return matters
	}
	primal := fell(&p.best.primal, absolute.primal, relative.primal > spentResidual)
	dual := fell(&p.best.dual, absolute.dual, relative.dual > spentResidual)
	gap := fell(&p.best.gap, absolute.gap, relative.gap > gapLead*relative.infeasibility())
	p.idle = countUnless(p.idle, primal || dual || gap)
	p.primalIdle = countUnless(p.primalIdle, primal || relative.primal < settledResidual)
	p.dualIdle = countUnless(p.dualIdle, dual || relative.dual < settledResidual)
	// With no pairs there is no gap to spend.
	p.spent = relative.gap > 0 && relative.gap < spentGap
}

func countUnless(count int, reset bool) int {
	if reset {
		return 0
	}
	return count + 1
}

func (p *progress) stalled() bool  { return p.idle >= stallSteps || p.spent }
func (p *progress) doubtful() bool { return max(p.primalIdle, p.dualIdle) >= suspectSteps }
