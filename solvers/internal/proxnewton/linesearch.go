package proxnewton

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// The relative rounding errors of f and of the penalty, as long sums.
const (
	smoothRounding  = 1e-13
	penaltyRounding = 1e-14
)

// origin is the start of a step.
type origin struct {
	intercept float64
	smooth    float64 // the value of f
	rounding  float64 // the error of a change in f
}

// line is the way from the model's origin to its main point.
type line struct {
	origin
	subproblem.Step
}

// lineSearch is a backtracking search with the Armijo condition, whose results steer a trust region.
type lineSearch struct {
	*iterate
	trust trustRegion
	// keepLarge is true once a step that set a large coefficient to 0 has failed at this λ.
	keepLarge bool
}

// search moves the run's point towards the model's, as far as lowers the
// true objective, and measures it there. It returns the share of the way that it went.
func (s *lineSearch) search(l line) float64 {
	r := s.run
	convex := r.Term.Convex() && !r.Smooth.HasFunc()
	shortest := costs.ShortestStep
	if !convex {
		shortest = shortestNonconvexStep
	}
	length := cmp.Or(s.model.StepLength(), s.trust.radius)
	for t := 1.0; t > shortest && (l.Sure || !math.IsNaN(l.Predicted)); {
		change, noise := s.moveAlong(l, t)
		sure := l.Sure && math.Abs(change) <= math.MaxFloat64
		if sure || change <= costs.Armijo*t*min(l.Predicted, 0)+noise {
			s.trust.accept(t, change/l.Predicted, length, convex)
			return t
		}
		if t == 1 && s.droppedInVain() {
			s.returnToOrigin(l)
			return 0
		}
		t *= backtrack(l.Predicted*t, change)
	}
	s.trust.reject(length)
	s.returnToOrigin(l)
	return 0
}

func (s *lineSearch) returnToOrigin(l line) {
	copy(s.model.Main().X, s.model.Origin())
	s.moveAlong(l, 0)
}

// origin must be called before the subproblem is minimised.
func (s *lineSearch) origin() origin {
	r := s.run
	smooth := r.Smooth.State().Value
	return origin{
		intercept: r.Intercept,
		smooth:    smooth,
		rounding:  smoothRounding*(math.Abs(smooth)+r.Errors.Scale*r.Errors.Scale) + r.Smooth.Scales.ValueNoise(),
	}
}

// moveAlong measures the point at t, and returns the true change since the
// origin with its rounding error.
func (s *lineSearch) moveAlong(l line, t float64) (change, noise float64) {
	r, m := s.run, s.model
	r.Intercept = l.intercept
	m.Write(r.X, t)
	if t > 0 {
		r.Intercept += t * l.InterceptMove
	}
	m.Expansion().WriteIntercepts(r.Intercepts, m.Main().X, t)
	if t == 1 {
		// The model's own multipliers are those that it is stationary with.
		s.solver.Multipliers(r.Multipliers)
	}
	s.solver.Follow(r.X)
	if t < 1 {
		s.solver.Multipliers(r.Multipliers)
	}
	s.measure()
	if r.Errors.Withheld == certify.Overflowed {
		return math.Inf(1), 0
	}
	columns := m.Columns()
	change, penalty := m.PenaltyChange(func(k int) float64 { return r.X[columns[k]] })
	change += r.Smooth.State().Value - l.smooth
	change += m.BarrierChange()
	if t > 0 {
		change += t * l.RowChange
	}
	return change, l.rounding + l.Noise + penaltyRounding*penalty
}

// backtrack returns the share of a failed step at which the parabola through
// what is known is least, within reason.
func backtrack(predicted, change float64) float64 {
	share := -predicted / (change - 2*predicted)
	if !(share > leastBacktrack) {
		return leastBacktrack
	}
	return min(share, costs.MostBacktrack)
}
