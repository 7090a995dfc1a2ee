// Package ipmstep solves the subproblems of proximal Newton by the interior-point method
// of package ipm. It serves for constraints, and for piecewise-linear losses.
//
// Its steps cost a factorisation each, but their number hardly depends on how
// ill-conditioned the rows are, or on whether the objective has any curvature.
package ipmstep

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Solver is the [subproblem.Solver] that uses the interior-point method.
type Solver struct {
	// HasFallback is true if another solver can take over from it.
	HasFallback bool

	run       *run.Run
	model     *subproblem.Model
	precision ipm.Precision

	multipliers []float64 // as in a point
	// warm is true if they and the point come from the solution of a similar model.
	warm     bool
	gradient []float64

	shared   sharing // in the problem written out last
	solver   *ipm.Solver
	analysed []int // the columns that solver is for
}

// New returns a solver for a working set.
func New(r *run.Run, set *workset.Set, precision ipm.Precision) *Solver {
	config := r.ModelConfig(set)
	config.System = nil // the model needs no barrier
	return &Solver{run: r, model: subproblem.New(config), precision: precision}
}

func (s *Solver) stop() bool { return !s.run.Going() }

// Restart takes up a point that the last step did not lead to.
func (s *Solver) Restart(_, multipliers []float64) {
	s.multipliers = append(s.multipliers[:0], multipliers...)
}

// AssumeWarm says that the point is the solution of a similar problem.
func (s *Solver) AssumeWarm() { s.warm = true }

// Follow has nothing to do: it keeps no slack.
func (s *Solver) Follow([]float64) {}

// Multipliers sets y to those of the last model.
func (s *Solver) Multipliers(y []float64) { copy(y, s.multipliers) }

// Gradient returns that of the Lagrangian. The next call overwrites it.
func (s *Solver) Gradient(smooth []float64) []float64 { return s.gradientWith(smooth, s.multipliers) }

// gradientWith is Gradient for other multipliers.
func (s *Solver) gradientWith(smooth, multipliers []float64) []float64 {
	if s.run.System == nil {
		return smooth
	}
	s.gradient = buffer.Resize(s.gradient, len(smooth))
	copy(s.gradient, smooth)
	for j, column := range s.columns().NonEmpty {
		s.gradient[j] += column.Dot(multipliers)
	}
	return s.gradient
}

func (s *Solver) columns() *storage.Matrix { return (*storage.Matrix)(s.run.System.Matrix()) }

// rows counts the constraints, which come first among a written problem's rows.
func (s *Solver) rows() int {
	if s.run.System == nil {
		return 0
	}
	return len(s.run.System.RHS())
}

// StepCost returns the work of one factorisation and its solves, for a freshly
// recentred model. X is the point, by problem column.
func (s *Solver) StepCost(x []float64, limit float64) (float64, error) {
	problem, _ := s.writeOut(x)
	if err := s.analyse(problem, limit); err != nil {
		return 0, err
	}
	return s.solver.Cost().Work, nil
}

func (s *Solver) analyse(problem *ipm.Problem, limit float64) (err error) {
	if s.solver != nil && slices.Equal(s.analysed, s.model.Columns()) {
		return nil
	}
	s.solver = nil // its factor's memory may be needed
	s.solver, err = s.precision.Analyse(problem, ipm.Limits{Work: limit, Stop: s.stop})
	s.analysed = append(s.analysed[:0], s.model.Columns()...)
	return err
}

// Outcome is a minimisation, whose best point is the model's main one.
type Outcome struct {
	subproblem.Step
	Status ipm.Status
	// Error is the method's own measure of that point.
	Error float64
}

// Solve minimises a freshly recentred model, whose origin is the point from, until the judge
// is satisfied or nothing improves. Tolerance is about where that will be. The judge gets
// each candidate as a point of the whole problem too, whose slices are reused.
func (s *Solver) Solve(from solvers.Point, tolerance float64, judge func(ipm.Candidate, solvers.Point) ipm.Verdict) (Outcome, error) {
	m := s.model
	problem, explicit := s.writeOut(from.X)
	err := s.analyse(problem, 0)
	if errors.Is(err, ipm.ErrStopped) {
		return Outcome{Status: ipm.Stopped}, nil
	}
	if err != nil {
		return Outcome{}, err
	}
	shown := from.Clone()
	shown.Multipliers = slices.Clone(s.multipliers)
	settings := ipm.Settings{Tolerance: tolerance, Stop: s.stop, Workers: m.Cores()}
	if s.precision == ipm.Extended && s.run.Smooth.Rows() > 0 {
		settings.MaxSteps = extendedSteps
	}
	settings.Judge = func(c ipm.Candidate) ipm.Verdict {
		for k, j := range m.Columns() {
			shown.X[j] = c.X[k]
		}
		shown.Intercept = from.Intercept + explicit.InterceptMove(c.X)
		s.writeMultipliers(shown.Multipliers, c.Point)
		return judge(c, shown)
	}
	if s.warm {
		last := ipm.Point{X: explicit.Origin, Multipliers: s.multipliers[:s.rows()], Slopes: explicit.Slopes}
		settings.Start = s.shared.extend(problem, last)
	}
	result, err := s.solver.Solve(problem, settings)
	if err != nil {
		return Outcome{}, err
	}
	m.Charge(int(result.Work))
	if s.precision == ipm.Extended {
		m.Charge(int(s.run.Smooth.FactoredCost()))
	}
	return s.adopt(explicit, result), nil
}

func (s *Solver) writeMultipliers(multipliers []float64, point ipm.Point) {
	copy(multipliers, point.Multipliers[:s.rows()])
	s.run.Smooth.Dual.WriteSlopes(multipliers, point.Slopes)
}

// adopt moves the model to a result.
func (s *Solver) adopt(explicit smooth.Explicit, result *ipm.Result) Outcome {
	m := s.model
	outcome := Outcome{Status: result.Status, Error: result.Error}
	if result.Farkas != nil {
		outcome.Farkas = result.Farkas[:s.rows()]
	}
	s.warm = result.Status == ipm.Solved
	if result.Ray != nil {
		outcome.Ray = make([]float64, s.run.Smooth.Dim())
		for k, j := range m.Columns() {
			outcome.Ray[j] = result.Ray[k]
		}
	}
	if math.IsInf(result.Error, 0) && result.Status != ipm.Infeasible {
		return outcome // no step was taken
	}
	coordinates := make([]int, m.Size())
	for k := range coordinates {
		coordinates[k] = k
	}
	m.Bulk.Set(coordinates, result.X[:m.Size()])
	outcome.InterceptMove = explicit.InterceptMove(result.X)
	if result.Status == ipm.Infeasible {
		return outcome // its multipliers have run off towards the proof
	}
	s.writeMultipliers(s.multipliers, result.Point)
	if s.run.System != nil {
		for k, j := range m.Columns() {
			outcome.RowChange += s.columns().Vector(j).Dot(s.multipliers) * (result.X[k] - m.Origin()[k])
		}
	}
	return outcome
}
