package proxnewton

import (
	"errors"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/phase1"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

func boundsOf(r *run.Run) func(j int) (lower, upper float64) {
	return func(j int) (lower, upper float64) {
		coordinate := r.Term.Coordinate(j)
		return coordinate.Lower, coordinate.Upper
	}
}

// feasibleSet returns the run's constraints and bounds, to be searched by a second engine.
func feasibleSet(r *run.Run) phase1.Set {
	return phase1.New(r.System, boundsOf(r), func(p solvers.Problem, start solvers.Point) ([]float64, error) {
		settings := solvers.Settings{
			Tolerance: feasibilityTolerance,
			Workers:   r.Cores,
			Start:     &start,
			MaxEpochs: min(max(r.Settings.MaxEpochs, leastFeasibilityEpochs), mostFeasibilityEpochs),
		}
		result, err := run.Solve(r.Context, p, settings, run.ProximalNewton, descend)
		return result.X, err
	})
}

// descend solves a run's one problem by coordinate descent on each subproblem.
func descend(r *run.Run) error {
	path, err := NewPath(r, Options{Schedule: subproblem.Descent(solvers.Shuffled)}, 1)
	if err != nil {
		return err
	}
	return path.finish(0)
}

// CheckFeasible ends the run as infeasible, at the point of least violation, if
// its constraints provably conflict.
func CheckFeasible(r *run.Run) error {
	conflict, err := feasibleSet(r).Conflict()
	if err == nil && conflict.Rows != nil {
		endIfInConflict(r, conflict)
	}
	return err
}

func endIfInConflict(r *run.Run, conflict phase1.Conflict) {
	current := r.Clone()
	copy(r.X, conflict.X)
	clear(r.Multipliers)
	r.Measure()
	if onlyRounding(r, conflict.Weights) {
		run.CopyPoint(&r.Point, current)
		r.Measure()
		return
	}
	r.Status = solvers.Infeasible
	r.Conflict = conflict.Rows
}

// onlyRounding reports whether a proven conflict is too slight to stand in the way of
// a solution, at the point last measured. The certificate may hold a small row against
// the size of large ones, so the rows in conflict are held to their own terms too.
func onlyRounding(r *run.Run, weights []float64) bool {
	const lastDigits = 1e-15 // as where a right-hand side of 0 was computed
	slight := roundedConflict * r.Settings.Tolerance
	return r.Violation <= lastDigits || max(r.Violation, feasibleSet(r).Violation(weights, r.X)) <= slight
}

// FindInterior is phase I: it moves the run to a point at which every inequality
// holds strictly, or ends it as infeasible, or returns [phase1.ErrNoInterior].
func FindInterior(r *run.Run) error {
	r.Measure()
	if r.Violation > 0 {
		if err := CheckFeasible(r); err != nil || !r.Going() {
			return err
		}
	}
	x, err := feasibleSet(r).Interior(r.X)
	if errors.Is(err, phase1.ErrNoInterior) && !r.Going() {
		return nil // the search was cut short, and proves nothing
	}
	copy(r.X, x)
	return err
}

// explainConflict follows a proof that the working set cannot meet the rows. It
// admits the columns that could help, or if there are none ends the run.
func (e *Engine) explainConflict(l line, farkas []float64) error {
	r := e.run
	if conflict := r.System.Conflict(farkas, boundsOf(r)); conflict != nil {
		l.sure = true
		e.searchLine(l)
		if !onlyRounding(r, farkas) {
			return e.endInfeasible(conflict)
		}
		e.stuck = true
		return nil
	}
	e.measure()
	helpful := e.helpfulColumns(farkas)
	e.stuck = len(helpful) == 0
	count := min(len(helpful), max(len(e.set.Columns()), costs.LeastAdmitted))
	ranking.SelectBest(helpful, count)
	for _, item := range helpful[:count] {
		unit := item.Index
		if e.set.Grouped() {
			unit = r.Term.GroupOf[unit]
		}
		if err := e.set.Admit(unit); err != nil {
			return err
		}
	}
	e.widened = count > 0
	return nil
}

// endInfeasible ends the run with a proven conflict. The barrier's proof takes in
// every row that could be part of one, so on a small problem least squares looks
// for a shorter list.
func (e *Engine) endInfeasible(conflict []int) error {
	r := e.run
	if r.System.Matrix().NNZ() <= fewEntries {
		if err := CheckFeasible(r); err != nil {
			return err
		}
	}
	if r.Conflict == nil || len(conflict) < len(r.Conflict) {
		r.Conflict = conflict
	}
	r.Status = solvers.Infeasible
	return nil
}

// helpfulColumns scores the columns outside the working set that can lower the weighted sum of the rows.
func (e *Engine) helpfulColumns(weights []float64) (helpful []ranking.Item) {
	r := e.run
	for j, pull := range e.central.GradientWith(make([]float64, len(r.X)), weights) {
		coordinate := r.Term.Coordinate(j)
		coordinate.Reweight(0)
		if free := coordinate.Distance(r.X[j], pull); free > 0 && e.set.Place(j) < 0 {
			helpful = append(helpful, ranking.Item{Index: j, Score: free / r.Units[j]})
		}
	}
	return helpful
}

// checkLooseRows looks for a conflict at a solution that meets its rows only against the
// size of x. Far from 0, as at a distant bound, that can hide one.
func (e *Engine) checkLooseRows() error {
	const costlySearchShare = 1e-2
	r := e.run
	share := r.Settings.Tolerance
	if r.System.Matrix().NNZ() > fewEntries {
		share = max(share, costlySearchShare)
	}
	if e.runaway.looseChecked || !feasibleSet(r).Misses(r.X, share) {
		return nil
	}
	e.runaway.looseChecked = true
	return CheckFeasible(r)
}
