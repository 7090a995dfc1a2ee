package proxnewton

import (
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/cd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// Sweeps under the shifted barrier win while the rows are few or loosely
// coupled, and nothing tells in advance whether they are. The primal-dual
// barrier's cost is known from its pattern. So the engine sweeps first, and
// changes over once the sweeps have cost a share of that.

// Barrier says which barriers a method may use.
type Barrier int

// The choices.
const (
	ShiftedOnly Barrier = iota
	PrimalDualOnly
	CheaperBarrier
)

// changeover is what the choice between the barriers rests on.
type changeover struct {
	allowed Barrier
	// since is the work at which the present λ began, and review the work from
	// then at which the primal-dual barrier's cost is next looked into.
	since, review int
	// columns is the size of the working set that the primal-dual barrier was chosen for.
	columns int
	// reviewed is true once a review has had some sweeps to go by.
	reviewed bool
	// failed is true once the primal-dual barrier has stalled, or been found too large.
	failed bool
	// extendedFailed is true once it has stalled in extended precision, at this λ.
	extendedFailed bool
}

// begin sets up the first barrier.
func (e *Engine) begin() error {
	r := e.run
	c := &e.changeover
	if r.Smooth.PiecewiseLinear() || c.allowed == PrimalDualOnly {
		c.allowed = PrimalDualOnly
		handler, model, err := e.prepareCentral()
		if r.Settings.Start != nil && len(r.Settings.Start.Multipliers) > 0 {
			handler.AssumeWarm()
		}
		e.useCentral(handler, model)
		return err
	}
	e.useSweeps()
	if e.constrained() && !r.Smooth.HasCurvature() && r.Term.Lambda == 0 {
		// On a linear program sweeps have nothing to go by.
		_, err := e.tryCentral(linearProgramWork)
		return err
	}
	return nil
}

func (e *Engine) replaceModel(model *subproblem.Model) {
	if e.model != nil {
		model.Charge(e.model.Work())
	}
	e.model = model
}

func (e *Engine) useSweeps() {
	r := e.run
	e.replaceModel(subproblem.New(r.ModelConfig(e.set)))
	e.minimiser = cd.New(e.model, e.schedule, r)
	e.central = nil
	e.handler = unconstrained{}
	if e.constrained() {
		e.handler = multipliers.New(r.System, e.model.Main().Barrier(), r.Units)
	}
	e.handler.Restart(r.X, r.Multipliers)
}

func (e *Engine) useCentral(handler *ipmstep.Handler, model *subproblem.Model) {
	e.replaceModel(model)
	e.minimiser = nil
	e.central = handler
	e.changeover.columns = len(e.set.Columns())
	e.handler = handler
	e.mayPrune = true
	handler.Restart(e.run.X, e.run.Multipliers)
}

// prepareCentral returns a handler and its model. It may fill the working set.
func (e *Engine) prepareCentral() (handler *ipmstep.Handler, model *subproblem.Model, err error) {
	if e.takesAllColumns() {
		err = e.set.AdmitAll()
	}
	return e.newCentral(ipmstep.Double), e.modelWithoutBarrier(e.set), err
}

func (e *Engine) newCentral(precision ipmstep.Precision) *ipmstep.Handler {
	r := e.run
	return ipmstep.New(r.Smooth, r.System, precision, func() bool { return !r.Going() })
}

// takesAllColumns reports whether one solve on all columns is likely to cost less than several on some.
func (e *Engine) takesAllColumns() bool {
	all := len(e.run.X)
	fewLeft := wideEnough*len(e.set.Columns()) >= all || all <= fewColumns
	return fewLeft || !e.chooser.Selective() || e.rowsSetCost()
}

// rowsSetCost reports whether the other columns would add little to a step: the
// factor is one of rows, and the working set has a good share of the entries already.
func (e *Engine) rowsSetCost() bool {
	r := e.run
	if e.model == nil || r.Smooth.Rows() == 0 || r.Smooth.HasQuadratic() || r.Smooth.HasFunc() {
		return false
	}
	rows := max(r.Smooth.Scores(), len(r.Multipliers))
	if rows > e.model.Size() || centralCostOfNode*len(r.X) > costs.FactorCost(rows) {
		return false
	}
	emptyColumn := kernel.Column{}.Cost()
	entries := r.Smooth.Cost() - (costs.ScanCostOfColumn+emptyColumn)*len(r.X)
	return entries <= wideEnough*(e.model.PassCost()-emptyColumn*e.model.Size())
}

// reviewBarrier changes to the primal-dual barrier if the sweeps have cost enough.
func (e *Engine) reviewBarrier() error {
	e.leaveOutgrownBarrier()
	c := &e.changeover
	spent := e.Work() - c.since
	if !e.mayTryCentral() || spent < c.review || e.model.Size() == 0 {
		return nil
	}
	c.reviewed = true
	least := e.leastCentralCost()
	budget := float64(spent) * min(1/changeoverShare, e.shareToGo())
	switch {
	case e.chained(e.rowsInForce()):
		budget = max(float64(spent)/chainedChangeoverShare, chainFill*least)
	case e.run.Smooth.Rows() == 0 && spent < costs.BriefWork && !e.takesAllColumns():
		return nil // without data a step on a few columns looks cheap, but the multipliers soon call for more
	}
	if budget < least {
		// An analysis would cost a good part of what has been spent.
		c.review = int(float64(spent) * min(least/budget, reviewGrowth))
		return nil
	}
	c.review = reviewGrowth * spent
	_, err := e.tryCentral(budget)
	return err
}

// shareToGo forecasts the sweeps' remaining work as a share of that spent, if
// digits go on coming at the same price.
func (e *Engine) shareToGo() float64 {
	r := e.run
	worst := max(r.KKT, r.Violation)
	if !(worst < 1) {
		return math.Inf(1)
	}
	return max(math.Log(r.Settings.Tolerance/worst)/math.Log(worst), leastShareToGo)
}

// chained reports whether so many of the rows are likely to form chains, along
// which a sweep carries a change by only a row or two.
func (e *Engine) chained(rows int) bool {
	system := e.run.System
	many := rows >= max(leastChainedRows, len(e.set.Columns())/columnsOfChainedRow)
	return many && system.Matrix().NNZ() <= costs.ShortRow*len(system.RHS())
}

func (e *Engine) rowsInForce() int {
	r := e.run
	count := len(r.System.RHS())
	for _, y := range r.Multipliers[:r.System.Inequalities()] {
		if y == 0 {
			count--
		}
	}
	return count
}

// sweepLimit returns the work after which sweeps should pause for a review.
func (e *Engine) sweepLimit() int {
	if !e.mayTryCentral() {
		return costs.NoLimit
	}
	c := &e.changeover
	if !c.reviewed && e.chained(len(e.run.System.RHS())) {
		return e.Work() // one sweep shows which rows are in force
	}
	due := c.since + max(c.review, int(changeoverShare*e.leastCentralCost()))
	if e.chained(e.rowsInForce()) {
		due = c.since + c.review
	}
	return max(due, e.Work()+costs.BriefWork)
}

// centralSteps forecasts the factorisations that the primal-dual barrier needs.
func (e *Engine) centralSteps() float64 {
	if e.run.Smooth.IsQuadratic() && e.run.Term.Convex() && wideEnough*len(e.set.Columns()) >= len(e.run.X) {
		return stepsOfSolve
	}
	return stepsOfSolve * solvesOfModels
}

// leastCentralCost is what its solves would cost if the factors had no fill.
func (e *Engine) leastCentralCost() float64 {
	r := e.run
	entries := e.model.PassCost()
	rows := (*storage.Matrix)(r.System.Matrix())
	for _, j := range e.set.Columns() {
		entries += rows.Vector(j).Len()
	}
	nodes := len(e.set.Columns()) + len(r.Multipliers)
	return e.centralSteps() * float64(centralCostOfEntry*entries+centralCostOfNode*nodes)
}

func (e *Engine) mayTryCentral() bool {
	c := &e.changeover
	if e.run.Smooth.Distributed() && min(len(e.run.X), wideEnough*len(e.set.Columns())) > costs.LargestGram {
		return false // ranks give it their Hessian as a dense matrix
	}
	if e.tooWideForRisks() {
		return false
	}
	return e.central == nil && e.constrained() && c.allowed == CheaperBarrier && !c.failed && e.run.Smooth.Convex()
}

// tryCentral changes to the primal-dual barrier if that should finish within the given work.
func (e *Engine) tryCentral(budget float64) (changed bool, err error) {
	r := e.run
	if !e.mayTryCentral() || !r.Going() {
		return false, nil
	}
	handler, model, err := e.prepareCentral()
	if err != nil || len(e.set.Columns()) == 0 {
		return false, e.forgiveMemory(err)
	}
	model.Recentre(e.centralCentre())
	limit := budget / e.centralSteps()
	// A cost that is known to fall before the next review brings that forward.
	cost, err := handler.StepCost(model, r.X, reviewGrowth*limit)
	if errors.Is(err, ipmstep.ErrTooCostly) || !r.Going() {
		return false, nil
	}
	if err != nil {
		return false, e.forgiveMemory(err)
	}
	if cost > nearEnough*limit {
		c := &e.changeover
		c.review = min(c.review, int(float64(e.Work()-c.since)*cost/limit))
		return false, nil
	}
	e.useCentral(handler, model)
	return true, nil
}

// forgiveMemory gives the primal-dual barrier up if it lacks memory and sweeps may
// serve instead. It returns any other error.
func (e *Engine) forgiveMemory(err error) error {
	var short *mem.LimitError
	if e.changeover.allowed == CheaperBarrier && errors.As(err, &short) && !e.run.Smooth.Distributed() {
		e.changeover.failed = true
		return nil
	}
	return err
}

// despairBudget is the work that another method may take once the present one has stalled.
func (e *Engine) despairBudget() float64 {
	return despairFactor * float64(e.Work()-e.changeover.since+costs.BriefWork)
}

// changeBarrier is for when the present one gets nowhere. It reports whether there was another to try.
func (e *Engine) changeBarrier() (changed bool, err error) {
	c := &e.changeover
	if e.central == nil {
		return e.tryCentral(e.despairBudget())
	}
	if c.allowed != CheaperBarrier {
		return false, nil
	}
	c.failed = true
	e.useSweeps()
	return true, nil
}
