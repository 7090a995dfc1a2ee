package engine

import (
	"errors"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/feasibility"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

func boundsOf(r *run.Run) func(j int) (lower, upper float64) {
	return func(j int) (lower, upper float64) {
		coordinate := r.Term.Coordinate(j)
		return coordinate.Lower, coordinate.Upper
	}
}

// feasibleSet returns the run's constraints and bounds, to be searched by a second engine.
func feasibleSet(r *run.Run) feasibility.Set {
	return feasibility.New(r.System, boundsOf(r), func(p solvers.Problem, start solvers.Point) ([]float64, error) {
		settings := solvers.Settings{
			Tolerance: tuning.FeasibilityTolerance,
			Workers:   r.Cores,
			Start:     &start,
			MaxEpochs: min(max(r.Settings.MaxEpochs, tuning.LeastFeasibilityEpochs), tuning.MostFeasibilityEpochs),
		}
		var result solvers.Result
		err := Method{Schedule: local.Descent(solvers.Shuffled)}.SolvePath(r.Context, p, []float64{0}, settings, keep(&result))
		return result.X, err
	})
}

// CheckFeasible ends the run as infeasible, at the point of least violation, if
// its constraints provably conflict.
func CheckFeasible(r *run.Run) error {
	conflict, x, err := feasibleSet(r).Conflict()
	if err != nil || conflict == nil {
		return err
	}
	current := r.Clone()
	copy(r.X, x)
	clear(r.Multipliers)
	r.Measure()
	if r.Violation <= tuning.RoundedConflict*r.Settings.Tolerance {
		run.CopyPoint(&r.Point, current)
		r.Measure()
		return nil
	}
	r.Status = solvers.Infeasible
	r.Conflict = conflict
	return nil
}

// FindInterior is phase I: it moves the run to a point at which every inequality
// holds strictly, or ends it as infeasible, or returns [feasibility.ErrNoInterior].
func FindInterior(r *run.Run) error {
	r.Measure()
	if r.Violation > 0 {
		if err := CheckFeasible(r); err != nil || !r.Going() {
			return err
		}
	}
	x, err := feasibleSet(r).Interior(r.X)
	if errors.Is(err, feasibility.ErrNoInterior) && !r.Going() {
		return nil // the search was cut short, and proves nothing
	}
	copy(r.X, x)
	return err
}
