package predictor

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// solution is what a method has saved at one λ.
type solution struct {
	logLambda float64
	values    []float64
}

// History is the last solutions of a path, the latest first. They are smooth
// in log λ, or nearly so, and a polynomial through them saves most of the work.
type History struct {
	past  []solution
	guess []float64
}

// Add takes the solution at a λ, which save appends to a vector.
func (h *History) Add(save func(to []float64) []float64, lambda float64) {
	latest := solution{logLambda: math.Log(lambda)}
	h.past = slices.DeleteFunc(h.past, func(old solution) bool { return old.logLambda == latest.logLambda })
	if last := len(h.past) - 1; last+1 == costs.PathHistory {
		latest.values = h.past[last].values
		h.past = h.past[:last]
	}
	latest.values = save(latest.values[:0])
	h.past = slices.Insert(h.past, 0, latest)
}

// Guess returns one for λ, or nil if none is better than the latest solution.
func (h *History) Guess(lambda float64) []float64 {
	points := h.bestPoints(math.Log(lambda))
	if points <= 1 {
		return nil
	}
	h.extrapolate(h.past[:points], math.Log(lambda))
	return h.guess
}

// bestPoints returns how many solutions would have predicted the latest best.
func (h *History) bestPoints(logLambda float64) (best int) {
	const longestStep = 2 // as a multiple of the last, up to which that is any guide
	latest := h.past[0]
	if len(h.past) == 1 || math.Abs(logLambda-latest.logLambda) > longestStep*math.Abs(latest.logLambda-h.past[1].logLambda) {
		return 1
	}
	least := math.Inf(1)
	for points := 1; points < len(h.past); points++ {
		h.extrapolate(h.past[1:1+points], latest.logLambda)
		kernel.Axpy(-1, latest.values, h.guess)
		if squaredError := kernel.Dot(h.guess, h.guess); squaredError < least {
			least = squaredError
			best = points
		}
	}
	return best
}

// extrapolate sets guess to the values on the polynomial through the solutions.
func (h *History) extrapolate(through []solution, logLambda float64) {
	if h.guess == nil {
		h.guess = make([]float64, len(through[0].values))
	}
	clear(h.guess)
	for k, known := range through {
		weight := 1.0
		for l, other := range through {
			if l != k {
				weight *= (logLambda - other.logLambda) / (known.logLambda - other.logLambda)
			}
		}
		kernel.Axpy(weight, known.values, h.guess)
	}
}
