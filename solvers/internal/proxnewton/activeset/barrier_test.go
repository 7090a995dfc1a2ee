package activeset_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/activeset"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// Under equalities and rows that stay slack the model is quadratic, so a Newton step
// scales the whole gradient by one factor, which the search brings near 0.
func TestDirectStepHasTheBarriersHessian(t *testing.T) {
	const cols = 12
	r := testenv.NewRand(3)
	p := solvertest.Weighted(t, r.Matrix(40, cols, 1), objective.Squared{}, objective.L2{}, 0.5)
	var equalities mat.Dense
	equalities.Stack(r.Matrix(2, cols, 1), r.Matrix(3, cols, 0.4))
	p.Constraints = constraints.Set{A: r.Matrix(2, cols, 1), B: []float64{1e3, 1e3}, Aeq: &equalities, Beq: r.Vector(5)}
	m := solvertest.NewModel(t, p)
	useGram(t, m)
	gradient := func() []float64 {
		g := make([]float64, cols)
		for k, x := range m.Main().X {
			slope, _ := m.Coordinate(k).Derivatives(x)
			g[k] = m.Main().Gradient(k) + slope
		}
		return g
	}
	before := gradient()
	activeset.New(m.Model, m.Run).Direct()
	after := gradient()
	left := floats.Dot(after, before) / floats.Dot(before, before)
	floats.AddScaled(after, -left, before)
	if math.Abs(left) > 1e-3 || floats.Norm(after, 2) > 1e-10*floats.Norm(before, 2) {
		t.Errorf("the step leaves %g of the gradient, and turns it by %v", left, after)
	}
}
