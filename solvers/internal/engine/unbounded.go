package engine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// A ray may leave a row by this share of the row's terms, or by nearlyRay before it is repaired.
const (
	exactRay  = 1e-9
	nearlyRay = 1e-2
)

// runaway watches for an objective that falls without limit. Only a quadratic
// term or a Func can do that.
type runaway struct {
	watching bool
	start    solvers.Point
	// extent is the size of x, in column norms, that the problem suggests.
	extent float64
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
	return tuning.GrowthInStep * max(w.extent, r.Reach())
}

// checkUnbounded ends the run if x has grown huge along a ray.
func (e *Engine) checkUnbounded() error {
	r, w := e.run, &e.runaway
	if w.extent == 0 || !(r.Reach() > tuning.SuspiciousReach*w.extent) {
		return nil
	}
	ray := e.lastDirection()
	if !staysFeasible(r, ray, exactRay) && staysFeasible(r, ray, nearlyRay) {
		var err error
		ray, err = feasibleSet(r).Cone().Nearest(ray)
		if err != nil {
			return err
		}
	}
	return e.endIfUnbounded(ray)
}

// endIfUnbounded ends the run if the ray is feasible and the objective falls for ever along it.
func (e *Engine) endIfUnbounded(ray []float64) error {
	r, w := e.run, &e.runaway
	if !staysFeasible(r, ray, exactRay) || !w.fallsForEver(r, ray) {
		return nil
	}
	e.Jump(w.start)
	if err := e.checkFeasible(); err != nil || r.Status == solvers.Infeasible {
		return err
	}
	longest := floats.Norm(ray, math.Inf(1))
	for j := range ray {
		ray[j] /= longest
	}
	r.Status = solvers.Unbounded
	r.Ray = ray
	return nil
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

func staysFeasible(r *run.Run, ray []float64, tolerance float64) bool {
	for j, v := range ray {
		coordinate := r.Term.Coordinate(j)
		if v > 0 && !math.IsInf(coordinate.Upper, 0) || v < 0 && !math.IsInf(coordinate.Lower, 0) {
			return false
		}
	}
	if r.System == nil {
		return true
	}
	rate := make([]float64, len(r.System.RHS()))
	size := make([]float64, len(rate))
	r.System.Matrix().DoNonZero(func(i, j int, a float64) {
		rate[i] += a * ray[j]
		size[i] += math.Abs(a*ray[j]) + tuning.LeastReach*math.Abs(a)/r.Units[j]
	})
	for i, v := range rate {
		if v > tolerance*size[i] || i >= r.System.Inequalities() && v < -tolerance*size[i] {
			return false
		}
	}
	return true
}

// fallsForEver reports whether the objective still falls at its full rate ten
// orders of magnitude out along the ray.
func (w *runaway) fallsForEver(r *run.Run, ray []float64) bool {
	const near, far, fullRate = 1e7, 1e10, 0.99
	defer r.Measure()
	objectiveAt := func(t float64) float64 {
		point := w.start.Clone()
		floats.AddScaled(point.X, t*w.extent, ray)
		point.Intercept += t * w.extent * r.Smooth.InterceptAlong(ray)
		return r.Peek(point).Objective
	}
	start := objectiveAt(0)
	nearChange := objectiveAt(near) - start
	farChange := objectiveAt(far) - start
	return nearChange < 0 && farChange <= fullRate*far/near*nearChange
}
