package activeset_test

import (
	"fmt"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/activeset"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

func useGram(t *testing.T, m solvertest.Model) {
	if !m.Gram.Complete(t.Context(), m.Gram.Plan()) {
		t.Fatal("no Gram matrix")
	}
	m.Gram.Use()
}

// One stepper serves each shape through changes of λ and of the Hessian, so that
// what it keeps is tested too.
func TestDirectStepMatchesDenseSolve(t *testing.T) {
	r := testenv.NewRand(1)
	for _, byRows := range []bool{false, true} {
		for _, density := range []float64{1, 0.3} {
			for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}} {
				x := r.Matrix(90, 30, density)
				if byRows {
					x = r.Matrix(20, 90, density)
				}
				p := solvertest.Weighted(t, x, loss, objective.L2{}, 1)
				m := solvertest.NewModel(t, p)
				stepper := activeset.New(m.Model, m.Run)
				for _, p.Lambda = range []float64{1, 0.1, 0.003} {
					testenv.Check(t, m.Run.Restart(p.Lambda))
					m.MoveTo(m.Main().X)
					if !byRows {
						useGram(t, m)
					}
					what := fmt.Sprintf("by rows %v, density %v, %T, λ %v", byRows, density, loss, p.Lambda)
					if !stepper.Direct() || stepper.NeedsGram() == byRows {
						t.Fatalf("%s: no full step of that kind", what)
					}
					solvertest.Same(t, what, m.Main().X, solvertest.RidgeStep(t, p, m.Run.Point).X, 1e-8)
				}
			}
		}
	}
}

// From a start on every column, more than the rank, the steps must drop
// coordinates and end at the least point of what is left.
func TestDirectStepsDropCoordinates(t *testing.T) {
	const lambda = 0.5
	r := testenv.NewRand(2)
	for _, rows := range []int{25, 120} {
		f := solvertest.NewSquares(r.Correlated(rows, 70, 0.5))
		m := solvertest.NewModel(t, f.Problem(t, objective.L1{}, lambda))
		start := r.Vector(70)
		m.MoveTo(start)
		useGram(t, m)
		if !activeset.New(m.Model, m.Run).Direct() {
			t.Fatalf("%d rows: no step was taken in full", rows)
		}
		x := m.Main().X
		solvertest.Same(t, fmt.Sprint(rows, " rows"), x, f.OnFace(t, x, lambda), 1e-7)
		if !(f.Lasso(x, lambda) < f.Lasso(start, lambda)) {
			t.Errorf("%d rows: the objective did not fall", rows)
		}
	}
}

func TestStepsByRowsDropCoordinates(t *testing.T) {
	const lambda, l1Ratio = 2, 0.01
	r := testenv.NewRand(3)
	f := solvertest.NewSquares(r.Matrix(10, 300, 1))
	m := solvertest.NewModel(t, f.Problem(t, objective.ElasticNet{L1Ratio: l1Ratio}, lambda))
	m.MoveTo(testenv.Times(f.A.T(), f.Y))
	stepper := activeset.New(m.Model, m.Run)
	inFull := false
	for try := 0; try < 50 && !inFull; try++ {
		inFull = stepper.Direct()
		if stepper.NeedsGram() {
			t.Fatal("the factor is not by rows")
		}
	}
	x := m.Main().X
	inactive := 0
	for j, g := range f.Gradient(x) {
		if x[j] == 0 {
			inactive++
		} else if distance := m.Coordinate(j).Distance(x[j], g); distance > 1e-9 {
			t.Errorf("free coordinate %d has a gradient of %g", j, distance)
		}
	}
	if inactive == 0 {
		t.Error("no coordinate became inactive")
	}
}

func TestIterativeStepMatchesDenseSolve(t *testing.T) {
	p := solvertest.Weighted(t, testenv.NewRand(4).Matrix(80, 30, 0.4), objective.Logistic{}, objective.L2{}, 0.01)
	m := solvertest.NewModel(t, p)
	activeset.New(m.Model, m.Run).Iterative(1e-13, 200)
	solvertest.Same(t, "the step", m.Main().X, solvertest.RidgeStep(t, p, m.Run.Point).X, 1e-9)
}
