package certify_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

func confirm(t *testing.T, p certify.Problem, point smooth.Point) (certify.Certificate, certify.Errors) {
	t.Helper()
	parts, err := certify.Compile(p, len(point.X), 1)
	testenv.Check(t, err)
	testenv.Check(t, parts.Certifier.CheckSizes(point))
	parts.Certifier.Measure(point)
	return parts.Certifier.Confirm(certify.Strictest), parts.Certifier.Errors()
}

func summed(t *testing.T, x mat.Matrix, y []float64, loss objective.Loss) *objective.Data {
	d, err := objective.NewData(x, y, loss, objective.DataOptions{Sum: true})
	testenv.Check(t, err)
	return d
}

// With the identity for data, each of these problems has a closed form.
func TestTheGapBoundsTheErrorAndVanishesAtTheOptimum(t *testing.T) {
	identity := mat.NewDiagDense(4, []float64{1, 1, 1, 1})
	squares := summed(t, identity, []float64{3, -4, 0.3, 0.4}, objective.Squared{})
	pairs := []int{0, 0, 1, 1}
	for name, c := range map[string]struct {
		p       certify.Problem
		optimum smooth.Point
	}{
		"lasso": {certify.Problem{Data: squares, Penalty: objective.L1{}, Lambda: 1}, smooth.Point{X: []float64{2, -3, 0, 0}}},
		"ridge": {certify.Problem{Data: squares, Penalty: objective.L2{}, Lambda: 1}, smooth.Point{X: []float64{1.5, -2, 0.15, 0.2}}},
		"box":   {certify.Problem{Data: squares, Lower: []float64{-1}, Upper: []float64{1}}, smooth.Point{X: []float64{1, -1, 0.3, 0.4}}},
		"groups": {
			certify.Problem{Data: squares, Penalty: objective.L1{}, Lambda: 1 / math.Sqrt2, Groups: pairs},
			smooth.Point{X: []float64{2.4, -3.2, 0, 0}},
		},
		"groups with a bound": {
			certify.Problem{Data: squares, Penalty: objective.L1{}, Lambda: 1 / math.Sqrt2, Groups: pairs, Lower: []float64{0}},
			smooth.Point{X: []float64{2, 0, 0, 0}},
		},
		"hinge": {
			certify.Problem{Data: summed(t, identity, []float64{1, -1, 1, -1}, objective.Hinge{}), Penalty: objective.L2{}, Lambda: 0.5},
			smooth.Point{X: []float64{1, -1, 1, -1}, Multipliers: []float64{0.5, 0.5, 0.5, 0.5}},
		},
		"quantile": {
			certify.Problem{Data: summed(t, identity, []float64{3, -4, 1, -1}, objective.Quantile{Tau: 0.9}), Penalty: objective.L1{}, Lambda: 0.5},
			smooth.Point{X: []float64{3, 0, 1, 0}, Multipliers: []float64{0.5, -0.1, 0.5, -0.1}},
		},
	} {
		best, _ := confirm(t, c.p, c.optimum)
		if !(best.KKT < 1e-14 && best.Gap < 1e-14) {
			t.Errorf("%s, at the optimum: %+v", name, best)
		}
		r := testenv.NewRand(1)
		for range 50 {
			near := c.optimum
			near.X = floats.AddScaledTo(make([]float64, 4), c.optimum.X, 0.1, r.Vector(4))
			got, _ := confirm(t, c.p, near)
			if got.Violation == 0 && !(got.KKT > 1e-4 && got.Gap >= got.Objective-best.Objective-1e-14) {
				t.Errorf("%s: %+v, but the optimum is %v", name, got, best.Objective)
			}
		}
	}
}

// The second column is the first but for a part in 1e8, and only that part can fit the labels.
func TestTheEstimateSeesWhatTheGradientCannot(t *testing.T) {
	x := mat.NewDense(3, 2, []float64{1, 1, 0, 1e-8, 0, 0})
	p := certify.Problem{Data: summed(t, x, []float64{0, 1, 1}, objective.Squared{})}
	certificate, errors := confirm(t, p, smooth.Point{X: []float64{0, 0}})
	// Half of the objective can be gained, and that error is at least the square of that share.
	testenv.Near(t, "the error of the gap", errors.GapError, 0.25, 1e-6)
	if errors.Stationarity > 1e-8 || certificate.KKT != errors.GapError {
		t.Errorf("got %+v and %+v", certificate, errors)
	}
	if solution, _ := confirm(t, p, smooth.Point{X: []float64{-1e8, 1e8}}); solution.KKT > 1e-12 {
		t.Errorf("at the solution: %+v", solution)
	}
}
