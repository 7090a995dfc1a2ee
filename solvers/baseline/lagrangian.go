package baseline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/engine"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// IALM is the inexact augmented Lagrangian method. It minimises the augmented
// Lagrangian by accelerated proximal gradient steps, with backtracking, restarts
// and diagonal scaling, until their error is below the rows'; then it updates the
// multipliers, and raises ρ if the violation has not halved.
type IALM struct {
	Rho float64 `set:"rho" help:"first weight of the augmented term, relative to the curvature of f (default 1)"`
}

// Name implements [solvers.Solver].
func (IALM) Name() string { return "ialm" }

// Solve implements [solvers.Solver].
func (s IALM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		l := newLagrangian(r, s.Rho)
		ahead, previous := slices.Clone(l.z), slices.Clone(l.z)
		momentum, lastViolation := 0.0, math.Inf(1)
		for going := r.Check(); going; going = l.next() {
			copy(previous, l.z)
			l.descendFrom(ahead)
			if momentum++; l.turnedBack(ahead, previous) {
				momentum = 1
			}
			if rowError := l.rowError(); r.Multipliers != nil && r.Errors.Stationarity <= rowError {
				if copy(l.y, r.Multipliers); rowError > lastViolation/2 {
					l.rho = min(2*l.rho, 1e6)
				}
				lastViolation, momentum = rowError, 1
			}
			for j, z := range l.z {
				ahead[j] = l.clip(j, z+(momentum-1)/(momentum+2)*(z-previous[j]))
			}
		}
		return l.err
	})
}

// LADMM is the linearised alternating direction method of multipliers, on the
// coefficients, the slack variables and the multipliers in turn: one scaled
// proximal gradient step with backtracking, then two closed forms. ρ is
// rebalanced while the primal and dual errors are far apart.
type LADMM struct {
	Rho float64 `set:"rho" help:"first weight of the augmented term, relative to the curvature of f (default 1)"`
}

// Name implements [solvers.Solver].
func (LADMM) Name() string { return "ladmm" }

// Solve implements [solvers.Solver].
func (s LADMM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if err := errors.Join(options.Check(s), run.Refuse(s.Name(), p, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		const every, apart, mostChanges = 25, 10, 40
		l := newLagrangian(r, s.Rho)
		from, changes := slices.Clone(l.z), 0
		for going := r.Check(); going; going = l.next() {
			copy(from, l.z)
			l.descendFrom(from)
			copy(l.y, r.Multipliers)
			if primal, dual := l.rowError(), r.Errors.Stationarity; r.Epochs%every == 0 && changes < mostChanges {
				if primal > apart*dual {
					l.rho, changes = 2*l.rho, changes+1
				} else if dual > apart*primal && l.rho > 1e-2 {
					l.rho, changes = l.rho/2, changes+1
				}
			}
		}
		return l.err
	})
}

// lagrangian is the augmented Lagrangian with its slack variables minimised
// out, as a function of z: the coefficients, then the intercept of the centred data.
type lagrangian struct {
	*run.Run
	z, gradient, metric []float64
	y, rowWeight, slack []float64
	rho, lipschitz      float64
	err                 error
}

func newLagrangian(r *run.Run, rho float64) *lagrangian {
	l := &lagrangian{Run: r, z: append(r.Clone().X, r.Intercept), y: slices.Clone(r.Multipliers), lipschitz: 1, rho: rho}
	if l.gradient = make([]float64, len(l.z)); rho == 0 {
		l.rho = 1
	}
	for _, unit := range r.Units {
		l.metric = append(l.metric, max(unit*unit, 1e-280))
	}
	l.metric = append(l.metric, 1)
	if r.HasIntercept() {
		l.z[len(r.X)] += l.centring(r.X)
		l.metric[len(r.X)] = r.Smooth.TotalWeight()
	}
	if system := r.System; system != nil {
		l.rowWeight, l.slack = make([]float64, len(l.y)), make([]float64, len(l.y))
		system.Matrix().DoNonZero(func(i, j int, a float64) { l.rowWeight[i] += a * a / l.metric[j] })
		for i, give := range l.rowWeight {
			if l.rowWeight[i] = 1; give > 0 {
				l.rowWeight[i] = 1 / give
			}
		}
	}
	return l
}

func (l *lagrangian) centring(x []float64) (sum float64) {
	for j, v := range x {
		mean, _ := l.Problem.Data.Column(j)
		sum += mean * v
	}
	return sum
}

func (l *lagrangian) clip(j int, v float64) float64 {
	if j == len(l.X) {
		return v
	}
	c := l.Term.Coordinate(j)
	return c.Clip(v)
}

// evaluate makes z the run's measured point, and returns the smooth value there.
func (l *lagrangian) evaluate(z []float64) (value float64) {
	if copy(l.X, z); l.HasIntercept() {
		l.Intercept = z[len(l.X)] - l.centring(l.X)
	}
	if system := l.System; system != nil {
		_ = system.Slack(l.slack, l.X) // the run has sized x
		for i, slack := range l.slack {
			rho := l.rho * l.rowWeight[i]
			force := l.y[i] - rho*slack
			if i < system.Inequalities() {
				force = max(force, 0)
			}
			l.Multipliers[i], value = force, value+(force-l.y[i])*(force+l.y[i])/(2*rho)
		}
	}
	l.Measure()
	return value + l.Smooth.State().Value
}

// descendFrom sets z to a proximal gradient step from a point, and measures it.
func (l *lagrangian) descendFrom(from []float64) {
	before, d, n := l.evaluate(from), l.Smooth.State(), len(l.X)
	if clear(l.gradient); l.Multipliers != nil {
		_ = l.System.Matrix().MulTransVec(l.gradient[:n], l.Multipliers)
	}
	for j, g := range d.Gradient {
		l.gradient[j] += g
	}
	l.gradient[n] = d.InterceptGradient
	for l.lipschitz = max(0.95*l.lipschitz, 1e-8); l.lipschitz < 1e100; l.lipschitz *= 2 {
		linear, square := 0.0, 0.0
		for j, g := range l.gradient {
			h := l.lipschitz * l.metric[j]
			if l.z[j] = from[j] - g/h; j < n {
				c := l.Term.Coordinate(j)
				l.z[j] = c.Prox(l.z[j], h)
			}
			step := l.z[j] - from[j]
			linear, square = linear+g*step, square+h*step*step
		}
		// Near the end the test is lost in rounding, and must not shorten L's estimate.
		noise := 1e-13 * math.Abs(before)
		if after := l.evaluate(l.z); after <= before+linear+square/2+noise {
			if square < 10*noise {
				l.lipschitz /= 0.95
			}
			return
		}
	}
	l.Diverged()
}

// turnedBack reports whether the last step opposed the momentum.
func (l *lagrangian) turnedBack(ahead, previous []float64) bool {
	sum := 0.0
	for j, z := range l.z {
		sum += l.metric[j] * (ahead[j] - z) * (z - previous[j])
	}
	return sum > 0
}

func (l *lagrangian) rowError() float64 {
	return max(l.Violation, l.Errors.Complementarity)
}

// next ends an epoch at a measured point.
func (l *lagrangian) next() bool {
	const patience = 1000
	if l.Epochs == patience && l.Violation > l.Settings.Tolerance {
		l.err = engine.CheckFeasible(l.Run)
	}
	return l.err == nil && l.Tick() && !l.Solved() && !l.Exhausted()
}
