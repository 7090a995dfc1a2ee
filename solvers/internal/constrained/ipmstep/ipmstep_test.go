package ipmstep_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipmstep"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-10

// fixture is a solver with a model on every column.
type fixture struct {
	solver *ipmstep.Solver
	model  solvertest.Model
}

func newFixture(t *testing.T, p solvers.Problem) fixture {
	m := solvertest.NewModel(t, p)
	set := workset.NewSet(m.Run.Units, m.Run.Term.Members)
	testenv.Check(t, set.AdmitAll())
	solver := ipmstep.New(m.Run, set, ipm.Double)
	solver.Restart(m.Run.X, m.Run.Multipliers)
	m.Model = solver.Model()
	m.MoveTo(m.Run.X)
	return fixture{solver: solver, model: m}
}

// minimise moves the run to the model's solution, and counts the steps.
func (f fixture) minimise(t *testing.T) (outcome ipmstep.Outcome, steps int) {
	r := f.model.Run
	outcome, err := f.solver.Solve(r.Point, tolerance, func(c ipm.Candidate, _ solvers.Point) ipm.Verdict {
		steps = c.Steps
		return ipm.Verdict{Score: c.Error, Satisfied: c.Error <= tolerance}
	})
	testenv.Check(t, err)
	r.Intercept += outcome.InterceptMove
	f.solver.Multipliers(r.Multipliers)
	f.model.MoveTo(slices.Clone(f.model.Main().X))
	return outcome, steps
}

func (f fixture) stepCost(t *testing.T) float64 {
	cost, err := f.solver.StepCost(f.model.Run.X, 0)
	testenv.Check(t, err)
	return cost
}

func squares(t *testing.T, x mat.Matrix, y []float64, intercept bool) *objective.Data {
	data, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{Intercept: intercept})
	testenv.Check(t, err)
	return data
}

// isotonic fits a rising sequence to the labels.
func isotonic(t *testing.T, y []float64) solvers.Problem {
	n := len(y)
	steps := mat.NewDense(n-1, n, nil)
	for i := range n - 1 {
		steps.Set(i, i, 1)
		steps.Set(i, i+1, -1)
	}
	identity := mat.NewDiagDense(n, slices.Repeat([]float64{1}, n))
	return solvers.Problem{Data: squares(t, identity, y, false), Constraints: constraints.Set{A: steps, B: make([]float64, n-1)}}
}

func TestIsotonicFitPoolsTheViolators(t *testing.T) {
	f := newFixture(t, isotonic(t, []float64{1, 4, 2, 7, 6, 2}))
	f.minimise(t)
	solvertest.Same(t, "x", f.model.Run.X, []float64{1, 3, 3, 5, 5, 5}, 1e-12)
	// They are the running sums of the residuals, over the number of rows.
	solvertest.Same(t, "the multipliers", f.model.Run.Multipliers, []float64{0, 1.0 / 6, 0, 2.0 / 6, 3.0 / 6}, 1e-12)
}

func TestZerosAndBoundsAreExact(t *testing.T) {
	p := isotonic(t, []float64{-9, 0.5, -0.5, 9})
	p.Penalty = objective.L1{}
	p.Lambda = 0.25
	p.Lower = slices.Repeat([]float64{-0.3}, 4)
	f := newFixture(t, p)
	f.minimise(t)
	x := f.model.Run.X
	if !slices.Equal(x[:3], []float64{-0.3, 0, 0}) {
		t.Errorf("x is %v", x)
	}
	testenv.Near(t, "the last coefficient", x[3], 8, 1e-12)
}

func TestAStepOverTheLimitIsRefused(t *testing.T) {
	p := isotonic(t, testenv.NewRand(1).Vector(50))
	cost := newFixture(t, p).stepCost(t)
	f := newFixture(t, p)
	if _, err := f.solver.StepCost(f.model.Run.X, cost/2); !errors.Is(err, ipm.ErrTooCostly) {
		t.Errorf("the error is %v", err)
	}
}

func TestUnboundedProgramGivesARay(t *testing.T) {
	cost, err := objective.NewQuadratic(nil, []float64{-1, 0})
	testenv.Check(t, err)
	rows := constraints.Set{Aeq: mat.NewDense(1, 2, []float64{1, -2}), Beq: []float64{1}}
	outcome, _ := newFixture(t, solvers.Problem{Quadratic: cost, Constraints: rows}).minimise(t)
	if outcome.Status != ipm.Unbounded {
		t.Fatalf("it ended %v", outcome.Status)
	}
	solvertest.Same(t, "the ray", outcome.Ray, []float64{1, 0.5}, 1e-9)
}

// boundedPredictions is a wide Lasso with lower ≤ X·x ≤ upper on all but two rows, and a cap
// on the sum. Blur changes each of those rows by about that share, so that it repeats none of X.
func boundedPredictions(t *testing.T, intercept bool, lower, upper, blur float64) solvers.Problem {
	const rows, cols, bounded = 40, 150, 38
	r := testenv.NewRand(2)
	x := r.Matrix(rows, cols, 0.5)
	a := mat.NewDense(2*bounded+1, cols, nil)
	b := make([]float64, 2*bounded+1)
	y := r.Vector(rows)
	for i := range bounded {
		for j, v := range x.RawRowView(i) {
			v *= 1 + blur*r.NormFloat64()
			a.Set(2*i, j, -v)
			a.Set(2*i+1, j, 4*v)
		}
		b[2*i], b[2*i+1] = -lower, 4*upper
	}
	a.SetRow(2*bounded, slices.Repeat([]float64{1}, cols))
	b[2*bounded] = -1
	return solvers.Problem{Data: squares(t, x, y, intercept), Penalty: objective.L1{}, Lambda: 0.01, Constraints: constraints.Set{A: a, B: b}}
}

func TestConstraintsOnPredictionsShareTheirRows(t *testing.T) {
	const blur = 1e-12
	for _, intercept := range []bool{false, true} {
		shared := newFixture(t, boundedPredictions(t, intercept, 0, 0.5, 0))
		apart := newFixture(t, boundedPredictions(t, intercept, 0, 0.5, blur))
		if with, without := shared.stepCost(t), apart.stepCost(t); with > 0.7*without {
			t.Errorf("a step costs %g, and %g on rows of their own", with, without)
		}
		_, cold := shared.minimise(t)
		apart.minimise(t)
		if r := shared.model.Run; !r.Passes(1e-9) {
			t.Errorf("the certificate is %+v", r.Certificate)
		}
		solvertest.Same(t, "x", shared.model.Run.X, apart.model.Run.X, 1e-8)
		if _, warm := shared.minimise(t); 3*warm > cold {
			t.Errorf("%d steps from the solution, and %d from nothing", warm, cold)
		}
	}
}

func TestFarkasWeightsCancelTheRows(t *testing.T) {
	p := boundedPredictions(t, false, 1, 0.5, 0)
	outcome, _ := newFixture(t, p).minimise(t)
	if outcome.Status != ipm.Infeasible {
		t.Fatalf("it ended %v", outcome.Status)
	}
	weights := outcome.Farkas
	left, right := floats.Norm(testenv.Times(p.Constraints.A.T(), weights), math.Inf(1)), floats.Dot(p.Constraints.B, weights)
	if slices.Min(weights) < 0 || !(left < -1e-8*right) {
		t.Errorf("the weights %v give a row of size %g that is at most %g", weights, left, right)
	}
}
