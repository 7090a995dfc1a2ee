package constrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/solvers"
)

// RayFinder watches for an objective that falls without limit.
type RayFinder struct {
	*Prover
	start solvers.Point
	// extent is the size of x, in column norms, that the problem suggests, or 0.
	extent float64
	// feasible is a checked point, or nil. Searched is true once phase I has looked for one.
	feasible []float64
	searched bool
}

// NewRayFinder returns one for the prover's run, whose start has been measured.
func NewRayFinder(p *Prover) *RayFinder {
	w, r := &RayFinder{Prover: p}, p.run
	if !w.MayBeUnbounded() {
		return w
	}
	w.start = r.Clone()
	w.extent = max(r.Reach(), r.Errors.Scale)
	for j, g := range r.Smooth.State().Gradient {
		w.extent = max(w.extent, math.Abs(g)/r.Units[j])
	}
	return w
}

// MayBeUnbounded reports whether f has a quadratic term or a Func. A loss has a lower bound.
func (w *RayFinder) MayBeUnbounded() bool {
	return w.run.Smooth.HasQuadratic() || w.run.Smooth.HasFunc()
}

// Extent returns the size of x that the problem suggests, in column norms, or 0.
func (w *RayFinder) Extent() float64 { return w.extent }

// Radius returns the longest step: fast growth, but short of overflow.
func (w *RayFinder) Radius() float64 {
	if w.MayBeUnbounded() && w.extent == 0 {
		w.extent = w.run.Reach()
	}
	if w.extent == 0 {
		return math.Inf(1)
	}
	return growthInStep * max(w.extent, w.run.Reach())
}

// Diverging reports whether x has grown so large that a ray is worth looking for.
func (w *RayFinder) Diverging() bool { return w.extent != 0 && w.run.Reach() > divergentSize*w.extent }

// Prove returns a feasible point and a ray near the direction, along which the objective falls
// for ever, or else a nil ray. Guess, unless nil, is thought to be such a point.
func (w *RayFinder) Prove(direction, guess []float64) (point solvers.Point, ray []float64, err error) {
	// Where Q is indefinite the slope along a ray depends on where it starts.
	current := slices.Clone(w.run.X)
	ray = w.proveRay(current, direction)
	if ray == nil {
		return point, nil, nil
	}
	origin, err := w.feasiblePoint(guess)
	if err != nil || origin == nil {
		return point, nil, err
	}
	if w.proveRay(origin, ray) == nil {
		origin = polyhedronOf(w.run).Point(current)
		if origin == nil || w.proveRay(origin, ray) == nil {
			return point, nil, nil
		}
	}
	point = w.start.Clone()
	point.X = origin
	return point, ray, nil
}

// feasiblePoint returns a checked point, or nil. It passes over the run's own: far
// out along a ray, an infeasibility is lost in rounding.
func (w *RayFinder) feasiblePoint(guess []float64) ([]float64, error) {
	set := polyhedronOf(w.run)
	for _, x := range [][]float64{guess, w.start.X} {
		if x != nil && w.feasible == nil {
			w.feasible = set.Point(x)
		}
	}
	if w.run.System == nil || w.searched || w.feasible != nil && !set.Remote(w.feasible) {
		return w.feasible, nil
	}
	w.searched = true
	conflict, err := w.feasibleSet().Conflict()
	if err != nil {
		return nil, err
	}
	if nearest := set.Point(conflict.X); nearest != nil && !set.Remote(nearest) {
		w.feasible = nearest
	} else if conflict.Rows != nil {
		w.feasible = nil
		w.endIfInfeasible(conflict)
	} else if w.feasible == nil {
		w.feasible = nearest
	}
	return w.feasible, nil
}

// proveRay returns a checked ray near the direction, or nil.
func (w *RayFinder) proveRay(from, direction []float64) []float64 {
	r := w.run
	set := polyhedronOf(r)
	if r.Smooth.HasFunc() {
		return w.ifSeenToFall(from, set.Direction(direction))
	}
	// A loss has a lower bound, so the other terms must fall by themselves.
	f := objectiveWithoutData(r)
	ray := set.Ray(f, from, direction)
	switch {
	case ray == nil || r.Smooth.Rows() == 0:
		return ray
	case !r.Smooth.LocalGLM():
		return w.ifSeenToFall(from, ray)
	}
	return rayWithData(set, f, r.Problem.Data, from, ray)
}

// ifSeenToFall returns the ray if the objective still falls at its full rate ten orders
// of magnitude out. It is for terms of which only the values can be had.
func (w *RayFinder) ifSeenToFall(from, ray []float64) []float64 {
	r := w.run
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
