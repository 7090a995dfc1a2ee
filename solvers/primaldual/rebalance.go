package primaldual

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// β doubles or halves every reviewEvery epochs, if one error is farApart times the other.
	reviewEvery = 50
	farApart    = 30
	// mostRebalances leaves β constant in the end, as the theory needs.
	mostRebalances = 30
	// feasibilityPatience is the epochs after which violated rows are checked for infeasibility.
	feasibilityPatience = 500
)

// rebalancer adapts β by residual balancing, and checks once that the constraints are feasible.
type rebalancer struct {
	lastReview     int
	rebalancesLeft int
	checked        bool // for infeasibility
}

func newRebalancer(s Solver) *rebalancer {
	if s.Preset == solvers.Paper || s.Beta != 0 {
		return &rebalancer{}
	}
	return &rebalancer{rebalancesLeft: mostRebalances}
}

// review returns a factor for β. Once, it checks that constraints which stay
// violated can be met at all, and ends the run if not.
func (w *rebalancer) review(r *run.Run) (factor float64, err error) {
	if r.System == nil || r.Epochs < w.lastReview+reviewEvery {
		return 1, nil
	}
	w.lastReview = r.Epochs
	factor = w.rebalance(r.Violation, r.Errors.Complementarity, r.Errors.Stationarity)
	if w.checked || r.Epochs < feasibilityPatience || r.Violation <= r.Settings.Tolerance {
		return factor, nil
	}
	w.checked = true
	return factor, proxnewton.CheckFeasible(r)
}

func (w *rebalancer) rebalance(violation, complementarity, dual float64) (factor float64) {
	switch {
	case w.rebalancesLeft == 0:
		return 1
	case violation > farApart*dual:
		factor = 2
	case dual > farApart*max(violation, complementarity):
		factor = 0.5
	default:
		return 1
	}
	w.rebalancesLeft--
	return factor
}
