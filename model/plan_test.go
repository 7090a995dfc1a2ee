package model

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Large problems cannot keep every solver waiting, and go on from their last points.
func TestAPathGoesOnAfterItsSolverIsReleased(t *testing.T) {
	x := testenv.NewRand(49).Matrix(60, 8, 1)
	y := testenv.Signs(testenv.Times(x, []float64{1, -1, 0, 0, 2, 0, 0, 0}))
	y[0], y[1] = -y[0], -y[1]
	// The last λ repeats, so a warm start has nothing left to do there.
	lambdas := []float64{0.2, 0.1, 0.05, 0.02, 0.02}
	for _, loss := range []objective.Loss{objective.Logistic{}, objective.Hinge{}} {
		o := Options{Loss: loss, Settings: solvers.Settings{Tolerance: 1e-9}}
		straight, err := FitPath(t.Context(), x, y, o, PathOptions{Lambdas: lambdas})
		testenv.Check(t, err)
		p, err := newPathPlan(t.Context(), x, y, o, nil)
		testenv.Check(t, err)
		p.reportTo(nil, 0)
		tracers, paths := p.fitter.Tracers(lambdas, false)
		for _, goal := range []int{1, 4, 5} {
			testenv.Check(t, p.fitter.Advance(t.Context(), tracers, goal, false))
		}
		p.combinePaths(t.Context(), paths, len(lambdas))
		for i, s := range straight.Path {
			testenv.Near(t, "the objective", p.model.Path[i].Objective, s.Objective, 1e-8)
		}
		if p.model.Warnings != nil || !p.rows.Traits.Hinge() && p.model.Epochs > 1 {
			t.Errorf("%T: the last solve took %d epochs; warnings %q", loss, p.model.Epochs, p.model.Warnings)
		}
	}
}

func TestANullFitOutsideTheBoundsIsNoStart(t *testing.T) {
	x := testenv.NewRand(48).Matrix(50, 3, 1)
	y := testenv.Times(x, []float64{-3, 2, 0})
	for lower, wanted := range map[float64]bool{-4: true, -1: false} {
		p, err := newPlan(t.Context(), x, y, Options{PenaltyWeights: []float64{0, 0, 1}, Lower: []float64{lower}})
		testenv.Check(t, err)
		settings, err := p.fitter.SettingsFor(0, 1, p.model.LambdaMax)
		testenv.Check(t, err)
		if started := settings.Start != nil; started != wanted {
			t.Errorf("with the lower bound %v the start is %v", lower, settings.Start)
		}
	}
}
