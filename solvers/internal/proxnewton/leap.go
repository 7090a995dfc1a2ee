package proxnewton

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/predictor"
)

// Under a curved loss and the L2 penalty a path has no kinks. A polynomial through the
// last solutions then comes nearer to the next than several steps with a kept Hessian.

// newHistory returns nil unless the path is of that kind.
func (e *Engine) newHistory(solves int) *predictor.History {
	r := e.run
	if solves < costs.DualHistory || !e.mayApproximate() || !r.Smooth.OneScore() || !r.Smooth.Loss().Curved {
		return nil
	}
	if !trait.OfPenalty(r.Term.Curve).Ridge || r.Term.Lower != nil || r.Term.Upper != nil || !r.Smooth.LocalGLM() {
		return nil
	}
	if mem.Check("a path", 8*(costs.DualHistory+2)*int64(len(r.X)+1)) != nil {
		return nil
	}
	return new(predictor.History)
}

// save appends the coefficients and the intercept to a vector.
func (e *Engine) save(to []float64) []float64 { return append(append(to, e.run.X...), e.run.Intercept) }

func (e *Engine) restore(saved []float64) {
	copy(e.run.X, saved)
	e.run.Intercept = saved[len(e.run.X)]
	e.measure()
}

// leap moves from the last solution to the guess for a new λ, as one epoch, unless that is higher.
func (e *Engine) leap(past *predictor.History) {
	r := e.run
	guess := past.Guess(r.Lambda)
	if guess == nil || !r.Going() {
		return
	}
	last := e.save(nil)
	before := r.Smooth.State().Value + r.Term.Value(r.X)
	r.Tick()
	e.trend.step = 0
	e.restore(guess)
	if !(r.Objective <= before) {
		e.restore(last)
	}
}
