package direct_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/direct"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const tolerance = 1e-9

func newSolver(t *testing.T, p solvers.Problem, solves int) (*direct.Solver, *run.Run) {
	r := solvertest.NewModel(t, p).Run
	r.Settings.Tolerance = tolerance
	r.Smooth.Covariance().Allow(tolerance)
	r.Smooth.Covariance().ExpectEvaluations(t.Context(), solves)
	ridge, ok := l2.Of(r)
	if !ok {
		return nil, r
	}
	return direct.New(r, ridge, solves), r
}

// shifted gives the columns means, and makes one of them constant.
func shifted(x *mat.Dense) *mat.Dense {
	x.Apply(func(_, j int, v float64) float64 {
		switch {
		case j == 7:
			return 3
		case v == 0:
			return 0
		}
		return v + float64(j%4)
	}, x)
	return x
}

// A dense Newton step must leave each solution where it is, and the run's
// certificate, however it came by it, must be that of a plain pass over the rows.
func TestPointsAreSolutions(t *testing.T) {
	r := testenv.NewRand(1)
	for _, c := range []struct {
		rows, cols, count int
		loss              objective.Loss
	}{
		{15, 50, 1, objective.Squared{}},
		{15, 50, 70, objective.Squared{}},
		{15, 50, 1, objective.Logistic{}},
		{15, 50, 20, objective.Logistic{}},
		{15, 50, 3, objective.SquaredHinge{}},
		{300, 12, 20, objective.Squared{}},
	} {
		for _, density := range []float64{1, 0.4} {
			lambdas := floats.LogSpan(make([]float64, c.count+1), 10, 1e-3)[1:]
			p := solvertest.Weighted(t, shifted(r.Matrix(c.rows, c.cols, density)), c.loss, objective.L2{}, lambdas[0])
			solver, state := newSolver(t, p, c.count)
			if solver == nil {
				t.Fatalf("%+v: no solver", c)
			}
			for k, lambda := range lambdas {
				what := fmt.Sprintf("%+v, %T, density %v, λ %v", c, c.loss, density, lambda)
				solution, ok := solver.Solve(lambdas[k:])
				if !ok {
					t.Fatalf("%s: no solution", what)
				}
				p.Lambda = lambda
				point := solvers.Point(solution)
				want := solvertest.RidgeStep(t, p, point)
				solvertest.Same(t, what, append(point.Clone().X, point.Intercept), append(want.X, want.Intercept), 1e-7)

				testenv.Check(t, state.Restart(lambda))
				point.X[0] += float64(k%5/4) * 0.01 // now and then, a point that was not foreseen
				plain := solvertest.NewModel(t, p).Run
				testenv.Near(t, what+": objective", state.Peek(point).Objective, plain.Peek(point).Objective, 1e-11)
				if distance := floats.Distance(state.Smooth.State().Gradient, plain.Smooth.State().Gradient, 2); !(distance < 1e-12) {
					t.Errorf("%s: the gradient is off by %g", what, distance)
				}
			}
		}
	}
}

func TestPointsOnManyDenseRows(t *testing.T) {
	const rows, cols = 400, 1600
	r := testenv.NewRand(2)
	for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}, objective.SquaredHinge{}} {
		for _, correlation := range []float64{0, 0.95} {
			x := r.Matrix(rows, cols, 1)
			for i := 1; i < rows; i++ {
				floats.AddScaled(x.RawRowView(i), correlation, x.RawRowView(i-1))
			}
			data, err := objective.NewData(shifted(x), testenv.Signs(r.Vector(rows)), loss, objective.DataOptions{Intercept: true})
			testenv.Check(t, err)
			p := solvers.Problem{Data: data, Penalty: objective.L2{}, Lambda: 100}
			if correlation > 0 {
				p.Lambda = 0.1
			}
			solver, state := newSolver(t, p, 1)
			solution, ok := solver.Solve([]float64{p.Lambda})
			if !ok {
				t.Fatalf("%T, correlation %v: no solution", loss, correlation)
			}
			if kkt := state.Peek(solvers.Point(solution)).KKT; !(kkt <= tolerance) {
				t.Errorf("%T, correlation %v: the solution's error is %g", loss, correlation, kkt)
			}
		}
	}
}

func TestNoSolverUnlessThePenaltyIsAll(t *testing.T) {
	x := testenv.NewRand(2).Matrix(10, 40, 1)
	for name, change := range map[string]func(*solvers.Problem){
		"a bound":               func(p *solvers.Problem) { p.Lower = []float64{0} },
		"an L1 term":            func(p *solvers.Problem) { p.Penalty = objective.ElasticNet{} },
		"an unpenalised column": func(p *solvers.Problem) { p.PenaltyScales[3] = 0 },
	} {
		p := solvertest.Weighted(t, x, objective.Squared{}, objective.L2{}, 1)
		change(&p)
		if solver, _ := newSolver(t, p, 1); solver != nil {
			t.Errorf("there is a solver with %s", name)
		}
	}
}

func TestNoPointWhereLambdaIsLostInRounding(t *testing.T) {
	p := solvertest.Weighted(t, testenv.NewRand(3).Matrix(10, 40, 1), objective.Squared{}, objective.L2{}, 1e-18)
	solver, _ := newSolver(t, p, 1)
	if _, ok := solver.Solve([]float64{p.Lambda}); ok {
		t.Error("there is a solution")
	}
}
