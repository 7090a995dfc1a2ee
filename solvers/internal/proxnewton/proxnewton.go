package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/activeset"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/predictor"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Engine is a solve in progress. Between its methods the run's point is always
// the one last measured.
type Engine struct {
	iterate
	selector  *constrained.Selector
	proofs    *constrained.RayFinder
	columns   workingSet
	hessian   hessianReuse
	search    lineSearch
	scale     scaleSearch
	predictor predictor.Path
	progress  progress
}

func newEngine(r *run.Run, options Options) (*Engine, error) {
	e := &Engine{iterate: iterate{run: r}}
	e.columns = newWorkingSet(&e.iterate)
	e.hessian = hessianReuse{iterate: &e.iterate}
	r.Screen()
	r.Measure()
	if err := constrained.RepairStart(r); err != nil {
		return nil, err
	}
	if err := r.CheckStart(); err != nil {
		return nil, err
	}
	e.proofs = constrained.NewRayFinder(newProver(r))
	e.search = lineSearch{iterate: &e.iterate, trust: newTrustRegion(r.Smooth, e.proofs.Extent())}
	selector, err := constrained.NewSelector(constrained.Config{
		Run:      r,
		Set:      e.columns.set,
		Chooser:  e.columns.chooser,
		Schedule: options.Schedule,
		Allowed:  options.Barrier,
		Damping:  func() float64 { return e.search.trust.damping },
	})
	if err != nil {
		return nil, err
	}
	e.selector = selector
	e.adoptSolver()
	if e.plain() {
		r.Smooth.Covariance().Allow(r.Settings.Tolerance)
	}
	e.model.Charge(e.EvaluationCost())
	e.scale = newScaleSearch(&e.iterate)
	return e, nil
}

// Converge steps until the certificate passes, the run ends, or progress does.
func (e *Engine) Converge() error {
	if err := e.Descend(e.run.Settings.Tolerance); err != nil || !e.constrained() {
		return err
	}
	return e.finishConstrained()
}

// Descend is Converge at another tolerance, and without the polishing that
// constraints need. Each step takes an epoch or more, so the run's limit ends it.
func (e *Engine) Descend(tolerance float64) error {
	r := e.run
	e.search.keepLarge = false
	if err := e.catchUpWithLambda(tolerance); err != nil {
		return err
	}
	e.progress.restart()
	slowFrom := r.Epochs + slowEpochs
	for !r.Passes(tolerance) && !r.Exhausted() && r.Going() {
		e.progress.observe(e.standing())
		if e.progress.stalled() {
			changed, err := e.consider(constrained.Stalled)
			if err != nil || !changed {
				return err
			}
			e.progress.restart()
			continue
		}
		if r.Epochs >= slowFrom {
			slowFrom = r.Epochs + slowEpochs
			if _, err := e.consider(constrained.Slow); err != nil {
				return err
			}
		}
		if err := e.updateMultipliers(tolerance); err != nil || !r.Going() {
			return err
		}
		e.columns.checkKKT()
		if err := e.step(tolerance, nil); err != nil || r.Proven() {
			return err
		}
		if e.plain() && e.progress.illConditioned(r.Errors, tolerance) {
			e.stepNearNull(tolerance)
		}
	}
	return nil
}

// step takes one proximal Newton step, from a point whose KKT conditions have been checked.
func (e *Engine) step(tolerance float64, perturbations []Perturbation) error {
	e.progress.stuck = false
	e.progress.widened = false
	reuse := e.hessian.pays(e.columns.target(tolerance))
	if err := e.columns.choose(perturbations, reuse); err != nil {
		return err
	}
	hessian := e.hessian.choose(e.columns.set.Columns(), reuse)
	e.expand(perturbations, hessian)
	origin := e.search.origin()
	step, err := e.minimise(tolerance, perturbations != nil)
	switch step.Ending {
	case subproblem.Failed:
		e.measure()
		e.progress.stuck = true
		return e.selector.ForgiveMemory(err)
	case subproblem.Infeasible:
		return e.followFarkas(line{origin, step})
	case subproblem.Unbounded:
		return e.followRay(step.Ray)
	}
	e.progress.stuck = step.Stalled
	if e.scale.search(line{origin, step}) {
		e.hessian.forget()
	} else {
		share := e.search.search(line{origin, step})
		e.hessian.observe(hessian, e.columns.violations.Worst(), step, share)
	}
	return e.checkUnbounded()
}

