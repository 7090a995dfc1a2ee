package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers/internal/l2/direct"
)

// newGuide returns nil unless the problem is one that package ridge solves faster.
func (e *Engine) newGuide(solves int) *direct.Guide {
	r := e.run
	if e.constrained() || e.central != nil || solves == 1 && r.Solved() {
		return nil
	}
	problem := direct.Problem{Data: r.Problem.Data, Smooth: r.Smooth, Term: r.Term, Tolerance: r.Settings.Tolerance}
	problem.Stop = func() bool { return !r.Going() }
	return direct.New(problem, solves)
}

// follow moves to the guide's point for the first of the λ that are left, as one
// epoch. It reports whether there was one.
func (e *Engine) follow(guide *direct.Guide, lambdas []float64) bool {
	r := e.run
	if guide == nil || !r.Going() {
		return false
	}
	point, ok := guide.Propose(lambdas)
	if !ok {
		return false
	}
	copy(r.X, point.X)
	r.Intercept = point.Intercept
	r.Tick()
	e.measure()
	e.hessian.miss = 0
	e.trend.step = 0
	return true
}
