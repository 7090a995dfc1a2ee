package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/certify"
)

// standing is what progress is judged by.
type standing struct {
	firstOrder float64 // the worst of the certificate's errors but the doubt
	doubt      float64
	objective  float64
	noise      float64 // the least fall in the objective that counts
	// shifted is true under the shifted barrier, and central under the primal-dual one.
	shifted, central bool
	stuck, widened   bool
}

func (e *Engine) standing() standing {
	r := e.run
	leastGain := leastRelativeGain
	if e.extended() {
		leastGain = max(leastGain, r.Settings.Tolerance) // its steps are too dear to creep
	}
	return standing{
		firstOrder: max(r.Errors.Stationarity, r.Errors.Complementarity, r.Violation),
		doubt:      r.Errors.GapError,
		objective:  r.Objective,
		noise:      leastGain*(math.Abs(r.Objective)+r.Errors.Scale*r.Errors.Scale) + r.Smooth.Scales.ValueNoise(),
		shifted:    e.constrained() && e.central == nil,
		central:    e.central != nil,
		stuck:      e.stuck,
		widened:    e.widened,
	}
}

// progress tells a solve that is slow from one that has stopped.
type progress struct {
	best standing
	last standing
	idle int // steps since anything improved
}

func newProgress() progress {
	none := math.Inf(1)
	return progress{best: standing{firstOrder: none, doubt: none, objective: none}}
}

func (p *progress) observe(now standing) {
	if now.central != p.last.central || now.widened {
		*p = newProgress()
	}
	p.idle++
	p.last = now
	if now.firstOrder < errorProgress*p.best.firstOrder {
		p.best.firstOrder = now.firstOrder
		p.idle = 0
	}
	if now.doubt > 0 && now.doubt < errorProgress*p.best.doubt {
		p.best.doubt = now.doubt
		p.idle = 0
	}
	// Under the shifted barrier the objective falls and rises with the violation.
	if !now.shifted && now.objective < p.best.objective-now.noise {
		p.best.firstOrder = min(p.best.firstOrder, now.firstOrder)
		p.idle = 0
	}
	p.best.objective = min(p.best.objective, now.objective)
}

func (p *progress) stalled() bool {
	if p.last.shifted {
		return p.idle > constrainedPatience
	}
	return p.last.stuck || p.idle > patience
}

// inValley reports whether sweeps have stopped helping: the step since the last
// observation has left a doubt much as it was, or several in a row gained nothing.
func (p *progress) inValley(now certify.Errors, tolerance float64) bool {
	if p.last.shifted || p.last.central {
		return false
	}
	if p.last.doubt > tolerance {
		if now.Stationarity > valleyGradient && now.Stationarity < errorProgress*p.last.firstOrder {
			return false // at a loose tolerance the gradient still shows the way
		}
		return now.GapError > max(tolerance, valleyProgress*p.last.doubt)
	}
	return p.idle > patience/2 && now.Stationarity > tolerance
}
