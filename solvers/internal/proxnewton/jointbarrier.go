package proxnewton

import (
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// The multinomial and Cox losses give the primal-dual barrier a dense Hessian, so its
// cost is cubic in the working set. A choice made early on a path does not hold for long.

// leaveOutgrownBarrier goes back to sweeps once the working set is much larger than
// the one that the primal-dual barrier was chosen for. The choice is then made afresh.
func (e *Engine) leaveOutgrownBarrier() {
	c := &e.changeover
	if e.central == nil || e.extended() || c.allowed != CheaperBarrier || !e.run.Smooth.Loss().CouplesScores() {
		return
	}
	if len(e.set.Columns()) <= outgrownBarrier*c.columns && !e.tooWideForRisks() {
		return
	}
	e.useSweeps()
	c.since = e.Work()
	c.review = 0
}

// tooWideForRisks reports whether the primal-dual barrier would get only a loose bound
// on the Cox loss's Hessian, where the columns are enough to spread the risks widely.
func (e *Engine) tooWideForRisks() bool {
	f := e.run.Smooth
	return f.Loss().Shape == trait.RiskSets && len(e.set.Columns()) > max(costs.LargestExplicitGram, f.Rows())
}
