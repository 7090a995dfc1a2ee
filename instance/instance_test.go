package instance_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

func TestNesterovsPlantedPointIsOptimal(t *testing.T) {
	in, err := instance.Generate("nesterov", instance.Size{Correlation: 0.5})
	testenv.Check(t, err)
	residual := floats.SubTo(make([]float64, len(in.Y)), in.Y, testenv.Times(in.X, in.Planted))
	testenv.Near(t, "the optimum", in.Optimum, floats.Dot(residual, residual)/2+floats.Norm(in.Planted, 1), 1e-13)
	for j, correlation := range testenv.Times(in.X.T(), residual) {
		if x := in.Planted[j]; x == 0 && math.Abs(correlation) > 1 || x != 0 && math.Abs(correlation-math.Copysign(1, x)) > 1e-12 {
			t.Fatalf("column %d has x = %v and the correlation %v", j, x, correlation)
		}
	}
}

func TestEveryGeneratorRepeatsAndSolves(t *testing.T) {
	for _, g := range instance.Generators() {
		var objectives []float64
		for _, seed := range []uint64{1, 1, 2} {
			in, err := instance.Generate(g.Name, instance.Size{Rows: 40, Cols: 60, Constraints: 3, Seed: seed})
			testenv.Check(t, err)
			m, err := model.Fit(t.Context(), in.X, in.Y, in.Options)
			if testenv.Check(t, err); m.Status != solvers.Converged || math.Abs(m.Objective-in.Optimum) > 1e-6*in.Optimum {
				t.Errorf("%s: %s at %v, with optimum %v", g.Name, m.Status, m.Objective, in.Optimum)
			}
			objectives = append(objectives, m.Objective)
		}
		if objectives[0] != objectives[1] || objectives[0] == objectives[2] {
			t.Errorf("%s: seeds 1, 1 and 2 give %v", g.Name, objectives)
		}
	}
}

func TestImpossibleSizesAreRefused(t *testing.T) {
	for want, size := range map[string]instance.Size{"of memory": {Rows: 1e6, Cols: 1e6}, "sizes must be": {Rows: -1}, "do not fit": {Nonzeros: 1e6}, "below 1": {Correlation: 1}} {
		_, err := instance.Generate("nesterov", size)
		testenv.WantError(t, err, want)
	}
}
