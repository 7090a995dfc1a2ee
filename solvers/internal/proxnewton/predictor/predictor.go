// Package predictor extrapolates the last solutions of a path to a warm start for the next λ.
//
// A Lasso path is piecewise linear in λ, and most others nearly so. Under a twice differentiable
// loss and the L2 penalty a path is smooth, and a polynomial in log λ through the last solutions
// comes nearer to the next than several Newton steps with a reused Hessian.
package predictor

import (
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Path predicts the solutions of proximal Newton. Its zero value predicts nothing.
type Path struct {
	run    *run.Run
	linear linear
	past   History
	// smooth is true while the polynomial applies.
	smooth bool
}

// New is for a path of so many solves. The polynomial serves only if they may reuse a Hessian.
func New(r *run.Run, solves int, reusesHessian bool) Path {
	smoothLoss := r.Smooth.LocalGLM() && r.Smooth.OneScore() && r.Smooth.Loss().Curved
	ridge := trait.OfPenalty(r.Term.Curve).Ridge && r.Term.Lower == nil && r.Term.Upper == nil
	smooth := solves >= costs.PathHistory && reusesHessian && smoothLoss && ridge
	return Path{run: r, smooth: smooth && mem.Check("a path", 8*(costs.PathHistory+2)*int64(len(r.X)+1)) == nil}
}

// AddToLine notes the run's solution on the listed columns, and the λ that comes next.
func (p *Path) AddToLine(columns []int, next float64) {
	p.linear.add(p.run.X, columns, p.run.Lambda, next)
}

// AddToPolynomial notes the run's solution, before it moves to the next λ.
func (p *Path) AddToPolynomial() {
	p.smooth = p.smooth && p.run.Lambda != 0 // 0 has no logarithm
	if p.smooth {
		p.past.Add(p.save, p.run.Lambda)
	}
}

// FollowLine moves the first subproblem of a new λ to the linear prediction, if that is lower.
func (p *Path) FollowLine(m *subproblem.Model) { p.linear.apply(m) }

// SkipLine is for a λ that has a better start.
func (p *Path) SkipLine() { p.linear.step = 0 }

// FollowPolynomial moves the run to the polynomial's prediction, as one epoch,
// unless the objective is higher there. Measure certifies the run's point.
func (p *Path) FollowPolynomial(measure func()) {
	r := p.run
	if !p.smooth || len(p.past.past) == 0 || !(r.Lambda > 0) {
		return
	}
	guess := p.past.Guess(r.Lambda)
	if guess == nil || !r.Going() {
		return
	}
	moveTo := func(saved []float64) {
		copy(r.X, saved)
		r.Intercept = saved[len(r.X)]
		measure()
	}
	last := p.save(nil)
	before := r.Smooth.State().Value + r.Term.Value(r.X)
	r.Tick()
	p.SkipLine()
	moveTo(guess)
	if !(r.Objective <= before) {
		moveTo(last)
	}
}

// save appends the coefficients and the intercept to a vector.
func (p *Path) save(to []float64) []float64 { return append(append(to, p.run.X...), p.run.Intercept) }
