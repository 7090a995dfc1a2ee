package proxnewton

import (
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// iterate is what the parts of an [Engine] share: the point, and the subproblem about it.
type iterate struct {
	run    *run.Run
	solver subproblem.Solver
	model  *subproblem.Model // the solver's
	// stale is true if λ has changed since the point was measured.
	stale bool
}

func (it *iterate) measure() {
	it.run.Measure()
	it.model.Charge(it.run.Smooth.Cost())
	it.stale = false
}

// gradient returns that of the Lagrangian.
func (it *iterate) gradient() []float64 { return it.solver.Gradient(it.run.Smooth.State().Gradient) }

func (it *iterate) constrained() bool { return it.run.System != nil }

// plain reports whether the subproblems go to coordinate descent, with no constraints.
func (it *iterate) plain() bool { return !it.constrained() && it.solver.Traits().Iterative }

// mayApproximate reports whether f is a loss that is not quadratic, and an approximate Hessian would serve.
func (it *iterate) mayApproximate() bool {
	f := it.run.Smooth
	return !f.IsQuadratic() && f.DataAlone() && it.run.Term.Convex() && it.solver.Traits().Iterative
}
