package ipmstep

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Traits implements [subproblem.Solver].
func (s *Solver) Traits() subproblem.Traits {
	if s.precision == ipm.Extended {
		return subproblem.Traits{Name: string(run.ExtendedInteriorPoint), Proves: true, LastResort: true}
	}
	return subproblem.Traits{Name: string(run.InteriorPoint), Proves: true}
}

// Model implements [subproblem.Solver].
func (s *Solver) Model() *subproblem.Model { return s.model }

// Expect implements [subproblem.Solver]. There is nothing to cache.
func (s *Solver) Expect(int, bool) {}

// UpdateMultipliers implements [subproblem.Dual]. They are solved for with each subproblem.
func (s *Solver) UpdateMultipliers(float64) (suspect bool) { return false }

// Minimise implements [subproblem.Solver].
func (s *Solver) Minimise(target subproblem.Target) (subproblem.Step, error) {
	r := s.run
	epochs, before := r.Epochs, r.Smooth.State().Value
	feasible := r.Violation <= costs.LeastViolation
	stop := s.newStopRule(target)
	outcome, err := s.Solve(r.Point, stop.goal, stop.judge)
	r.Pending = nil
	if r.Epochs == epochs && r.Going() {
		r.Tick()
	}
	if err != nil {
		return subproblem.Step{Ending: subproblem.Failed}, err
	}
	step := outcome.Step
	// Where the model majorises the objective, its minimiser needs no test.
	step.Sure = s.model.Exact() || r.Smooth.PiecewiseLinear() && !r.Smooth.HasFunc()
	switch {
	case outcome.Status == ipm.Infeasible:
		step.Ending = subproblem.Infeasible
	case outcome.Status == ipm.Unbounded:
		step.Ending = subproblem.Unbounded
	case outcome.Status == ipm.Stalled && outcome.Error > certifiableError && !step.Sure && s.HasFallback:
		// Where the loss is flat its expansion may have no minimum. Coordinate descent keeps within
		// a trust region, and starts better from here than from wherever this method diverged to.
		step.Ending = subproblem.Failed
	default:
		step.Predicted, _ = s.model.Value()
		step.Predicted += s.model.Expansion().InterceptGain() + step.RowChange
		step.Stalled = outcome.Status == ipm.Stalled && stop.exact && s.hasAllColumns()
		// The constraints hold only at the model's solution, so a rise within the method's error is accepted.
		// The last resort has nothing to fall back on, and must not climb from a feasible point.
		if s.precision != ipm.Extended || !feasible {
			step.Noise = 2*max(step.Predicted, 0) + stop.goal*stop.goal*math.Abs(before)
		}
	}
	return step, nil
}

func (s *Solver) hasAllColumns() bool { return s.model.Size() == len(s.run.X) }

// stopRule follows one minimisation: it counts its epochs, and says when it is done.
type stopRule struct {
	*Solver
	target subproblem.Target
	// exact is true if the model is the problem itself on the working set.
	exact bool
	// goal is for the method's own measure of error.
	goal  float64
	steps int
}

func (s *Solver) newStopRule(target subproblem.Target) *stopRule {
	r := s.run
	exactLoss := r.Smooth.Convex() && (r.Smooth.IsQuadratic() || r.Smooth.PiecewiseLinear())
	exactPenalty := r.Term.Lambda == 0 || trait.OfPenalty(r.Term.Curve).ElasticNet
	rule := &stopRule{Solver: s, target: target, goal: target.Tolerance, exact: exactLoss && exactPenalty && !target.Perturbed}
	switch {
	case rule.exact:
	case s.precision == ipm.Extended:
		rule.goal = extendedError
	default:
		present := max(r.KKT, r.Violation, target.Violations.Relative(r.Errors.Scale))
		rule.goal = max(min(inexactReduction*present, roughError), errorMargin*target.Tolerance)
		if r.Errors.GapError > target.Tolerance {
			rule.goal *= costs.MostGapReduction
		}
	}
	return rule
}

func (s *stopRule) judge(c ipm.Candidate, point solvers.Point) ipm.Verdict {
	r := s.run
	r.Pending = func(p *solvers.Point) { run.CopyPoint(p, point) }
	if c.Steps > s.steps && r.Going() {
		s.steps = c.Steps
		r.Tick()
	}
	if !s.exact || c.Error > s.worthCertifying() {
		return ipm.Verdict{Score: math.Inf(1), Satisfied: c.Error <= s.goal}
	}
	certificate, scale := r.Judge(point)
	s.model.Charge(r.Smooth.Cost())
	if certificate.Passes(s.target.Tolerance) {
		// A long chain of constraints can pass row by row, and still be some way from its solution.
		return ipm.Verdict{Satisfied: c.Error <= s.goal}
	}
	if !s.hasAllColumns() && c.Error <= roughError && s.lacksColumns(c, point, scale) {
		return ipm.Verdict{Satisfied: true}
	}
	return ipm.Verdict{Score: max(certificate.KKT, certificate.Violation)}
}

// worthCertifying is the error from which a point gets a certificate, which costs a good part of a step.
func (s *stopRule) worthCertifying() float64 {
	if s.hasAllColumns() {
		return min(certifiableGoals*s.goal, certifiableError)
	}
	return certifiableError
}

// lacksColumns reports whether columns outside the working set matter more than the method's error.
func (s *stopRule) lacksColumns(c ipm.Candidate, point solvers.Point, scale float64) bool {
	gradient := s.gradientWith(s.run.Smooth.State().Gradient, point.Multipliers)
	return s.target.CheckKKT(point.X, gradient).Outside > scale*max(costs.TargetMargin*s.target.Tolerance, c.Error)
}

// SolveFully minimises a freshly recentred model, whose origin is the point from, as far
// as the precision allows. It reports whether the result is usable.
func (s *Solver) SolveFully(from solvers.Point) (interceptMove float64, ok bool, err error) {
	outcome, err := s.Solve(from, extendedError, func(c ipm.Candidate, _ solvers.Point) ipm.Verdict {
		return ipm.Verdict{Score: c.Error, Satisfied: c.Error <= extendedError}
	})
	return outcome.InterceptMove, err == nil && !(outcome.Error > certifiableError), err
}
