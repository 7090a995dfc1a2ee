package subproblem

import "github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"

// Solver minimises the subproblems of one proximal Newton solve.
type Solver interface {
	Traits() Traits
	// Model returns the subproblem that it works on.
	Model() *Model
	// Expect says how many related solves follow, and whether they are likely to share a Hessian.
	Expect(solves int, sharedHessian bool)
	// Minimise moves the main point of a freshly recentred model towards its minimiser.
	Minimise(Target) (Step, error)
	Dual
}

// Dual is the part of a [Solver] that keeps the multipliers of the constraints.
type Dual interface {
	// Restart takes up a point that the last step did not lead to.
	Restart(x, multipliers []float64)
	// Follow moves to x, and keeps the multipliers.
	Follow(x []float64)
	// Multipliers writes their estimate at the model's main point.
	Multipliers(y []float64)
	// Gradient returns that of the Lagrangian, given that of f. The next call overwrites it.
	Gradient(smooth []float64) []float64
	// UpdateMultipliers comes before each step. It reports whether the constraints seem infeasible.
	UpdateMultipliers(tolerance float64) (suspect bool)
}

// Traits is what the outer loop must know of a [Solver].
type Traits struct {
	// Name is one of the methods of package run.
	Name string
	// Iterative solvers can use an old or subsampled Hessian, and pay little for a new working set.
	Iterative bool
	// Proves is true if it detects infeasible and unbounded subproblems itself.
	Proves bool
	// Penalised is true if it meets the constraints only in the limit. The objective
	// then rises and falls with their violation, and a solution needs polishing.
	Penalised bool
	// LastResort is true if its steps are very costly, and nothing more accurate follows it.
	LastResort bool
}

// Target says how far to minimise a subproblem.
type Target struct {
	// Tolerance is the certificate's.
	Tolerance float64
	// Violations are those of the KKT conditions at the origin. The certificate should pass
	// once they are down to Final. Forcing is the forcing term of an inexact Newton method.
	Violations     workset.Violations
	Final, Forcing float64
	// Selective is false if the working set takes in every violator.
	Selective bool
	// Perturbed is true if the penalty is not the problem's, and ForGap if the step serves only to close the duality gap.
	Perturbed, ForGap bool

	// WarmStart may move the main point before an iterative solver begins.
	WarmStart func(*Model)
	// WorkLimit returns the model's work at which an iterative solver should pause.
	WorkLimit func() int
	// CheckKKT returns the violations at another point, given the Lagrangian's gradient there.
	CheckKKT func(x, gradient []float64) workset.Violations
}

// Ending says how a minimisation ended.
type Ending int

// The endings.
const (
	Moved      Ending = iota // the main point is worth a line search
	Failed                   // it is not
	Infeasible               // the working set cannot meet the constraints
	Unbounded                // the subproblem has no minimum
)

// Step is the move from a model's origin to its main point.
type Step struct {
	Ending Ending
	// These are the changes in the model's objective, in the intercept, and in the
	// Lagrangian's term yᵀAx where no barrier stands in for that.
	Predicted, InterceptMove, RowChange float64
	// Noise is a rise in the objective that the solver's own error can explain.
	Noise float64
	// Sure is true if the objective is known to be no higher at the end.
	Sure bool
	// Stalled is true if further steps by this solver would get no further.
	Stalled bool
	// Aim is the violation that an iterative solver aimed at, and SetUp the model's work before its first sweep.
	Aim   float64
	SetUp int
	// Farkas weighs the constraints into one that an infeasible subproblem cannot meet.
	// Ray is a direction, by problem column, in which an unbounded one falls.
	Farkas, Ray []float64
}

// Step returns the move to the main point, with the intercept at its best there.
func (m *Model) Step() Step {
	value, _ := m.Value()
	return Step{Predicted: value + m.expansion.InterceptGain(), InterceptMove: m.InterceptMove(), Sure: m.Exact()}
}
