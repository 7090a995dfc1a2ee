package engine

import (
	"context"
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Engine drives a Schedule to a certified point. Between its methods the run's
// point is always the one last measured.
type Engine struct {
	inner
	survey      survey
	gradient    []float64
	multipliers multipliers
	runaway     runaway
	trend       trend

	scanCost      int
	leastAdmitted int
	// radius bounds a step, where the expansion has misled the line search.
	radius float64
	// near is the share of its kink from which a resting gradient is of interest.
	near float64
	// stale is true if λ has changed since the point was measured.
	stale bool
}

// Method is a solve on an Engine; (*Engine).Converge is the plain one.
type Method func(*Engine) error

// First is a solver's Solve in terms of its SolvePath.
func First(ctx context.Context, solver solvers.PathSolver, p solvers.Problem, s solvers.Settings) (result solvers.Result, err error) {
	err = solver.SolvePath(ctx, p, []float64{p.Lambda}, s, keep(&result))
	return result, err
}

func keep(result *solvers.Result) func(solvers.Result) bool {
	return func(r solvers.Result) bool {
		*result = r
		return true
	}
}

// SolvePath solves p at each λ by method, with sweeps by schedule. The working
// set, the Gram matrix and its factor carry over.
func SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings,
	schedule Schedule, method Method, visit func(solvers.Result) bool) (err error) {
	defer parallel.Recover(&err)
	if len(lambdas) == 0 {
		return nil
	}
	p.Lambda = lambdas[0]
	r, err := run.New(ctx, p, s)
	if err != nil {
		return err
	}
	e, err := newEngine(r, schedule)
	if err != nil {
		return err
	}
	for i, lambda := range lambdas {
		if i > 0 {
			if err := r.Restart(lambda); err != nil {
				return err
			}
			// The strong rule: gradients seldom grow faster than λ falls.
			e.stale, e.near = true, min(max(2-lambdas[i-1]/lambda, 0.7), 0.99)
		}
		e.ExpectSolves(len(lambdas) - 1 - i)
		if err := method(e); err != nil {
			return err
		}
		e.reportStaleness()
		if i+1 < len(lambdas) {
			e.trend.remember(e.Model, lambdas[i+1])
		}
		if !visit(r.FinishMeasured()) {
			break
		}
		e.followRun()
	}
	return nil
}

func newEngine(r *run.Run, schedule Schedule) (*Engine, error) {
	e := &Engine{radius: math.Inf(1), near: 0.95}
	e.Model, e.schedule = newModel(r), schedule
	e.newton.Model = e.Model
	e.scanCost, e.leastAdmitted = 2000+8*len(r.X), 200
	if data := r.Problem.Data; data != nil {
		e.scanCost += store(data.Matrix()).Cost() + 16*len(data.Labels())
		e.leastAdmitted = min(e.leastAdmitted, len(data.Labels())/2+1)
		switch data.Loss().(type) {
		case objective.Squared, objective.Logistic, objective.Poisson, objective.SquaredHinge:
		default:
			e.damping = 1e-2 // the loss may have slope without curvature
		}
	}
	if r.Term.Lambda == 0 {
		e.leastAdmitted = max(e.leastAdmitted, len(r.X)/8) // only bounds keep this support small
	}
	if q := r.Problem.Quadratic; q != nil {
		e.scanCost += store(q.Matrix()).Cost()
	}
	if members := r.Term.Members; members != nil {
		e.leastAdmitted = e.leastAdmitted*len(members)/len(r.X) + 1
	}
	e.measure()
	if !(math.Abs(r.Objective) <= math.MaxFloat64) {
		return nil, errors.New("the objective is not finite at the start; give a start, or bounds, where it is")
	}
	e.runaway.begin(r)
	if r.Problem.Func != nil {
		e.radius = max(e.runaway.extent, 1)
	}
	e.multipliers.begin(e.Model)
	return e, nil
}

// Work returns the cost of everything done so far, in units of one matrix entry.
func (e *Engine) Work() int { return e.work }

// ScanCost returns the work of measuring one point.
func (e *Engine) ScanCost() int { return e.scanCost }

// ExpectSolves says how many related solves follow, which may repay caching.
func (e *Engine) ExpectSolves(count int) {
	if e.reuse = 0; e.exact {
		e.reuse = min(count, 10)
	}
}

func (e *Engine) measure() {
	e.Run.Measure()
	e.work, e.stale = e.work+e.scanCost, false
}

// followRun brings the barrier to the run's point.
func (e *Engine) followRun() {
	if b := e.Main.Barrier; b != nil {
		_ = b.Refresh(e.Run.X) // the run has sized x
	}
}

// Converge steps until the certificate passes, the run ends, or progress does.
func (e *Engine) Converge() error {
	r := e.Run
	if err := e.Descend(r.Settings.Tolerance); err != nil || e.Main.Barrier == nil {
		return err
	}
	return e.finishConstrained()
}

