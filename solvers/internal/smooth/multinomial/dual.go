package multinomial

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// The dual point has the probabilities p·(1 + t − p·t), where t is the Newton step in the
// intercepts: to first order, those after that step. Each class's slopes then add up to 0.

// meanSteps returns p·t for each row.
func (r *term) meanSteps() []float64 {
	if r.interceptStep == nil {
		r.interceptStep = make([]float64, r.classes())
		if r.Data.HasIntercept() {
			var factor cholesky.Factor
			r.factorIntercepts(&factor, r.Probability, r.Weights)
			kernel.Axpy(-1, r.slopeSum, r.interceptStep)
			factor.Solve(r.interceptStep)
		}
	}
	mean := make([]float64, r.Count())
	for c, p := range r.Probability {
		kernel.Axpy(r.interceptStep[c], p, mean)
	}
	return mean
}

func (r *term) BalanceGradient(gradient []float64, threshold func(j int) float64) {
	if !r.Data.HasIntercept() {
		return
	}
	mean := r.meanSteps()
	sizes := make([]float64, r.classes())
	for c, change := range r.scratch {
		// The gradient was centred by weight, so only the difference is missing.
		centring := r.slopeSum[c] / r.TotalWeight
		for i, p := range r.Probability[c] {
			change[i] = r.Weights[i] * (centring + p*(r.interceptStep[c]-mean[i]))
		}
		sizes[c] = math.Sqrt(r.SquaredNorm(change))
	}
	largest := slices.Max(sizes)
	byClass := softmax.TableOf(gradient, r.classes())
	for j := range r.width {
		_, norm := r.Data.Column(j)
		if norm == 0 || r.screen.staysWithinThreshold(j, norm, largest) {
			continue
		}
		r.screen.refreshCopy(j, byClass)
		for c, change := range r.scratch {
			if math.Abs(byClass[c][j])+norm*sizes[c] > threshold(c*r.width+j) {
				byClass[c][j] += r.Columns.Vector(j).Dot(change)
			}
		}
	}
}

// FenchelGap is the divergence of the dual point's probabilities q from p. For the
// classes other than a row's own it is bounded, by (q − p)²/p, to spare the logarithms.
func (r *term) FenchelGap(shrink float64) (gap float64) {
	mean := r.meanSteps()
	for c, probability := range r.Probability {
		for i, p := range probability {
			w := r.Weights[i]
			growth := shrink*(r.interceptStep[c]-mean[i]) - (1 - shrink) // q/p − 1, but for the own class
			switch {
			case w == 0:
			case !(growth >= -1):
				return math.Inf(1)
			case int(r.Labels[i]) != c:
				gap += w * p * growth * growth
			default:
				gap += w * divergence(p, p*growth+(1-shrink))
			}
		}
	}
	return gap
}

// divergence bounds q·log(q/p) − (q − p) for q = p + rise, to within a percent.
func divergence(p, rise float64) float64 {
	const slight = 0.01
	if math.Abs(rise) < slight*p {
		return rise * rise / (2 * min(p, p+rise))
	}
	return max((p+rise)*math.Log1p(rise/p)-rise, 0)
}
