package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// runaway watches for an objective that falls without limit. Only a quadratic
// term or a Func can do that.
type runaway struct {
	start solvers.Point
	// extent is the size of x, in the certifier's units, that the problem suggests.
	extent float64
}

// reach returns the size of the run's x in the certifier's units.
func reach(r *run.Run) (size float64) {
	for j, unit := range r.Certifier.Derivatives().Units {
		if s := math.Abs(r.X[j]) * unit; s > size {
			size = s
		}
	}
	return size
}

func (w *runaway) begin(r *run.Run) {
	if r.Problem.Quadratic == nil && r.Problem.Func == nil {
		return
	}
	d := r.Certifier.Derivatives()
	w.start, w.extent = r.Clone(), max(reach(r), d.Scale)
	for j, g := range d.Gradient {
		w.extent = max(w.extent, math.Abs(g)/d.Units[j])
	}
}

// radius lets x grow a thousandfold in a step: fast, but short of overflow.
func (w *runaway) radius(r *run.Run) float64 {
	if w.start.X == nil {
		return math.Inf(1)
	}
	if w.extent == 0 {
		if w.extent = reach(r); w.extent == 0 {
			return math.Inf(1)
		}
	}
	return 1e3 * max(w.extent, reach(r))
}

// checkUnbounded ends the run if x has grown huge along a ray.
func (e *Engine) checkUnbounded() error {
	r, w := e.Run, &e.runaway
	if w.start.X == nil || !(reach(r) > 1e4*w.extent) || w.extent == 0 {
		return nil
	}
	ray, length := make([]float64, len(r.X)), e.stepLength()
	for k, j := range e.Columns {
		if step := (r.X[j] - e.origin[k]) / length; math.Abs(step)*e.norms[k] > 1e-7 {
			ray[j] = step
		}
	}
	if !staysFeasible(r, ray, 1e-9) && staysFeasible(r, ray, 1e-2) {
		var err error
		if ray, err = recessionCone(r).leastViolation(r, ray); err != nil {
			return err
		}
	}
	if !staysFeasible(r, ray, 1e-9) || !w.fallsForEver(r, ray) {
		return nil
	}
	e.Jump(w.start)
	if err := e.checkFeasible(); err != nil || r.Status == solvers.Infeasible {
		return err
	}
	longest := 0.0
	for _, v := range ray {
		longest = max(longest, math.Abs(v))
	}
	for j := range ray {
		ray[j] /= longest
	}
	r.Status, r.Ray = solvers.Unbounded, ray
	return nil
}

// recessionCone is the directions along which the feasible set has no end.
func recessionCone(r *run.Run) polyhedron {
	return polyhedron{make([]float64, len(r.Multipliers)), func(j int) (lower, upper float64) {
		lower, upper = feasibleSet(r).bounds(j)
		if !math.IsInf(lower, 0) {
			lower = 0
		}
		if !math.IsInf(upper, 0) {
			upper = 0
		}
		return lower, upper
	}}
}

func staysFeasible(r *run.Run, ray []float64, tolerance float64) bool {
	for j, v := range ray {
		if c := r.Term.Coordinate(j); v > 0 && !math.IsInf(c.Upper, 0) || v < 0 && !math.IsInf(c.Lower, 0) {
			return false
		}
	}
	system := r.Certifier.System()
	if system == nil {
		return true
	}
	rate, size := make([]float64, len(system.RHS())), make([]float64, len(system.RHS()))
	system.Matrix().DoNonZero(func(i, j int, a float64) {
		rate[i] += a * ray[j]
		size[i] += math.Abs(a*ray[j]) + 1e-3*math.Abs(a)/r.Certifier.Derivatives().Units[j]
	})
	for i, v := range rate {
		if v > tolerance*size[i] || i >= system.Inequalities() && v < -tolerance*size[i] {
			return false
		}
	}
	return true
}

// fallsForEver reports whether the objective still falls at full rate ten
// orders of magnitude out along the ray.
func (w *runaway) fallsForEver(r *run.Run, ray []float64) bool {
	defer r.Measure()
	at := func(t float64) float64 {
		point := w.start.Clone()
		for j, v := range ray {
			point.X[j] += t * w.extent * v
			if r.HasIntercept() {
				mean, _ := r.Problem.Data.Column(j)
				point.Intercept -= mean * t * w.extent * v
			}
		}
		certificate, _ := r.Certifier.Measure(point) // it has the run's sizes
		return certificate.Objective
	}
	start, near, far := at(0), at(1e7), at(1e10)
	return near < start && far-start <= 990*(near-start)
}
