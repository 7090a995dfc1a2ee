package proxnewton

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// The relative rounding errors of f and of the penalty, as long sums.
const (
	smoothRounding  = 1e-13
	penaltyRounding = 1e-14
)

// line is the way from the model's origin to its main point.
type line struct {
	intercept float64 // at the origin
	smooth    float64 // f at the origin
	noise     float64 // the rounding error of a change in f

	// These are the changes over the whole way: in the model, in the intercept,
	// and in the rows' term of the Lagrangian, where no barrier stands in for that.
	predicted, interceptMove, rowChange float64
	// sure is true if the end of the way is known to be no higher.
	sure bool
}

// searchLine moves the run's point towards the model's, as far as lowers the
// true objective, and measures it there. It returns the share of the way that it went.
func (e *Engine) searchLine(l line) float64 {
	r := e.run
	convex := r.Term.Convex() && !r.Smooth.HasFunc()
	shortest := costs.ShortestStep
	if !convex {
		shortest = shortestNonconvexStep
	}
	length := cmp.Or(e.model.StepLength(), e.trust.radius)
	for t := 1.0; t > shortest && (l.sure || !math.IsNaN(l.predicted)); {
		change, noise := e.moveAlong(l, t)
		sure := l.sure && math.Abs(change) <= math.MaxFloat64
		if sure || change <= costs.Armijo*t*min(l.predicted, 0)+noise {
			e.trust.accept(t, change/l.predicted, length, convex)
			return t
		}
		if t == 1 && e.droppedInVain() {
			e.returnToOrigin(l)
			return 0
		}
		t *= backtrack(l.predicted*t, change)
	}
	e.trust.reject(length)
	e.returnToOrigin(l)
	return 0
}

func (e *Engine) returnToOrigin(l line) {
	copy(e.model.Main().X, e.model.Origin())
	e.moveAlong(l, 0)
}

func (e *Engine) lineFromOrigin() line {
	r := e.run
	smooth := r.Smooth.State().Value
	return line{
		intercept: r.Intercept,
		smooth:    smooth,
		noise:     smoothRounding*(math.Abs(smooth)+r.Errors.Scale*r.Errors.Scale) + r.Smooth.Scales.ValueNoise(),
	}
}

// moveAlong measures the point at t, and returns the true change since the
// origin with its rounding error.
func (e *Engine) moveAlong(l line, t float64) (change, noise float64) {
	r, m := e.run, e.model
	r.Intercept = l.intercept
	m.Write(r.X, t)
	if t > 0 {
		r.Intercept += t * l.interceptMove
	}
	m.Expansion().WriteIntercepts(r.Intercepts, m.Main().X, t)
	if t == 1 {
		// The model's own multipliers are those that it is stationary with.
		e.handler.Multipliers(r.Multipliers)
	}
	e.handler.Follow(r.X)
	if t < 1 {
		e.handler.Multipliers(r.Multipliers)
	}
	e.measure()
	if r.Errors.Withheld == certify.Overflowed {
		return math.Inf(1), 0
	}
	columns := m.Columns()
	change, penalty := m.PenaltyChange(func(k int) float64 { return r.X[columns[k]] })
	change += r.Smooth.State().Value - l.smooth
	change += m.BarrierChange()
	if t > 0 {
		change += t * l.rowChange
	}
	return change, l.noise + penaltyRounding*penalty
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
