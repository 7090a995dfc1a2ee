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

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Handler solves the models of one problem, and keeps its multipliers.
type Handler struct {
	f         *smooth.Part
	system    *constraints.System // nil without constraints
	stop      func() bool
	precision Precision

	multipliers []float64 // as in a point
	// warm is true if they and the point come from the solution of a similar model.
	warm     bool
	gradient []float64

	shared   sharing // in the problem written out last
	solver   *ipm.Solver
	analysed []int // the columns that solver is for
}

// New returns a handler that gives up whatever it is doing once stop says so.
func New(f *smooth.Part, system *constraints.System, precision Precision, stop func() bool) *Handler {
	return &Handler{f: f, system: system, precision: precision, stop: stop}
}

// Precision is that in which a handler solves its Newton systems.
type Precision = ipm.Precision

// The precisions.
const (
	Double   = ipm.Double
	Extended = ipm.Extended
)

// Restart takes up a point that the last step did not lead to.
func (h *Handler) Restart(_, multipliers []float64) {
	h.multipliers = append(h.multipliers[:0], multipliers...)
}

// AssumeWarm says that the point is the solution of a similar problem.
func (h *Handler) AssumeWarm() { h.warm = true }

// Follow has nothing to do: the handler keeps no slack.
func (h *Handler) Follow([]float64) {}

// Multipliers sets y to those of the last model.
func (h *Handler) Multipliers(y []float64) { copy(y, h.multipliers) }

// Gradient returns that of the Lagrangian. The next call overwrites it.
func (h *Handler) Gradient(smooth []float64) []float64 { return h.gradientWith(smooth, h.multipliers) }

// gradientWith is Gradient for other multipliers.
func (h *Handler) gradientWith(smooth, multipliers []float64) []float64 {
	if h.system == nil {
		return smooth
	}
	h.gradient = buffer.Resize(h.gradient, len(smooth))
	copy(h.gradient, smooth)
	for j, column := range h.columns().NonEmpty {
		h.gradient[j] += column.Dot(multipliers)
	}
	return h.gradient
}

func (h *Handler) columns() *storage.Matrix { return (*storage.Matrix)(h.system.Matrix()) }

// rows counts the constraints, which come first among a written problem's rows.
func (h *Handler) rows() int {
	if h.system == nil {
		return 0
	}
	return len(h.system.RHS())
}

// ErrTooCostly says that a step would cost more than the caller allows.
var ErrTooCostly = ipm.ErrTooCostly

// StepCost returns the work of one factorisation and its solves, for a freshly
// recentred model. X is the point, by problem column.
func (h *Handler) StepCost(m *subproblem.Model, x []float64, limit float64) (float64, error) {
	problem, _ := h.writeOut(m, x)
	if err := h.analyse(m, problem, limit); err != nil {
		return 0, err
	}
	return h.solver.Cost().Work, nil
}

func (h *Handler) analyse(m *subproblem.Model, problem *ipm.Problem, limit float64) (err error) {
	if h.solver != nil && slices.Equal(h.analysed, m.Columns()) {
		return nil
	}
	h.solver = nil // its factor's memory may be needed
	h.solver, err = h.precision.Analyse(problem, ipm.Limits{Work: limit, Stop: h.stop})
	h.analysed = append(h.analysed[:0], m.Columns()...)
	return err
}

// Candidate is a point on the way to a model's solution, with exact zeros and
// exact bounds. Its slices are reused.
type Candidate struct {
	Point smooth.Point
	// Error is the method's own measure of it, as a solution of the model.
	Error float64
	// Steps counts the factorisations so far.
	Steps int
}

// Verdict is a judge's answer.
type Verdict = ipm.Verdict

// Ending says how a minimisation ended.
type Ending = ipm.Status

// The endings.
const (
	Solved     = ipm.Solved
	Stalled    = ipm.Stalled
	Stopped    = ipm.Stopped
	Infeasible = ipm.Infeasible
	Unbounded  = ipm.Unbounded
)

// Outcome is a minimisation, whose best point is the model's main one.
type Outcome struct {
	Ending Ending
	// Error is the method's own measure of that point.
	Error float64
	// InterceptMove and RowChange are the changes in the intercept and in yᵀAx since the origin.
	InterceptMove, RowChange float64
	// Farkas weighs the rows into one that the working set cannot meet.
	Farkas []float64
	// Ray is a direction without end, by problem column.
	Ray []float64
}

// Solve minimises a freshly recentred model, whose origin is the point from,
// until the judge is satisfied or nothing improves. Tolerance is about where that will be.
func (h *Handler) Solve(m *subproblem.Model, from smooth.Point, tolerance float64, judge func(Candidate) Verdict) (Outcome, error) {
	problem, explicit := h.writeOut(m, from.X)
	err := h.analyse(m, problem, 0)
	if errors.Is(err, ipm.ErrStopped) {
		return Outcome{Ending: Stopped}, nil
	}
	if err != nil {
		return Outcome{}, err
	}
	shown := smooth.Point{X: slices.Clone(from.X), Multipliers: slices.Clone(h.multipliers), Intercepts: slices.Clone(from.Intercepts)}
	settings := ipm.Settings{Tolerance: tolerance, Stop: h.stop, Workers: m.Cores()}
	if h.precision == Extended && h.f.Rows() > 0 {
		settings.MaxSteps = extendedSteps
	}
	settings.Judge = func(c ipm.Candidate) Verdict {
		for k, j := range m.Columns() {
			shown.X[j] = c.X[k]
		}
		shown.Intercept = from.Intercept + explicit.InterceptMove(c.X)
		h.writeMultipliers(shown.Multipliers, c.Point)
		return judge(Candidate{Point: shown, Error: c.Error, Steps: c.Steps})
	}
	if h.warm {
		last := ipm.Point{X: explicit.Origin, Multipliers: h.multipliers[:h.rows()], Slopes: explicit.Slopes}
		settings.Start = h.shared.extend(problem, last)
	}
	result, err := h.solver.Solve(problem, settings)
	if err != nil {
		return Outcome{}, err
	}
	m.Charge(int(result.Work))
	return h.adopt(m, explicit, result), nil
}

func (h *Handler) writeMultipliers(multipliers []float64, point ipm.Point) {
	copy(multipliers, point.Multipliers[:h.rows()])
	h.f.Dual.WriteSlopes(multipliers, point.Slopes)
}

// adopt moves the model to a result.
func (h *Handler) adopt(m *subproblem.Model, explicit smooth.Explicit, result *ipm.Result) Outcome {
	outcome := Outcome{Ending: result.Status, Error: result.Error}
	if result.Farkas != nil {
		outcome.Farkas = result.Farkas[:h.rows()]
	}
	h.warm = result.Status == Solved
	if result.Ray != nil {
		outcome.Ray = make([]float64, h.f.Dim())
		for k, j := range m.Columns() {
			outcome.Ray[j] = result.Ray[k]
		}
	}
	if math.IsInf(result.Error, 0) && result.Status != Infeasible {
		return outcome // no step was taken
	}
	coordinates := make([]int, m.Size())
	for k := range coordinates {
		coordinates[k] = k
	}
	m.Bulk.Set(coordinates, result.X[:m.Size()])
	outcome.InterceptMove = explicit.InterceptMove(result.X)
	if result.Status == Infeasible {
		return outcome // its multipliers have run off towards the proof
	}
	h.writeMultipliers(h.multipliers, result.Point)
	if h.system != nil {
		for k, j := range m.Columns() {
			outcome.RowChange += h.columns().Vector(j).Dot(h.multipliers) * (result.X[k] - m.Origin()[k])
		}
	}
	return outcome
}