// expand forms the subproblem on the chosen columns.
func (e *Engine) expand(perturbations []Perturbation, hessian smooth.HessianSource) {
	centre := e.search.centre(e.proofs.Radius())
	centre.Hessian = hessian
	e.model.Recentre(centre)
	if perturbations == nil {
		e.search.exemptLarge()
	}
	for _, p := range perturbations {
		for _, j := range e.columns.set.Members(p.Block) {
			e.model.Coordinate(e.model.Place(j)).Reweight(p.Factor)
		}
	}
}

// minimise runs the subproblem solver, and shows its moves to a recorder meanwhile.
func (e *Engine) minimise(tolerance float64, perturbed bool) (subproblem.Step, error) {
	traits, f := e.solver.Traits(), e.run.Smooth
	if traits.Iterative || !f.IsQuadratic() && !f.PiecewiseLinear() {
		e.run.Ran(run.ProximalNewton) // otherwise one subproblem is the whole problem
	}
	e.run.Ran(run.Method(traits.Name))
	target := e.columns.target(tolerance)
	target.Perturbed = perturbed
	target.WarmStart = e.predictor.FollowLine
	target.WorkLimit = e.selector.WorkLimit
	e.run.Pending = func(p *solvers.Point) {
		e.model.Write(p.X, 1)
		p.Intercept += e.model.InterceptMove()
		e.model.Expansion().WriteIntercepts(p.Intercepts, e.model.Main().X, 1)
		e.solver.Multipliers(p.Multipliers)
	}
	defer func() { e.run.Pending = nil }()
	return e.solver.Minimise(target)
}

// stepNearNull moves along the near-null directions of the data, where the gradient is
// too small to show the way. A Func has no columns to find them from.
func (e *Engine) stepNearNull(tolerance float64) {
	r := e.run
	if !r.Going() || r.Smooth.HasFunc() {
		return
	}
	e.model.Recentre(subproblem.Centre{Scale: r.Errors.Scale, Radius: e.proofs.Radius(), Damping: costs.LeastDamping})
	enough := tolerance * (r.Smooth.Scales.Excess() + r.Smooth.Scales.OtherSize())
	budget := costs.BriefWork + nearNullEvaluations*e.EvaluationCost()
	if activeset.StepNearNull(e.model, r.Smooth, enough, budget) {
		e.search.search(line{e.search.origin(), e.model.Step()})
	}
}

// catchUpWithLambda leaves the point measured at the present λ. The gradient has
// not changed with λ, so where it shows that a step is needed, that comes first.
func (e *Engine) catchUpWithLambda(tolerance float64) error {
	if !e.stale {
		return nil
	}
	e.columns.checkKKT()
	// A step with a reused Gram matrix adds little to the measuring, and the gap may well demand one.
	violation := e.columns.violation()
	worthStepping := violation > tolerance || violation > 0 && e.hessian.pays(e.columns.target(tolerance))
	if !e.plain() || !worthStepping || !e.run.Going() {
		e.measure()
		return nil
	}
	return e.step(tolerance, nil)
}

// consider lets the selector change the subproblem solver, and reports whether it did.
func (e *Engine) consider(event constrained.Event) (changed bool, err error) {
	changed, err = e.selector.Consider(event)
	if !changed {
		return false, err
	}
	// The last resort starts from another point, and so does the solver after it.
	left, entered := e.solver.Traits(), e.selector.Solver().Traits()
	if left.LastResort || entered.LastResort {
		e.search.trust = newTrustRegion(e.run.Smooth, e.proofs.Extent())
	}
	if entered.LastResort {
		e.hessian = hessianReuse{iterate: &e.iterate}
		e.search.keepLarge = false
		e.stale = false
	}
	e.adoptSolver()
	return true, err
}

func (e *Engine) adoptSolver() {
	e.solver = e.selector.Solver()
	e.model = e.solver.Model()
	e.columns.mayShrink = true
}

// Run returns the solve's bookkeeping.
func (e *Engine) Run() *run.Run { return e.run }

// Work returns the cost of everything done so far, in the units of package costs.
func (e *Engine) Work() int { return e.model.Work() }

// EvaluationCost returns the work of measuring one point.
func (e *Engine) EvaluationCost() int { return e.run.Smooth.Cost() }

// ExpectSolves says how many related solves follow, which may repay caching.
func (e *Engine) ExpectSolves(count int) {
	f := e.run.Smooth
	e.model.Charge(f.Covariance().ExpectEvaluations(e.run.Context, count))
	e.solver.Expect(count, e.mayApproximate() && (f.Loss().CouplesScores() || f.Dense() && f.Rows() > f.Dim()))
}
