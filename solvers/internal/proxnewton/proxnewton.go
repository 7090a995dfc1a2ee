package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/cd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Engine is a solve in progress. Between its methods the run's point is always
// the one last measured.
type Engine struct {
	run     *run.Run
	set     *workset.Set
	chooser *workset.Chooser
	model   *subproblem.Model
	handler handler
	// One of these two minimises the model.
	minimiser *cd.Minimiser
	central   *ipmstep.Handler

	schedule   subproblem.Schedule
	changeover changeover

	trust   trust
	hessian hessianRecord
	trend   trend
	runaway runaway
	survey  workset.Survey // of the last scan
	// near is the share of its kink from which a resting gradient is of interest.
	near float64
	// stale is true if λ has changed since the point was measured.
	stale bool
	// feasibilityKnown is true once the constraints need no search for a conflict.
	feasibilityKnown bool
	// mayPrune lets the next step of the primal-dual barrier drop columns. Within
	// one solve it only gains them, or degenerate multipliers could make it cycle.
	mayPrune bool
	// The last step showed that the present barrier can get no further, or that it needed more columns.
	stuck, widened bool
	// holding is true once a drop of a large coefficient has failed at this λ.
	holding bool
	// stretching is true while steps end at the best multiple of the model's point.
	stretching bool
}

func newEngine(r *run.Run, method Options) (*Engine, error) {
	e := &Engine{run: r, near: costs.NearKink, schedule: method.Schedule, changeover: changeover{allowed: method.Barrier}}
	e.set = workset.NewSet(r.Units, r.Term.Members)
	shape := workset.Shape{DataRows: r.Smooth.Rows()}
	if !r.Smooth.HasQuadratic() {
		shape.MostSupport = r.Smooth.Scores() + len(r.Multipliers) - r.Smooth.RowMultipliers()
	}
	e.chooser = workset.NewChooser(e.set, r.Term, shape)
	r.Screen()
	r.Measure()
	if err := e.tameStart(); err != nil {
		return nil, err
	}
	if err := r.CheckStart(); err != nil {
		return nil, err
	}
	e.runaway.begin(r)
	e.trust = newTrust(r.Smooth, e.runaway.extent)
	if err := e.begin(); err != nil {
		return nil, err
	}
	if !e.constrained() && e.central == nil {
		r.Smooth.Covariance().Allow(r.Settings.Tolerance)
	}
	e.model.Charge(e.ScanCost())
	e.stretching = e.mayStretch()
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
	e.holding = false
	if err := e.catchUpWithLambda(tolerance); err != nil {
		return err
	}
	progress := newProgress()
	e.stuck = false
	crawlsFrom := r.Epochs + crawlingEpochs
	for !r.Passes(tolerance) && !r.Exhausted() && r.Going() {
		progress.observe(e.standing())
		if progress.stalled() {
			changed, err := e.changeMethod()
			if err != nil || !changed {
				return err
			}
			progress = newProgress()
			continue
		}
		if r.Epochs >= crawlsFrom {
			crawlsFrom = r.Epochs + crawlingEpochs
			if _, err := e.tryExtended(float64(e.Work() - e.changeover.since + costs.BriefWork)); err != nil {
				return err
			}
		}
		if err := e.updateRows(tolerance); err != nil || !r.Going() {
			return err
		}
		e.scan()
		if err := e.step(tolerance, nil); err != nil || r.Proven() {
			return err
		}
		if progress.inValley(r.Errors, tolerance) {
			e.followValley(tolerance)
		}
	}
	return nil
}

// step takes one proximal Newton step from a scanned point, with any nudges to λ:
// it chooses columns, expands f on them, minimises that model and searches the line.
func (e *Engine) step(tolerance float64, nudges []Nudge) error {
	e.stuck = false
	e.widened = false
	keep := e.keepsHessian(tolerance)
	if err := e.chooseColumns(nudges, keep); err != nil {
		return err
	}
	hessian := e.chooseHessian(keep)
	e.expand(nudges, hessian)
	if e.central != nil {
		return e.stepCentrally(tolerance, nudges != nil)
	}
	e.stepBySweeps(tolerance, nudges != nil, hessian)
	return e.checkUnbounded()
}

// catchUpWithLambda leaves the point measured at the present λ. The gradient has
// not changed with λ, so where it shows that a step is needed, that comes first.
func (e *Engine) catchUpWithLambda(tolerance float64) error {
	if !e.stale {
		return nil
	}
	e.scan()
	if e.constrained() || e.central != nil || !e.worthStepping(tolerance) || !e.run.Going() {
		e.measure()
		return nil
	}
	return e.step(tolerance, nil)
}

// worthStepping is for a scanned point that has to be measured again anyway. A step
// in a kept Gram matrix adds little to that, and the gap may well demand one.
func (e *Engine) worthStepping(tolerance float64) bool {
	return e.violation() > tolerance || e.violation() > 0 && e.keepsHessian(tolerance)
}

func (e *Engine) measure() {
	e.run.Measure()
	e.model.Charge(e.ScanCost())
	e.stale = false
}

func (e *Engine) scan() {
	var resistance workset.Resistance
	if barrier := e.model.Main().Barrier(); barrier != nil {
		resistance = barrier.Curvature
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

func (e *Engine) chooseColumns(nudges []Nudge, keepHessian bool) error {
	if keepHessian {
		e.fillPanel()
	}
	// A Gram row took work to make, and under changing multipliers columns come back.
	reluctant := (e.model.Exact() || keepHessian) && e.model.GramSize() > 0 || e.constrained()
	if e.central == nil || e.mayPrune && !e.wide() {
		if kept := e.chooser.Prune(reluctant); kept != nil {
			e.model.Keep(kept)
		}
	}
	e.mayPrune = false
	if err := e.chooser.Grow(); err != nil {
		return err
	}
	for _, nudge := range nudges {
		if err := e.set.Admit(nudge.Unit); err != nil {
			return err
		}
	}
	if e.central != nil && e.set.Units() == 0 {
		return e.set.Admit(0) // its proofs need a problem to start from
	}
	return nil
}

func (e *Engine) expand(nudges []Nudge, hessian smooth.HessianSource) {
	if e.central != nil {
		e.model.Recentre(e.centralCentre())
	} else {
		centre := e.sweepCentre()
		centre.Hessian = hessian
		e.model.Recentre(centre)
	}
	if e.holding && nudges == nil {
		e.holdFlat()
	}
	for _, nudge := range nudges {
		for _, j := range e.set.Members(nudge.Unit) {
			e.model.Coordinate(e.set.Place(j)).Reweight(nudge.Factor)
		}
	}
}

// Run returns the solve's bookkeeping.
func (e *Engine) Run() *run.Run { return e.run }

// Work returns the cost of everything done so far, in the units of package tuning.
func (e *Engine) Work() int { return e.model.Work() }

// ScanCost returns the work of measuring one point.
func (e *Engine) ScanCost() int { return e.run.Smooth.Cost() }

// ExpectSolves says how many related solves follow, which may repay caching.
func (e *Engine) ExpectSolves(count int) {
	f := e.run.Smooth
	e.model.Charge(f.Covariance().ExpectEvaluations(e.run.Context, count))
	if e.minimiser != nil {
		e.minimiser.Expect(count, e.mayApproximate() && (f.Loss().CouplesScores() || f.Dense() && f.Rows() > f.Dim()))
	}
}
