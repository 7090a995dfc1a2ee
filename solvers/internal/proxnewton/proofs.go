package proxnewton

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// newProver returns one whose phase I problems go to a second engine.
func newProver(r *run.Run) *constrained.Prover {
	return constrained.NewProver(r, func(p solvers.Problem, start solvers.Point) ([]float64, error) {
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

// CheckFeasible is [constrained.Prover.CheckFeasible], for a method that has no engine.
func CheckFeasible(r *run.Run) error { return newProver(r).CheckFeasible() }

// FindInterior is [constrained.Prover.FindInterior], for a method that has no engine.
func FindInterior(r *run.Run) error { return newProver(r).FindInterior() }

// followFarkas follows a proof that the working set cannot meet the constraints. It
// ends the run if the proof holds for all columns, and else admits those that could help.
func (e *Engine) followFarkas(l line) (err error) {
	if rows := e.proofs.InfeasibleRows(l.Farkas); rows != nil {
		l.Sure = true
		e.search.search(l)
		e.progress.stuck = true
		return e.proofs.EndInfeasible(rows, l.Farkas)
	}
	e.measure()
	e.progress.widened, err = e.proofs.AdmitByFarkas(e.columns.set, l.Farkas)
	e.progress.stuck = !e.progress.widened
	return err
}

// followRay follows a proof that the subproblem is unbounded, which starts from a feasible point.
func (e *Engine) followRay(ray []float64) error {
	e.measure()
	e.progress.stuck = true
	if !e.proofs.MayBeUnbounded() {
		// The expansion of the loss was too flat. The last resort tries again with more damping.
		e.progress.stuck = !e.solver.Traits().LastResort
		e.search.trust.reject(e.search.trust.radius)
		return nil
	}
	e.proofs.NoteFeasible()
	origin := slices.Clone(e.run.X)
	e.model.Write(origin, 1)
	return e.endIfUnbounded(ray, origin)
}

// checkUnbounded ends the run if x has grown huge along a ray, for a solver that cannot tell itself.
func (e *Engine) checkUnbounded() error {
	if e.solver.Traits().Proves || !e.proofs.Diverging() {
		return nil
	}
	return e.endIfUnbounded(lastDirection(e.model, e.run.X), nil)
}

// endIfUnbounded is the only way to the status Unbounded. Its arguments are those of [constrained.RayFinder.Prove].
func (e *Engine) endIfUnbounded(direction, guess []float64) error {
	point, ray, err := e.proofs.Prove(direction, guess)
	if ray != nil {
		e.Jump(point)
		e.run.Status = solvers.Unbounded
		e.run.Ray = ray
	}
	return err
}

// lastDirection returns the step that led to x, of length 1 in column norms, without its negligible entries.
func lastDirection(m *subproblem.Model, x []float64) []float64 {
	const negligible = 1e-7
	direction := make([]float64, len(x))
	length := m.StepLength()
	for k, j := range m.Columns() {
		if step := (x[j] - m.Origin()[k]) / length; math.Abs(step)*m.Norm(k) > negligible {
			direction[j] = step
		}
	}
	return direction
}
