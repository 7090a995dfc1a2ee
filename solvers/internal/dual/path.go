package dual

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// SolvePath solves at each λ while that pays, and returns those that are left for
// the engine. The run begins at the first λ, and is left at the first of those.
func SolvePath(r *run.Run, lambdas []float64, visit func(solvers.Result) bool) (left []float64, err error) {
	data, ok := applies(r)
	if !ok {
		return lambdas, nil
	}
	budget, ok := worthTrying(r, data)
	if !ok {
		return lambdas, nil
	}
	return solvePath(r, lambdas, budget, visit)
}

// solvePath gives up at a λ that takes more work than budget.
func solvePath(r *run.Run, lambdas []float64, budget float64, visit func(solvers.Result) bool) (left []float64, err error) {
	data, _ := r.Smooth.ByRows()
	s := newState(r, data)
	if s == nil {
		return lambdas, nil
	}
	s.setLambda(r.Lambda)
	if r.Settings.Start != nil {
		r.Measure()
		if r.CheckStart() != nil {
			return lambdas, nil
		}
		s.startNear(r.X)
	}
	a := newAscent(r, s, budget)
	var past history
	for measured := r.Settings.Start != nil; ; measured = false {
		if !(measured && r.Solved()) && !a.solve() {
			return lambdas, nil
		}
		lambdas = lambdas[1:]
		if !visit(r.FinishMeasured()) || len(lambdas) == 0 {
			return nil, nil
		}
		if err := r.Restart(lambdas[0]); err != nil || r.Lambda == 0 {
			return lambdas, err
		}
		past.add(s)
		past.advance(s, r.Lambda)
	}
}

// startNear takes the forces of the point last measured, whose coefficients are x.
// Away from a solution they overshoot by far, so they are scaled to come nearest to x.
func (s *state) startNear(x []float64) {
	forces := slices.Clone(s.data.Slopes())
	scale := func(factor float64) {
		for i := range forces {
			forces[i] *= factor
		}
		s.setForces(forces)
	}
	scale(-1)
	share := s.lambda * kernel.Dot(s.sum, x) / kernel.Dot(s.sum, s.sum)
	if math.IsNaN(share) {
		share = 0
	}
	scale(clip(share, 0, 1))
	if c := &s.centre; c.means != nil {
		c.multiplier += kernel.Dot(x, c.means)
	}
}
