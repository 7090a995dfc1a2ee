package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// standing is what progress is judged by.
type standing struct {
	firstOrder float64 // the worst of the certificate's errors but the gap
	gap        float64 // relative
	objective  float64
	noise      float64 // the least fall in the objective that counts
	solver     subproblem.Traits
}

func (e *Engine) standing() standing {
	r := e.run
	leastGain := leastRelativeGain
	if e.solver.Traits().LastResort {
		leastGain = max(leastGain, r.Settings.Tolerance) // its steps are too dear to creep
	}
	return standing{
		firstOrder: max(r.Errors.Stationarity, r.Errors.Complementarity, r.Violation),
		gap:        r.Errors.GapError,
		objective:  r.Objective,
		noise:      leastGain*(math.Abs(r.Objective)+r.Errors.Scale*r.Errors.Scale) + r.Smooth.Scales.ValueNoise(),
		solver:     e.solver.Traits(),
	}
}

// progress tells a solve that is slow from one that has stopped.
type progress struct {
	best standing
	last standing
	idle int // steps since anything improved
	// The last step showed that its solver can get no further, or that it needed more columns.
	stuck, widened bool
}

func (p *progress) restart() {
	p.forgetBest()
	p.stuck = false
}

func (p *progress) forgetBest() {
	none := math.Inf(1)
	p.best = standing{firstOrder: none, gap: none, objective: none}
	p.idle = 0
}

func (p *progress) observe(now standing) {
	if now.solver.Iterative != p.last.solver.Iterative || p.widened {
		p.forgetBest()
	}
	p.idle++
	p.last = now
	if now.firstOrder < errorProgress*p.best.firstOrder {
		p.best.firstOrder = now.firstOrder
		p.idle = 0
	}
	if now.gap > 0 && now.gap < errorProgress*p.best.gap {
		p.best.gap = now.gap
		p.idle = 0
	}
	// Under the method of multipliers the objective falls and rises with the violation.
	if !now.solver.Penalised && now.objective < p.best.objective-now.noise {
		p.best.firstOrder = min(p.best.firstOrder, now.firstOrder)
		p.idle = 0
	}
	p.best.objective = min(p.best.objective, now.objective)
}

func (p *progress) stalled() bool {
	if p.last.solver.Penalised {
		return p.idle > constrainedPatience
	}
	return p.stuck || p.idle > patience
}

// illConditioned reports whether coordinate descent has stopped helping: the step since the last
// observation has left the gap much as it was, or several in a row gained nothing.
func (p *progress) illConditioned(now certify.Errors, tolerance float64) bool {
	if p.last.gap > tolerance {
		if now.Stationarity > tellingGradient && now.Stationarity < errorProgress*p.last.firstOrder {
			return false // at a loose tolerance the gradient still shows the way
		}
		return now.GapError > max(tolerance, gapProgress*p.last.gap)
	}
	return p.idle > patience/2 && now.Stationarity > tolerance
}
