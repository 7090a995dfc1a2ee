package atp

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// search looks for a low local minimum. Every trial perturbs the penalty,
// and descends on the true problem.
type search struct {
	options Solver
	newton  *proxnewton.Engine
	run     *run.Run
	sweeps  *schedule

	best            solvers.Point
	bestCertificate solvers.Certificate
	// current is where trials start. It is at most allowance, about the penalty on
	// one coefficient, above best.
	current   solvers.Point
	allowance float64

	// The trials may take budget work from start on.
	start  int
	budget float64
}

// solve searches from the run's point; if cold, it first brings λ down.
func (s *search) solve(cold bool) error {
	e, r := s.newton, s.run
	if r.Solved() && !s.jumpPays() {
		return nil
	}
	e.ExpectSolves(scansInPath)
	start := e.Work()
	if cold {
		if err := s.cool(); err != nil {
			return err
		}
	}
	if err := e.Converge(); err != nil || !r.Going() || s.options.Search == Continuation {
		return err
	}
	s.keep()
	s.setBudget(e.Work() - start)
	if err := s.runTrials(); err != nil {
		return err
	}
	e.Jump(s.best)
	if !r.Going() {
		r.Warn("search-cut-short", "the search for a lower local minimum was cut short (%s)", r.Status)
		return nil
	}
	return e.Converge()
}

// setBudget estimates the work of a path from that of the continuation.
func (s *search) setBudget(continuation int) {
	scans := scansInPath
	if s.run.System != nil {
		scans = scansInConstrainedPath
	}
	path := float64(continuation + scans*s.newton.EvaluationCost())
	small := min(smallSearchBudget*path, briefSearch)
	s.budget = cmp.Or(s.options.Effort, 1) * max(searchBudget*path, small)
	s.start = s.newton.Work()
}

// within reports whether the run goes on, with less than a share of the budget spent.
func (s *search) within(share float64) bool {
	return s.run.Going() && float64(s.newton.Work()-s.start)/s.budget < share
}

func (s *search) runTrials() error {
	for s.within(reheatShare) {
		if err := s.try(s.reheat); err != nil {
			return err
		}
	}
	if s.options.Search == Reheats {
		return nil
	}
	if err := s.dropEach((1 + reheatShare) / 2); err != nil {
		return err
	}
	for trial := 0; s.within(1); trial++ {
		if err := s.try(func() error { return s.swap(trial) }); err != nil {
			return err
		}
	}
	return nil
}

// jumpPays reports whether a stationary start is worth leaving. It is not if it
// is x = 0 and no one coefficient gains by leaving 0: then λ is at least λmax.
func (s *search) jumpPays() bool {
	const negligible = 1e-9
	r := s.run
	if r.Nonzeros() > 0 || r.System != nil {
		return true
	}
	if r.Smooth.Rows() == 0 || r.Term.Members != nil {
		return false
	}
	// This curvature is an upper bound, so a jump that pays on it is sure to pay.
	bound := max(r.Smooth.Loss().CurvatureBound, 1)
	for j, gradient := range r.Smooth.State().Gradient {
		coordinate := r.Term.Coordinate(j)
		curvature := r.Units[j] * r.Units[j] * bound
		x := coordinate.Prox(-gradient/curvature, curvature)
		change := x*(gradient+curvature*x/2) + coordinate.Value(x)
		if change < -negligible*r.Errors.Scale*r.Errors.Scale {
			return true
		}
	}
	return false
}

// cool brings λ down from where x = 0 is stationary.
func (s *search) cool() error {
	factor := max(s.newton.LambdaRatio(), 1)
	cooling := usualCooling
	if smallSearchBudget*scansInPath*float64(s.newton.EvaluationCost()) <= briefSearch {
		cooling = fineCooling
	}
	step := min(cooling, math.Pow(factor, -1.0/mostStages))
	for range mostStages {
		factor *= step
		if !(factor > 1) {
			break
		}
		s.run.Ran(run.Continuation)
		if err := s.newton.Relax(factor, stageSteps, looseTolerance); err != nil {
			return err
		}
	}
	return nil
}

// keep makes the run's point the best one.
func (s *search) keep() {
	r := s.run
	run.CopyPoint(&s.best, r.Point)
	run.CopyPoint(&s.current, r.Point)
	s.bestCertificate = r.Certificate
	s.allowance = r.Term.Value(r.X) / float64(max(r.Nonzeros(), 1))
}

// try runs one trial. It goes on from the result if that is not much above the
// best point, since the way to a lower minimum often leads over a higher one.
func (s *search) try(perturb func() error) error {
	e, r := s.newton, s.run
	r.Ran(run.LocalSearch)
	epochs := r.Epochs
	if err := perturb(); err != nil {
		return err
	}
	if err := s.descend(); err != nil {
		return err
	}
	if r.Epochs == epochs {
		e.Idle()
	}
	best := s.bestCertificate
	// A certified point is never given up for one that separates the classes.
	sound := r.Solved() || r.Exhausted() && !best.Passes(r.Settings.Tolerance)
	margin := (leastImprovement + violationWorth*r.Violation) * math.Abs(best.Objective)
	switch {
	case sound && r.Objective < best.Objective-margin:
		s.keep()
	case r.Passes(looseTolerance) && r.Objective < best.Objective+s.allowance*r.Rand.Float64():
		run.CopyPoint(&s.current, r.Point)
	default:
		e.Jump(s.current)
	}
	return nil
}

// descend converges roughly, and in full only if that may beat the best point.
func (s *search) descend() error {
	r := s.run
	if err := s.newton.Descend(max(looseTolerance, r.Settings.Tolerance)); err != nil {
		return err
	}
	best := s.bestCertificate.Objective
	if r.Objective < best+violationWorth*r.Violation*math.Abs(best) {
		return s.newton.Descend(r.Settings.Tolerance)
	}
	return nil
}
