package baseline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// The estimate of L falls by lipschitzDecay at each step, and doubles while a
	// step is too long. Beyond mostLipschitz no step will do.
	lipschitzDecay = 0.95
	leastLipschitz = 1e-8
	mostLipschitz  = 1e100
	// leastMetric keeps the square of a column's norm from underflowing.
	leastMetric = 1e-280
	// valueRounding is the relative error of the value, and a step that gains
	// less than roundingMargin times that says nothing of L.
	valueRounding  = 1e-13
	roundingMargin = 10
	// feasibilityPatience is the epochs after which violated rows are checked for infeasibility.
	feasibilityPatience = 1000
	// lagrangianVectors is how many numbers the methods keep for each coefficient and row.
	lagrangianVectors = 5
)

// lagrangian is the augmented Lagrangian with its slack variables minimised
// out, as a function of z: the coefficients, then the intercept of the centred data.
type lagrangian struct {
	run                 *run.Run
	z, gradient, metric []float64
	y, rowWeight, slack []float64
	rho, lipschitz      float64
	err                 error
}

func solveLagrangian(ctx context.Context, solver solvers.Solver, p solvers.Problem, settings solvers.Settings,
	rho float64, name run.Method, method func(*run.Run, *lagrangian)) (solvers.Result, error) {
	if err := errors.Join(options.Check(solver), run.Refuse(solver.Name(), p, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, name, func(r *run.Run) error {
		if err := mem.Check("solving", 8*lagrangianVectors*int64(len(r.X)+len(r.Multipliers))); err != nil {
			return err
		}
		l := newLagrangian(r, cmp.Or(rho, 1))
		method(r, l)
		return l.err
	})
}

func newLagrangian(r *run.Run, rho float64) *lagrangian {
	n := len(r.X)
	l := &lagrangian{
		run:       r,
		z:         slices.Concat(r.X, []float64{r.Intercept}),
		gradient:  make([]float64, n+1),
		metric:    make([]float64, n+1),
		y:         slices.Clone(r.Multipliers),
		rho:       rho,
		lipschitz: 1,
	}
	for j, unit := range r.Units {
		l.metric[j] = max(unit*unit, leastMetric)
	}
	l.metric[n] = 1
	if r.HasIntercept() {
		l.z[n] += l.centring(r.X)
		l.metric[n] = r.Smooth.TotalWeight()
	}
	if r.System != nil {
		l.weighRows()
	}
	return l
}

// weighRows gives each row the inverse of its squared norm in the metric.
func (l *lagrangian) weighRows() {
	l.slack = make([]float64, len(l.y))
	l.rowWeight = make([]float64, len(l.y))
	l.run.System.Matrix().DoNonZero(func(i, j int, a float64) { l.rowWeight[i] += a * a / l.metric[j] })
	for i, squares := range l.rowWeight {
		l.rowWeight[i] = 1 / cmp.Or(squares, 1)
	}
}

// centring returns what x adds to the mean prediction.
func (l *lagrangian) centring(x []float64) (sum float64) {
	data := l.run.Problem.Data
	for j, v := range x {
		mean, _ := data.Column(j)
		sum += mean * v
	}
	return sum
}

func (l *lagrangian) clip(j int, v float64) float64 {
	if j == len(l.run.X) {
		return v
	}
	coordinate := l.run.Term.Coordinate(j)
	return coordinate.Clip(v)
}

// evaluate makes z the run's measured point, and returns the smooth value there.
func (l *lagrangian) evaluate(z []float64) (value float64) {
	r := l.run
	copy(r.X, z)
	if r.HasIntercept() {
		r.Intercept = z[len(r.X)] - l.centring(r.X)
	}
	if r.System != nil {
		value = l.evaluateRows()
	}
	r.Measure()
	return value + r.Smooth.State().Value
}

// evaluateRows sets the run's multipliers to the first-order estimates, and returns their terms' value.
func (l *lagrangian) evaluateRows() (value float64) {
	r := l.run
	_ = r.System.Slack(l.slack, r.X) // the run has sized x
	for i, slack := range l.slack {
		rho := l.rho * l.rowWeight[i]
		estimate := l.y[i] - rho*slack
		if i < r.System.Inequalities() {
			estimate = max(estimate, 0)
		}
		r.Multipliers[i] = estimate
		value += (estimate - l.y[i]) * (estimate + l.y[i]) / (2 * rho)
	}
	return value
}

// differentiate sets gradient at the point last evaluated.
func (l *lagrangian) differentiate() {
	r := l.run
	n := len(r.X)
	state := r.Smooth.State()
	clear(l.gradient)
	if r.System != nil {
		_ = r.System.Matrix().MulTransVec(l.gradient[:n], r.Multipliers) // the run has sized both
	}
	floats.Add(l.gradient[:n], state.Gradient)
	l.gradient[n] = state.InterceptGradient
}

// descendFrom sets z to a proximal gradient step from a point, and measures it.
func (l *lagrangian) descendFrom(from []float64) {
	before := l.evaluate(from)
	rounding := valueRounding * math.Abs(before)
	l.differentiate()
	for l.lipschitz = max(lipschitzDecay*l.lipschitz, leastLipschitz); l.lipschitz < mostLipschitz; l.lipschitz *= 2 {
		linear, square := l.stepFrom(from)
		after := l.evaluate(l.z)
		if after <= before+linear+square/2+rounding {
			if square < roundingMargin*rounding {
				l.lipschitz /= lipschitzDecay
			}
			return
		}
		if !l.run.Going() {
			return
		}
	}
	l.run.Diverged()
}

// stepFrom sets z to the step for the present L, and returns its product with
// the gradient and its squared length times L.
func (l *lagrangian) stepFrom(from []float64) (linear, square float64) {
	term, n := l.run.Term, len(l.run.X)
	for j, g := range l.gradient {
		h := l.lipschitz * l.metric[j]
		l.z[j] = from[j] - g/h
		if j < n {
			coordinate := term.Coordinate(j)
			l.z[j] = coordinate.Prox(l.z[j], h)
		}
		step := l.z[j] - from[j]
		linear += g * step
		square += h * step * step
	}
	return linear, square
}

// needsRestart reports whether the last step opposed the momentum.
func (l *lagrangian) needsRestart(extrapolated, previous []float64) bool {
	sum := 0.0
	for j, z := range l.z {
		sum += l.metric[j] * (extrapolated[j] - z) * (z - previous[j])
	}
	return sum > 0
}

func (l *lagrangian) rowError() float64 { return max(l.run.Violation, l.run.Errors.Complementarity) }

// next ends an epoch at a measured point.
func (l *lagrangian) next() bool {
	r := l.run
	if r.Epochs == feasibilityPatience && r.Violation > r.Settings.Tolerance {
		l.err = proxnewton.CheckFeasible(r)
	}
	return l.err == nil && r.Tick() && !r.Solved() && !r.Exhausted()
}
