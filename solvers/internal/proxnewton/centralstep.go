package proxnewton

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// centralCentre has no radius for a convex f: one could cut every feasible point off.
func (e *Engine) centralCentre() subproblem.Centre {
	centre := e.sweepCentre()
	if e.run.Smooth.Convex() {
		centre.Radius = math.Inf(1)
	}
	return centre
}

// stepCentrally minimises the model by the primal-dual barrier, and moves there.
func (e *Engine) stepCentrally(tolerance float64, nudged bool) error {
	r := e.run
	l := e.lineFromOrigin()
	epochs := r.Epochs
	feasible := r.Violation <= tightestRows
	judge := e.newJudge(tolerance, nudged)
	outcome, err := e.central.Minimise(e.model, smooth.Point(r.Point), judge.goal, judge.judge)
	r.Pending = nil
	if r.Epochs == epochs && r.Going() {
		r.Tick()
	}
	if err != nil {
		e.measure()
		e.stuck = true
		return e.forgiveMemory(err)
	}
	l.interceptMove = outcome.InterceptMove
	l.rowChange = outcome.RowChange
	// Where the model lies above the truth, its minimiser needs no test.
	l.sure = e.model.Exact() || r.Smooth.PiecewiseLinear() && !r.Smooth.HasFunc()
	switch outcome.Ending {
	case ipmstep.Infeasible:
		return e.explainConflict(l, outcome.Farkas)
	case ipmstep.Unbounded:
		return e.explainRay(outcome.Ray)
	}
	lost := outcome.Ending == ipmstep.Stalled && outcome.Error > judgedCentralError
	if lost && !l.sure && e.changeover.allowed == CheaperBarrier && !e.extended() {
		// Where the loss is flat its expansion may have no minimum. Sweeps keep within
		// a radius, and start better from here than from wherever the method ran off to.
		e.measure()
		e.stuck = true
		return nil
	}
	l.predicted, _ = e.model.Value()
	l.predicted += e.model.Expansion().InterceptGain() + l.rowChange
	// The rows hold only at the model's solution, so a step that is lost in the method's error is taken.
	// The last resort has nothing to fall back on, and must not climb from a feasible point.
	if !e.extended() || !feasible {
		l.noise += 2*max(l.predicted, 0) + judge.goal*judge.goal*math.Abs(l.smooth)
	}
	e.searchLine(l)
	e.stuck = outcome.Ending == ipmstep.Stalled && judge.faithful && e.wide()
	return nil
}

func (e *Engine) wide() bool { return len(e.set.Columns()) == len(e.run.X) }

// judge follows one minimisation: it counts its epochs, and says when it is done.
type judge struct {
	engine *Engine
	// faithful is true if the model is the problem itself on the working set.
	faithful bool
	// tolerance is for the certificate, and goal for the method's own error.
	tolerance, goal float64
	steps           int
}

func (e *Engine) newJudge(tolerance float64, nudged bool) *judge {
	r := e.run
	j := &judge{engine: e, tolerance: tolerance, goal: tolerance}
	exactLoss := r.Smooth.Convex() && (r.Smooth.IsQuadratic() || r.Smooth.PiecewiseLinear())
	exactPenalty := r.Term.Lambda == 0 || trait.OfPenalty(r.Term.Curve).ElasticNet
	j.faithful = exactLoss && exactPenalty && !nudged
	if !j.faithful {
		present := max(r.KKT, r.Violation, e.violation())
		j.goal = max(min(centralReduction*present, roughCentralError), centralMargin*tolerance)
		if r.Errors.GapError > tolerance {
			j.goal *= mostDoubtReduction
		}
		if e.extended() {
			j.goal = extendedError
		}
	}
	return j
}

func (j *judge) judge(c ipmstep.Candidate) ipmstep.Verdict {
	r := j.engine.run
	r.Pending = func(p *solvers.Point) { run.CopyPoint(p, solvers.Point(c.Point)) }
	if c.Steps > j.steps && r.Going() {
		j.steps = c.Steps
		r.Tick()
	}
	if !j.faithful || c.Error > j.worthJudging() {
		return ipmstep.Verdict{Score: math.Inf(1), Satisfied: c.Error <= j.goal}
	}
	certificate, scale := r.Judge(solvers.Point(c.Point))
	j.engine.model.Charge(j.engine.ScanCost())
	if certificate.Passes(j.tolerance) {
		// A long chain can pass row by row, and still be some way from its solution.
		return ipmstep.Verdict{Satisfied: c.Error <= j.goal}
	}
	if !j.engine.wide() && c.Error <= roughCentralError && j.lacksColumns(c, scale) {
		return ipmstep.Verdict{Satisfied: true}
	}
	return ipmstep.Verdict{Score: max(certificate.KKT, certificate.Violation)}
}

// worthJudging is the error from which a point gets a certificate, which costs a good part of a step.
func (j *judge) worthJudging() float64 {
	if j.engine.wide() {
		return min(judgedGoals*j.goal, judgedCentralError)
	}
	return judgedCentralError
}

// lacksColumns reports whether columns outside the working set matter more than the method's error.
func (j *judge) lacksColumns(c ipmstep.Candidate, scale float64) bool {
	e := j.engine
	gradient := e.central.GradientWith(e.run.Smooth.State().Gradient, c.Point.Multipliers)
	survey := e.chooser.Scan(c.Point.X, gradient, e.near, nil)
	return survey.Outside > scale*max(costs.TargetMargin*j.tolerance, c.Error)
}
