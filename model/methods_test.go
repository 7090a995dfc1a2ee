package model_test

import (
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/psca"
)

func TestATPWithItsDefaultsTakesAutosRoute(t *testing.T) {
	for _, shape := range [][2]int{{1000, 8}, {20, 200}} {
		x, y := sample(70, shape[0], shape[1])
		y = testenv.Signs(y)
		for _, loss := range []objective.Loss{objective.Hinge{}, objective.SquaredHinge{}} {
			o := model.Options{Loss: loss, Penalty: objective.L2{}, Lambda: 1e-3}
			want := fit(t, x, y, o)
			for _, o.Solver = range []solvers.Solver{atp.Solver{}, atp.Solver{Order: solvers.Shuffled, Block: 1, Eta: 2, Effort: 3}} {
				if got := fit(t, x, y, o); !slices.Equal(coefficients(got), coefficients(want)) || !slices.Equal(got.Methods, want.Methods) {
					t.Errorf("%v, %T, %+v: other bits by %v, and auto took %v", shape, loss, o.Solver, got.Methods, want.Methods)
				}
			}
		}
	}
}

func TestSweepsThatAreAskedForRunOnTheHingesDual(t *testing.T) {
	x, y := sample(71, 20, 200)
	for want, solver := range map[string]solvers.Solver{"ATP": atp.Solver{Order: solvers.Cyclic}, "PSCA": psca.Solver{}} {
		m := fit(t, x, testenv.Signs(y), model.Options{Loss: objective.Hinge{}, NoIntercept: true, Solver: solver})
		if !slices.Equal(m.Methods, []string{"proximal Newton", want}) {
			t.Errorf("%+v ran %v", solver, m.Methods)
		}
	}
}

func TestSlowSweepsOnTheHingesDualAreHandedOver(t *testing.T) {
	x, y := sample(72, 3000, 10)
	o := model.Options{Loss: objective.Hinge{}, Lambda: 1e-6}
	want := fit(t, x, testenv.Signs(y), o)
	o.Solver = atp.Solver{Order: solvers.Cyclic}
	last := 0
	o.Settings.Recorder = solvers.RecorderFunc(func(p solvers.Progress) {
		if p.Epoch < last {
			t.Errorf("epoch %d follows %d", p.Epoch, last)
		}
		last = p.Epoch
	})
	got := fit(t, x, testenv.Signs(y), o)
	testenv.Near(t, "the objective", got.Objective, want.Objective, 1e-8)
	if !slices.Contains(got.Methods, "ATP") || !slices.Contains(got.Methods, "primal Newton") || got.Epochs != last {
		t.Errorf("%v in %d epochs, of which %d were recorded", got.Methods, got.Epochs, last)
	}
}

func TestAModelNamesTheMethodsOfItsWholePath(t *testing.T) {
	x, y := sample(73, 2000, 10)
	m, err := model.FitPath(t.Context(), x, testenv.Signs(y), model.Options{Loss: objective.Hinge{}}, model.PathOptions{Lambdas: []float64{100, 1e-5}})
	testenv.Check(t, err)
	if all := m.AllMethods(); !slices.Equal(all, []string{"dual coordinate descent", "primal Newton"}) || !slices.Equal(m.Methods, all[1:]) {
		t.Errorf("the path ran %v, and its last solution %v", all, m.Methods)
	}
}
