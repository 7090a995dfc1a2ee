package dual

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// solution is the dual's at one λ.
type solution struct {
	logLambda, multiplier float64
	forces                []float64
}

// history is the last solutions of a path, the latest first. The forces are smooth
// in log λ, or nearly so, and a polynomial through them saves most of the sweeps.
type history struct {
	past  []solution
	guess []float64
}

func (h *history) add(s *state) {
	latest := solution{logLambda: math.Log(s.lambda), multiplier: s.centre.multiplier}
	h.past = slices.DeleteFunc(h.past, func(old solution) bool { return old.logLambda == latest.logLambda })
	if last := len(h.past) - 1; last+1 == tuning.DualHistory {
		latest.forces = h.past[last].forces
		h.past = h.past[:last]
	}
	latest.forces = s.forces(latest.forces)
	h.past = slices.Insert(h.past, 0, latest)
}

// advance moves the state to its guess for λ.
func (h *history) advance(s *state, lambda float64) {
	s.setLambda(lambda)
	points := h.bestPoints(math.Log(lambda))
	if points > 1 {
		s.centre.multiplier = h.extrapolate(h.past[:points], math.Log(lambda))
		s.setForces(h.guess)
	}
}

// bestPoints returns how many solutions would have foretold the latest best.
func (h *history) bestPoints(logLambda float64) (best int) {
	const longestStride = 2 // as a multiple of the last, up to which that is any guide
	latest := h.past[0]
	if len(h.past) == 1 || math.Abs(logLambda-latest.logLambda) > longestStride*math.Abs(latest.logLambda-h.past[1].logLambda) {
		return 1
	}
	least := math.Inf(1)
	for points := 1; points < len(h.past); points++ {
		h.extrapolate(h.past[1:1+points], latest.logLambda)
		kernel.Axpy(-1, latest.forces, h.guess)
		if miss := kernel.Dot(h.guess, h.guess); miss < least {
			least = miss
			best = points
		}
	}
	return best
}

// extrapolate sets guess to the forces on the polynomial through the solutions,
// and returns the multiplier on it.
func (h *history) extrapolate(through []solution, logLambda float64) (multiplier float64) {
	if h.guess == nil {
		h.guess = make([]float64, len(through[0].forces))
	}
	clear(h.guess)
	for k, known := range through {
		weight := 1.0
		for l, other := range through {
			if l != k {
				weight *= (logLambda - other.logLambda) / (known.logLambda - other.logLambda)
			}
		}
		kernel.Axpy(weight, known.forces, h.guess)
		multiplier += weight * known.multiplier
	}
	return multiplier
}
