package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// These methods let a search among local minima move the point by
// changing the penalty for a while. The certifier keeps the true problem.

// Perturbation multiplies the λ of one block: a problem column, or with groups a group.
type Perturbation struct {
	Block  int
	Factor float64
}

// Relax takes up to steps steps with λ multiplied by factor.
func (e *Engine) Relax(factor float64, steps int, tolerance float64) error {
	r := e.run
	e.search.keepLarge = false
	if err := r.Term.SetLambda(factor * r.Lambda); err != nil {
		return err
	}
	for step := 0; step < steps && r.Going() && !r.Exhausted(); step++ {
		if err := e.updateMultipliers(tolerance); err != nil {
			return err
		}
		e.columns.checkKKT()
		if e.columns.violation() <= tolerance && r.Violation <= tolerance || !r.Going() {
			break
		}
		if err := e.step(tolerance, nil); err != nil {
			return err
		}
	}
	return r.Term.SetLambda(r.Lambda)
}

// Step takes one step with some blocks' λ changed.
func (e *Engine) Step(perturbations []Perturbation, tolerance float64) error {
	if !e.run.Going() {
		return nil
	}
	e.columns.checkKKT()
	return e.step(tolerance, perturbations)
}

// Idle counts a turn of a search that took no step, as an epoch with the work
// of an evaluation. So neither its budget nor the run's limit can stand still.
func (e *Engine) Idle() {
	e.model.Charge(e.EvaluationCost())
	if e.run.Going() {
		e.run.Tick()
	}
}

// Jump moves to a point, such as an earlier one.
func (e *Engine) Jump(point solvers.Point) {
	r := e.run
	run.CopyPoint(&r.Point, point)
	e.measure()
	e.search.trust.forgetRadius()
	e.hessian.forget()
	e.columns.mayShrink = true
	e.solver.Restart(r.X, r.Multipliers)
}

// LambdaRatio returns λmax/λ: the factor on λ at which the blocks now at 0 would all stay there.
func (e *Engine) LambdaRatio() float64 { return e.columns.chooser.LambdaRatio(e.run.X, e.gradient()) }

// Prospects lists the blocks worth perturbing, with at most count restrained ones.
func (e *Engine) Prospects(count int) workset.Prospects {
	if count > 0 {
		e.run.Smooth.Refresh() // blocks far inside their threshold may be among the restrained
	}
	prospects := e.columns.chooser.Prospects(e.run.X, e.gradient(), count)
	e.model.Charge(prospects.Work)
	return prospects
}