// Descend is Converge at another tolerance, and without the final touches
// that constraints need.
func (e *Engine) Descend(tolerance float64) error {
	r := e.Run
	patience := 8
	if e.Main.Barrier != nil {
		patience = 60
	}
	bestError, bestObjective, idle := math.Inf(1), math.Inf(1), 0
	for idle < patience {
		if e.stale {
			if e.scan(e.near); e.Main.Barrier != nil || e.violation() <= tolerance || !r.Going() {
				e.measure()
			}
		}
		if !e.stale {
			if r.Passes(tolerance) || r.Exhausted() || !r.Going() {
				return nil
			}
			d := r.Certifier.Derivatives()
			err, gain := max(r.KKT, r.Violation), bestObjective-r.Objective
			if idle++; err < 0.9*bestError || e.Main.Barrier == nil && gain > 1e-14*(math.Abs(r.Objective)+d.Scale*d.Scale) {
				bestError, idle = min(bestError, err), 0
			}
			bestObjective = min(bestObjective, r.Objective)
			if err := e.updateMultipliers(tolerance); err != nil || !r.Going() {
				return err
			}
			e.scan(e.near)
		}
		if err := e.step(tolerance, nil); err != nil {
			return err
		}
	}
	return nil
}

// violation returns the worst that the last scan found, on the certificate's scale.
func (e *Engine) violation() float64 {
	if worst := max(e.survey.inside, e.survey.outside); worst != 0 {
		return worst / e.Run.Certifier.Derivatives().Scale
	}
	return 0
}

// step takes one proximal Newton step from a scanned point, with any nudges to λ.
func (e *Engine) step(tolerance float64, nudges []Nudge) error {
	r := e.Run
	if err := e.chooseWorkingSet(); err != nil {
		return err
	}
	for _, nudge := range nudges {
		if err := e.admitUnit(nudge.Unit); err != nil {
			return err
		}
	}
	e.recentre(min(e.radius, e.runaway.radius(r)))
	e.applyNudges(nudges)

	e.begin()
	e.trend.anticipate(e.Model)

	intercept := r.Intercept
	r.Pending = func(p *solvers.Point) { e.write(p, intercept, 1) }
	e.minimise(e.innerTarget(tolerance, nudges != nil))
	r.Pending = nil
	e.lineSearch(intercept)
	return e.checkUnbounded()
}

// innerTarget says how far to minimise a model. That is not far while columns
// outside it matter, and further the more nearly the model is the whole truth.
func (e *Engine) innerTarget(tolerance float64, nudged bool) float64 {
	s, scale := &e.survey, e.Run.Certifier.Derivatives().Scale
	worst := max(s.inside, s.outside)
	target := 0.3 * s.outside
	switch {
	case nudged:
		target = 0
	case e.Main.Barrier != nil:
		target = max(target, 0.05*worst)
	case !e.exact:
		target = max(target, worst*min(0.1, math.Sqrt(worst/scale)))
	case e.reuse > 0:
		target = 0 // a warm start has found nearly all the columns
	}
	return max(target, 0.5*tolerance*scale)
}

// lineSearch moves the run's point towards the model's, as far as lowers the
// true objective, and measures it there.
func (e *Engine) lineSearch(intercept float64) {
	r, d := e.Run, e.Run.Certifier.Derivatives()
	predicted, _ := e.Value()
	predicted += e.interceptStep * d.InterceptGradient / 2
	smooth, noise := d.Smooth, 1e-13*(math.Abs(d.Smooth)+d.Scale*d.Scale)
	convex := r.Term.Convex() && r.Problem.Func == nil
	for t := 1.0; t > 1e-12 && (convex || t > 0.1) && !math.IsNaN(predicted); {
		e.write(&r.Point, intercept, t)
		if e.followRun(); t < 1 {
			e.write(&r.Point, intercept, t) // with the forces at this point
		}
		e.measure()
		change, penalty := e.penaltyChange(func(k int) float64 { return r.X[e.Columns[k]] })
		if change += d.Smooth - smooth; e.Main.Barrier != nil {
			change += e.Main.Barrier.ChangeSince(e.originSlack)
		}
		if e.exact && math.Abs(change) <= math.MaxFloat64 || change <= 1e-4*t*min(predicted, 0)+noise+1e-14*penalty {
			e.trust(t, change/predicted)
			return
		}
		// The least point of the parabola through what is known, within reason.
		shrink := -predicted * t / (change - 2*predicted*t)
		if !(shrink > 0.1) {
			shrink = 0.1
		}
		t *= min(shrink, 0.5)
	}
	e.radius = e.stepLength() / 8
	e.damping = max(10*e.damping, 1e-4)
	copy(e.Main.X, e.origin)
	e.write(&r.Point, intercept, 0)
	e.followRun()
	e.write(&r.Point, intercept, 0)
	e.measure()
}

// trust adapts the damping and the radius to how well a step was predicted.
func (e *Engine) trust(t, achieved float64) {
	switch {
	case t < 1:
		if t < 0.3 {
			e.damping = max(e.damping/t, 1e-4)
		}
		if !e.Run.Term.Convex() || e.Run.Problem.Func != nil {
			e.radius = t * e.stepLength()
		}
	case !(achieved < 0.3):
		if e.radius *= 3; e.damping > 1e-10 {
			e.damping /= 5
		}
	}
}

// stepLength returns the model's longest move, in the certifier's units.
func (e *Engine) stepLength() (longest float64) {
	for k, x := range e.Main.X {
		if length := math.Abs(x-e.origin[k]) * e.norms[k]; length > longest {
			longest = length
		}
	}
	if longest == 0 {
		return e.radius
	}
	return longest
}
