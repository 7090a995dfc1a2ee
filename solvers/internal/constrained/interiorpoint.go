package constrained

import (
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// This file has the rules that lead to the interior-point method and away from it, and the forecast of its cost.

// reviewInteriorPoint changes to the interior-point method if the sweeps have cost enough.
func (s *Selector) reviewInteriorPoint() (changed bool, err error) {
	spent := s.spent()
	if !s.mayTryInteriorPoint() || spent < s.review || s.model().Size() == 0 {
		return false, nil
	}
	s.reviewed = true
	least := s.leastInteriorPointCost()
	budget := float64(spent) * min(1/switchShare, s.shareToGo())
	switch {
	case s.chained(s.activeRows()):
		budget = max(float64(spent)/chainedSwitchShare, chainFill*least)
	case s.Run.Smooth.Rows() == 0 && spent < costs.BriefWork && !s.takesAllColumns():
		return false, nil // without data a step on a few columns looks cheap, but the multipliers soon call for more
	}
	if budget < least {
		// An analysis would cost a good part of what has been spent.
		s.review = int(float64(spent) * min(least/budget, reviewGrowth))
		return false, nil
	}
	s.review = reviewGrowth * spent
	return s.tryInteriorPoint(budget)
}

// tryInteriorPoint changes to the interior-point method if that should finish within the given work.
func (s *Selector) tryInteriorPoint(budget float64) (changed bool, err error) {
	r := s.Run
	if !s.mayTryInteriorPoint() || !r.Going() {
		return false, nil
	}
	solver, err := s.newInteriorPoint(s.takesAllColumns())
	if err != nil || len(s.Set.Columns()) == 0 {
		return false, s.ForgiveMemory(err)
	}
	solver.Model().Recentre(subproblem.Centre{Scale: r.Errors.Scale, Radius: math.Inf(1), Damping: s.Damping()})
	limit := budget / s.factorisations()
	// A cost that is known to fall before the next review brings that forward.
	cost, err := solver.StepCost(r.X, reviewGrowth*limit)
	if errors.Is(err, ipm.ErrTooCostly) || !r.Going() {
		return false, nil
	}
	if err != nil {
		return false, s.ForgiveMemory(err)
	}
	if cost > nearEnough*limit {
		s.review = min(s.review, int(float64(s.spent())*cost/limit))
		return false, nil
	}
	s.switchTo(solver)
	return true, nil
}

func (s *Selector) mayTryInteriorPoint() bool {
	if s.Run.Smooth.Distributed() && min(len(s.Run.X), wideEnough*len(s.Set.Columns())) > costs.LargestGram {
		return false // ranks give it their Hessian as a dense matrix
	}
	if s.tooWideForCox() {
		return false
	}
	return s.solver.Traits().Iterative && s.Run.System != nil && s.Allowed == Cheapest && !s.failed && s.Run.Smooth.Convex()
}

// leaveOutgrownInteriorPoint is for the multinomial and Cox losses, whose dense Hessian makes the
// method's cost cubic in the working set. Once that has grown much, the choice is made afresh.
func (s *Selector) leaveOutgrownInteriorPoint() (changed bool, err error) {
	traits := s.solver.Traits()
	if traits.Iterative || traits.LastResort || s.Allowed != Cheapest || !s.Run.Smooth.Loss().CouplesScores() {
		return false, nil
	}
	if len(s.Set.Columns()) <= outgrownFactor*s.columns && !s.tooWideForCox() {
		return false, nil
	}
	s.switchTo(s.newDescent())
	s.since = s.model().Work()
	s.review = 0
	return true, nil
}

// tooWideForCox reports whether the interior-point method would get only a loose bound
// on the Cox loss's Hessian, where the columns are enough to spread the risks widely.
func (s *Selector) tooWideForCox() bool {
	f := s.Run.Smooth
	return f.Loss().Shape == trait.RiskSets && len(s.Set.Columns()) > max(costs.LargestExplicitGram, f.Rows())
}

// WorkLimit returns the work after which sweeps should pause for a review.
func (s *Selector) WorkLimit() int {
	if !s.mayTryInteriorPoint() {
		return costs.NoLimit
	}
	if !s.reviewed && s.chained(len(s.Run.System.RHS())) {
		return s.model().Work() // one sweep shows which rows are active
	}
	due := s.since + max(s.review, int(switchShare*s.leastInteriorPointCost()))
	if s.chained(s.activeRows()) {
		due = s.since + s.review
	}
	return max(due, s.model().Work()+costs.BriefWork)
}

// needsMostColumns reports whether a solution is likely to need so many columns that all may as well be taken.
func (s *Selector) needsMostColumns() bool {
	all := len(s.Run.X)
	return wideEnough*len(s.Set.Columns()) >= all || all <= fewColumns || !s.Chooser.Selective()
}

// takesAllColumns reports whether one solve on all columns is likely to cost less than several on some.
func (s *Selector) takesAllColumns() bool { return s.needsMostColumns() || s.rowsSetCost() }

// rowsSetCost reports whether the other columns would add little to a step: the
// factor is one of rows, and the working set has a good share of the entries already.
func (s *Selector) rowsSetCost() bool {
	r := s.Run
	if r.Smooth.Rows() == 0 || r.Smooth.HasQuadratic() || r.Smooth.HasFunc() {
		return false
	}
	rows := max(r.Smooth.Scores(), len(r.Multipliers))
	if rows > s.model().Size() || stepCostOfNode*len(r.X) > costs.FactorCost(rows) {
		return false
	}
	emptyColumn := kernel.Column{}.Cost()
	entries := r.Smooth.Cost() - (costs.ScanCostOfColumn+emptyColumn)*len(r.X)
	return entries <= wideEnough*(s.model().PassCost()-emptyColumn*s.model().Size())
}

// shareToGo forecasts the sweeps' remaining work as a share of that spent, if
// digits go on coming at the same price.
func (s *Selector) shareToGo() float64 {
	r := s.Run
	worst := max(r.KKT, r.Violation)
	if !(worst < 1) {
		return math.Inf(1)
	}
	return max(math.Log(r.Settings.Tolerance/worst)/math.Log(worst), leastShareToGo)
}

// chained reports whether so many of the rows are likely to form chains, along
// which a sweep carries a change by only a row or two.
func (s *Selector) chained(rows int) bool {
	system := s.Run.System
	many := rows >= max(leastChainedRows, len(s.Set.Columns())/columnsOfChainedRow)
	return many && system.Matrix().NNZ() <= costs.ShortRow*len(system.RHS())
}

func (s *Selector) activeRows() int {
	r := s.Run
	count := len(r.System.RHS())
	for _, y := range r.Multipliers[:r.System.Inequalities()] {
		if y == 0 {
			count--
		}
	}
	return count
}

// factorisations forecasts how many the interior-point method needs.
func (s *Selector) factorisations() float64 {
	if s.Run.Smooth.IsQuadratic() && s.Run.Term.Convex() && wideEnough*len(s.Set.Columns()) >= len(s.Run.X) {
		return stepsOfSolve
	}
	return stepsOfSolve * solvesOfModels
}

// leastInteriorPointCost is what its solves would cost if the factors had no fill.
func (s *Selector) leastInteriorPointCost() float64 {
	r := s.Run
	entries := s.model().PassCost()
	rows := (*storage.Matrix)(r.System.Matrix())
	for _, j := range s.Set.Columns() {
		entries += rows.Vector(j).Len()
	}
	nodes := len(s.Set.Columns()) + len(r.Multipliers)
	return s.factorisations() * float64(stepCostOfEntry*entries+stepCostOfNode*nodes)
}
