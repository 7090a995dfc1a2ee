package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// These methods let a search among local minima push the point around by
// changing the penalty for a while. The certifier keeps the true problem.

// Nudge multiplies the λ of one unit: a problem column, or with groups a group.
type Nudge struct {
	Unit   int
	Factor float64
}

// Relax takes up to steps steps with λ multiplied by factor.
func (e *Engine) Relax(factor float64, steps int, tolerance float64) error {
	r := e.run
	e.holding = false
	if err := r.Term.SetLambda(factor * r.Lambda); err != nil {
		return err
	}
	for step := 0; step < steps && r.Going() && !r.Exhausted(); step++ {
		if err := e.updateRows(tolerance); err != nil {
			return err
		}
		e.scan()
		if e.violation() <= tolerance && r.Violation <= tolerance || !r.Going() {
			break
		}
		if err := e.step(tolerance, nil); err != nil {
			return err
		}
	}
	return r.Term.SetLambda(r.Lambda)
}

// Push takes one step with some units' λ changed.
func (e *Engine) Push(nudges []Nudge, tolerance float64) error {
	if !e.run.Going() {
		return nil
	}
	e.scan()
	return e.step(tolerance, nudges)
}

// Idle counts a turn of a search that took no step, as an epoch with the work
// of a scan. So neither its budget nor the run's limit can stand still.
func (e *Engine) Idle() {
	e.model.Charge(e.ScanCost())
	if e.run.Going() {
		e.run.Tick()
	}
}

// Jump moves to a point, such as an earlier one.
func (e *Engine) Jump(point solvers.Point) {
	r := e.run
	run.CopyPoint(&r.Point, point)
	e.measure()
	e.trust.forgetRadius()
	e.hessian.miss = 0
	e.mayPrune = true
	e.handler.Restart(r.X, r.Multipliers)
}

// Pressure returns the factor on λ at which the units now at 0 would all stay there.
func (e *Engine) Pressure() float64 { return e.chooser.Pressure(e.run.X, e.gradient()) }

// Prospects lists the units worth nudging, with at most count restrained ones.
func (e *Engine) Prospects(count int) workset.Prospects {
	if count > 0 {
		e.run.Smooth.Refresh() // units far inside their kink may be among the restrained
	}
	prospects := e.chooser.Prospects(e.run.X, e.gradient(), count)
	e.model.Charge(prospects.Work)
	return prospects
}
