package proxnewton

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// runaway watches for an objective that falls without limit. Only a quadratic
// term or a Func can do that.
type runaway struct {
	watching bool
	start    solvers.Point
	// extent is the size of x, in column norms, that the problem suggests.
	extent float64
	// feasible is a checked point, or nil. Searched is true once least squares has looked for one.
	feasible []float64
	searched bool
	// looseChecked is true once a solution far from 0 has led to a search for a conflict.
	looseChecked bool
}

func (w *runaway) begin(r *run.Run) {
	w.watching = r.Smooth.HasQuadratic() || r.Smooth.HasFunc()
	if !w.watching {
		return
	}
	w.start = r.Clone()
	w.extent = max(r.Reach(), r.Errors.Scale)
	for j, g := range r.Smooth.State().Gradient {
		w.extent = max(w.extent, math.Abs(g)/r.Units[j])
	}
}

// radius returns the longest step: fast growth, but short of overflow.
func (w *runaway) radius(r *run.Run) float64 {
	if w.watching && w.extent == 0 {
		w.extent = r.Reach()
	}
	if w.extent == 0 {
		return math.Inf(1)
	}
	return growthInStep * max(w.extent, r.Reach())
}

// checkUnbounded ends the run if x has grown huge along a ray.
func (e *Engine) checkUnbounded() error {
	r, w := e.run, &e.runaway
	if w.extent == 0 || !(r.Reach() > suspiciousReach*w.extent) {
		return nil
	}
	return e.endIfUnbounded(e.lastDirection(), nil)
}

// endIfUnbounded ends the run if the objective falls for ever along a ray near the
// direction, from a feasible point. Guess, unless nil, is thought to be such a point.
// No other route leads to that status.
func (e *Engine) endIfUnbounded(direction, guess []float64) error {
	r, w := e.run, &e.runaway
	// Where Q is indefinite the slope along a ray depends on where it starts.
	current := r.Clone()
	ray := w.proveRay(r, current.X, direction)
	if ray == nil {
		return nil
	}
	origin, err := e.feasiblePoint(guess)
	if err != nil || origin == nil {
		return err
	}
	if w.proveRay(r, origin, ray) == nil {
		origin = polyhedronOf(r).Point(current.X)
		if origin == nil || w.proveRay(r, origin, ray) == nil {
			return nil
		}
	}
	point := w.start.Clone()
	point.X = origin
	e.Jump(point)
	r.Status = solvers.Unbounded
	r.Ray = ray
	return nil
}

// feasiblePoint returns a checked point, or nil. It passes over the run's own: far
// out along a ray, a conflict among the rows is lost in rounding.
func (e *Engine) feasiblePoint(guess []float64) ([]float64, error) {
	r, w := e.run, &e.runaway
	set := polyhedronOf(r)
	for _, x := range [][]float64{guess, w.start.X} {
		if x != nil && w.feasible == nil {
			w.feasible = set.Point(x)
		}
	}
	if !e.constrained() || w.searched || w.feasible != nil && !set.Remote(w.feasible) {
		return w.feasible, nil
	}
	w.searched = true
	conflict, err := feasibleSet(r).Conflict()
	if err != nil {
		return nil, err
	}
	if nearest := set.Point(conflict.X); nearest != nil && !set.Remote(nearest) {
		w.feasible = nearest
	} else if conflict.Rows != nil {
		w.feasible = nil
		endIfInConflict(r, conflict)
	} else if w.feasible == nil {
		w.feasible = nearest
	}
	return w.feasible, nil
}

// lastDirection returns the last step, of length 1 in column norms, without its negligible entries.
func (e *Engine) lastDirection() []float64 {
	const negligible = 1e-7
	r, m := e.run, e.model
	direction := make([]float64, len(r.X))
	length := m.StepLength()
	for k, j := range m.Columns() {
		if step := (r.X[j] - m.Origin()[k]) / length; math.Abs(step)*m.Norm(k) > negligible {
			direction[j] = step
		}
	}
	return direction
}

// proveRay returns a checked ray near the direction, or nil.
func (w *runaway) proveRay(r *run.Run, from, direction []float64) []float64 {
	set := polyhedronOf(r)
	if r.Smooth.HasFunc() {
		return w.ifSeenToFall(r, from, set.Direction(direction))
	}
	// A loss has a lower bound, so the other terms must fall by themselves.
	f := objectiveWithoutData(r)
	ray := set.Ray(f, from, direction)
	switch {
	case ray == nil || r.Smooth.Rows() == 0:
		return ray
	case !r.Smooth.LocalGLM():
		return w.ifSeenToFall(r, from, ray)
	}
	return rayWithData(set, f, r.Problem.Data, from, ray)
}

// ifSeenToFall returns the ray if the objective still falls at its full rate ten orders
// of magnitude out. It is for terms of which only the values can be had.
func (w *runaway) ifSeenToFall(r *run.Run, from, ray []float64) []float64 {
	const near, far, fullRate = 1e7, 1e10, 0.99
	if ray == nil {
		return nil
	}
	length := 0.0
	for j, v := range ray {
		length = max(length, math.Abs(v)*r.Units[j])
	}
	defer r.Measure()
	objectiveAt := func(t float64) float64 {
		point := w.start.Clone()
		floats.AddScaledTo(point.X, from, t*w.extent/length, ray)
		point.Intercept += t * w.extent / length * r.Smooth.InterceptAlong(ray)
		return r.Peek(point).Objective
	}
	start := objectiveAt(0)
	nearChange := objectiveAt(near) - start
	farChange := objectiveAt(far) - start
	if nearChange < 0 && farChange <= fullRate*far/near*nearChange {
		return ray
	}
	return nil
}

// explainRay follows a proof that the model is unbounded, which starts from a feasible point.
func (e *Engine) explainRay(ray []float64) error {
	e.measure()
	e.stuck = true
	if !e.runaway.watching {
		// A loss has a lower bound, so its expansion was too flat. The last resort tries again with more damping.
		e.stuck = !e.extended()
		e.trust.reject(e.trust.radius)
		return nil
	}
	e.feasibilityKnown = true
	origin := slices.Clone(e.run.X)
	for k, j := range e.model.Columns() {
		origin[j] = e.model.Main().X[k]
	}
	return e.endIfUnbounded(ray, origin)
}
