package constrained

import (
	"errors"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/multipliers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/cd"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Allowed says which methods may handle the constraints.
type Allowed int

// The choices. A piecewise-linear loss needs the interior-point method.
const (
	MultipliersOnly Allowed = iota
	InteriorPointOnly
	Cheapest
)

// Event is an occasion to change the subproblem solver.
type Event int

// The events.
const (
	BeforeStep      Event = iota
	SeemsInfeasible       // the penalty parameter of the method of multipliers has grown huge
	Slow                  // many epochs have passed
	Stalled
)

// rules is the whole choice. At an event the first of its rules that changes the solver wins.
var rules = []struct {
	event Event
	try   func(*Selector) (changed bool, err error)
}{
	{BeforeStep, (*Selector).leaveOverdueExtended},
	{BeforeStep, (*Selector).leaveOutgrownInteriorPoint},
	{BeforeStep, (*Selector).reviewInteriorPoint},
	{SeemsInfeasible, func(s *Selector) (bool, error) { return s.tryInteriorPoint(suspectFactor * float64(s.spent())) }},
	{Slow, func(s *Selector) (bool, error) { return s.tryExtended(float64(s.spent() + costs.BriefWork)) }},
	{Stalled, func(s *Selector) (bool, error) { return s.tryExtended(s.stallBudget() / extendedFirst) }},
	{Stalled, func(s *Selector) (bool, error) { return s.tryInteriorPoint(s.stallBudget()) }},
	{Stalled, (*Selector).returnToDescent},
	{Stalled, func(s *Selector) (bool, error) { return s.tryExtended(s.stallBudget()) }},
}

// Config is what a selector builds its solvers from.
type Config struct {
	Run      *run.Run
	Set      *workset.Set
	Chooser  *workset.Chooser
	Schedule subproblem.Schedule
	Allowed  Allowed
	// Damping returns the trust region's, for the models whose cost is forecast.
	Damping func() float64
}

// Selector holds the subproblem solver in use.
type Selector struct {
	Config
	solver subproblem.Solver

	// since is the work at which the present λ began, and review the work from
	// then at which the interior-point method's cost is next looked into.
	since, review int
	// reviewed is true once a review has had some sweeps to go by.
	reviewed bool
	// columns is the size of the working set that the solver was chosen for.
	columns int
	// failed is true once the interior-point method has stalled, or been found too large.
	failed bool
	// extendedFailed is true once it has stalled in extended precision, at this λ.
	extendedFailed bool
	// extendedLimit is the work at one λ after which extended precision is given up.
	extendedLimit float64
}

// NewSelector chooses the first solver.
func NewSelector(config Config) (*Selector, error) {
	s, r := &Selector{Config: config}, config.Run
	if r.Smooth.PiecewiseLinear() || s.Allowed == InteriorPointOnly {
		s.Allowed = InteriorPointOnly
		solver, err := s.newInteriorPoint(s.needsMostColumns())
		if r.Settings.Start != nil && len(r.Settings.Start.Multipliers) > 0 {
			solver.AssumeWarm()
		}
		s.begin(solver)
		return s, err
	}
	s.begin(s.newDescent())
	if r.System != nil && !r.Smooth.HasCurvature() && r.Term.Lambda == 0 {
		// On a linear program coordinate descent has no curvature to go by.
		_, err := s.tryInteriorPoint(linearProgramWork)
		return s, err
	}
	return s, nil
}

// Solver returns the one in use.
func (s *Selector) Solver() subproblem.Solver { return s.solver }

// Consider applies the rules of an event, and reports whether the solver has changed.
func (s *Selector) Consider(event Event) (changed bool, err error) {
	for _, rule := range rules {
		if rule.event != event {
			continue
		}
		changed, err = rule.try(s)
		if changed || err != nil {
			break
		}
	}
	return changed, err
}

// NextLambda begins the count of work afresh.
func (s *Selector) NextLambda() {
	s.since = s.model().Work()
	s.extendedFailed = false
}

// ForgiveMemory gives the interior-point method up if it lacks memory and another may
// serve instead. It returns any other error.
func (s *Selector) ForgiveMemory(err error) error {
	if s.Allowed == Cheapest && lacksMemory(s.Run, err) {
		s.failed = true
		return nil
	}
	return err
}

// lacksMemory is false on distributed data, where the other ranks may not lack it.
func lacksMemory(r *run.Run, err error) bool {
	var short *mem.LimitError
	return errors.As(err, &short) && !r.Smooth.Distributed()
}

func (s *Selector) newDescent() subproblem.Solver {
	descent := cd.New(s.Run, subproblem.New(s.Run.ModelConfig(s.Set)), s.Schedule)
	if s.Run.System == nil {
		return descent
	}
	return multipliers.NewSolver(s.Run, descent)
}

func (s *Selector) newInteriorPoint(allColumns bool) (solver *ipmstep.Solver, err error) {
	if allColumns {
		err = s.Set.AdmitAll()
	}
	solver = ipmstep.New(s.Run, s.Set, ipm.Double)
	solver.HasFallback = s.Allowed == Cheapest
	return solver, err
}

// switchTo hands the count of work on to another solver.
func (s *Selector) switchTo(solver subproblem.Solver) {
	solver.Model().Charge(s.model().Work())
	s.begin(solver)
}

func (s *Selector) begin(solver subproblem.Solver) {
	s.solver = solver
	s.columns = len(s.Set.Columns())
	solver.Restart(s.Run.X, s.Run.Multipliers)
}

// returnToDescent follows a stall of the interior-point method. Coordinate descent may only have been slow.
func (s *Selector) returnToDescent() (changed bool, err error) {
	switch traits := s.solver.Traits(); {
	case traits.Iterative || s.Allowed == InteriorPointOnly:
		return false, nil
	case traits.LastResort:
		s.extendedFailed = true
		s.Run.ReturnToLowest()
	default:
		s.failed = true
	}
	s.switchTo(s.newDescent())
	return true, nil
}

func (s *Selector) model() *subproblem.Model { return s.solver.Model() }

// spent returns the work at the present λ.
func (s *Selector) spent() int { return s.model().Work() - s.since }

// stallBudget is the work that another solver may take once the present one has stalled.
func (s *Selector) stallBudget() float64 { return stallFactor * float64(s.spent()+costs.BriefWork) }
