package engine

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/inner"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/newton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/shifted"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
	"github.com/sparsefit/sparsefit/solvers/internal/workset"
)

// Engine is a solve in progress. Between its methods the run's point is always
// the one last measured.
type Engine struct {
	run       *run.Run
	set       *workset.Set
	chooser   *workset.Chooser
	model     *local.Model
	minimiser *inner.Minimiser
	handler   handler

	trust   trust
	trend   trend
	runaway runaway
	survey  workset.Survey // of the last scan
	// near is the share of its kink from which a resting gradient is of interest.
	near float64
	// stale is true if λ has changed since the point was measured.
	stale bool
	// feasibilityKnown is true once the constraints need no search for a conflict.
	feasibilityKnown bool
}

func newEngine(r *run.Run, schedule local.Schedule) (*Engine, error) {
	e := &Engine{run: r, near: tuning.NearKink, handler: unconstrained{}}
	e.set = workset.NewSet(r.Units, r.Term.Members)
	shape := workset.Shape{DataRows: r.Smooth.Rows()}
	if !r.Smooth.HasQuadratic() {
		shape.MostSupport = r.Smooth.Rows() + len(r.Multipliers)
	}
	e.chooser = workset.NewChooser(e.set, r.Term, shape)
	e.model = local.New(r.ModelConfig(e.set))
	e.minimiser = inner.New(e.model, schedule, r)
	if e.constrained() {
		e.handler = shifted.New(r.System, e.model.Main().Barrier(), r.Units)
	}
	e.measure()
	if err := r.CheckStart(); err != nil {
		return nil, err
	}
	e.runaway.begin(r)
	e.trust = newTrust(r.Smooth, e.runaway.extent)
	e.handler.Restart(r.X, r.Multipliers)
	return e, nil
}

// Converge steps until the certificate passes, the run ends, or progress does.
func (e *Engine) Converge() error {
	if err := e.Descend(e.run.Settings.Tolerance); err != nil || !e.constrained() {
		return err
	}
	return e.finishConstrained()
}

// Descend is Converge at another tolerance, and without the final touches that
// constraints need. Each step takes an epoch or more, so the run's limit ends it.
func (e *Engine) Descend(tolerance float64) error {
	r := e.run
	if err := e.catchUpWithLambda(tolerance); err != nil {
		return err
	}
	progress := newProgress(e.constrained())
	for !r.Passes(tolerance) && !r.Exhausted() && r.Going() {
		progress.observe(e.standing())
		if progress.stalled() {
			return nil
		}
		if err := e.updateMultipliers(tolerance); err != nil || !r.Going() {
			return err
		}
		e.scan()
		if err := e.step(e.innerTarget(tolerance), nil); err != nil {
			return err
		}
		if progress.inValley(r.Errors, tolerance) {
			e.followValley(tolerance)
		}
	}
	return nil
}

// step takes one proximal Newton step from a scanned point, with any nudges to λ.
func (e *Engine) step(target float64, nudges []Nudge) error {
	if err := e.chooseColumns(nudges); err != nil {
		return err
	}
	e.expand(nudges)
	e.minimise(target)
	e.searchLine()
	return e.checkUnbounded()
}

// followValley is a step for where the gradient is too small to show the way.
func (e *Engine) followValley(tolerance float64) {
	r := e.run
	if !r.Going() {
		return
	}
	e.model.Recentre(local.Centre{Scale: r.Errors.Scale, Radius: e.runaway.radius(r), Damping: tuning.LeastDamping})
	enough := tolerance * (r.Smooth.Excess() + r.Smooth.OtherSize())
	budget := tuning.BriefWork + tuning.ValleyScans*e.ScanCost()
	if newton.FollowValley(e.model, r.Smooth, enough, budget) {
		e.searchLine()
	}
}

// catchUpWithLambda leaves the point measured at the present λ. The gradient has
// not changed with λ, so where it shows that a step is needed, that comes first.
func (e *Engine) catchUpWithLambda(tolerance float64) error {
	if !e.stale {
		return nil
	}
	e.scan()
	if e.constrained() || e.violation() <= tolerance || !e.run.Going() {
		e.measure()
		return nil
	}
	return e.step(e.innerTarget(tolerance), nil)
}

func (e *Engine) measure() {
	e.run.Measure()
	e.model.Charge(e.ScanCost())
	e.stale = false
}

func (e *Engine) scan() {
	var resistance workset.Resistance
	if e.constrained() {
		resistance = e.handler.Resistance
	}
	e.survey = e.chooser.Scan(e.run.X, e.gradient(), e.near, resistance)
}

// gradient returns that of f plus what stands in for the constraints.
func (e *Engine) gradient() []float64 { return e.handler.Gradient(e.run.Smooth.State().Gradient) }

// violation returns the worst that the last scan found, on the certificate's scale.
func (e *Engine) violation() float64 {
	if e.survey.Worst() == 0 {
		return 0
	}
	return e.survey.Worst() / e.run.Errors.Scale
}

func (e *Engine) chooseColumns(nudges []Nudge) error {
	// A Gram row took work to make, and under changing multipliers columns come back.
	reluctant := e.model.Exact() && e.model.GramSize() > 0 || e.constrained()
	if kept := e.chooser.Prune(reluctant); kept != nil {
		e.model.Keep(kept)
	}
	if err := e.chooser.Grow(); err != nil {
		return err
	}
	for _, nudge := range nudges {
		if err := e.set.Admit(nudge.Unit); err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) expand(nudges []Nudge) {
	e.model.Recentre(local.Centre{
		Scale:   e.run.Errors.Scale,
		Radius:  min(e.trust.radius, e.runaway.radius(e.run)),
		Damping: e.trust.damping,
	})
	for _, nudge := range nudges {
		for _, j := range e.set.Members(nudge.Unit) {
			e.model.Coordinate(e.set.Place(j)).Reweight(nudge.Factor)
		}
	}
}

func (e *Engine) minimise(target float64) {
	r := e.run
	e.minimiser.Begin(r.Context)
	e.trend.anticipate(e.model)
	r.Pending = func(p *solvers.Point) {
		p.Intercept += e.model.Write(p.X, 1)
		e.handler.Multipliers(p.Multipliers)
	}
	e.minimiser.Minimise(r.Context, target)
	r.Pending = nil
}

// Run returns the solve's bookkeeping.
func (e *Engine) Run() *run.Run { return e.run }

// Work returns the cost of everything done so far, in the units of package tuning.
func (e *Engine) Work() int { return e.model.Work() }

// ScanCost returns the work of measuring one point.
func (e *Engine) ScanCost() int { return e.run.Smooth.Cost() }

// ExpectSolves says how many related solves follow, which may repay caching.
func (e *Engine) ExpectSolves(count int) { e.minimiser.Expect(count) }
