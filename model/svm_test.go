package model_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// hingeObjective is the plain formula, at scale·x with the intercept b.
func hingeObjective(data *mat.Dense, y, x []float64, scale, b, lambda float64) float64 {
	value := lambda * scale * scale * floats.Dot(x, x) / 2
	for i, z := range testenv.Times(data, x) {
		value += max(0, 1-y[i]*(scale*z+b)) / float64(len(y))
	}
	return value
}

func TestAStoppedHingeFitKeepsItsProgress(t *testing.T) {
	const lambda = 1e-3
	for seed := range 6 {
		x, y := sample(50+seed, 200, 6)
		y = testenv.Signs(y)
		o := model.Options{Loss: objective.Hinge{}, Lambda: lambda, NoIntercept: seed%2 == 1}
		best := fit(t, x, y, o)
		null := hingeObjective(x, y, make([]float64, 6), 0, 0, lambda)
		for _, o.Settings.MaxEpochs = range []int{2, 5, 20} {
			m, err := model.Fit(t.Context(), x, y, o)
			testenv.Check(t, err)
			w, b := m.Predictors[0].Dense(6), m.Predictors[0].Intercept
			testenv.Near(t, "the stated objective", m.Objective, hingeObjective(x, y, w, 1, b, lambda), 1e-12)
			if m.Epochs > o.Settings.MaxEpochs || m.Nonzeros() == 0 || null-m.Objective < (null-best.Objective)/5 {
				t.Errorf("seed %d: %v after %d epochs, on the way from %v to %v", seed, m.Objective, m.Epochs, null, best.Objective)
			}
			if m.Objective-m.Gap > best.Objective+1e-12 || m.Status == solvers.Converged && m.Gap > 1e-6*m.Objective {
				t.Errorf("seed %d: %s at %v with the gap %v, but the optimum is %v", seed, m.Status, m.Objective, m.Gap, best.Objective)
			}
			for _, scale := range []float64{0, 0.5, 0.99, 1, 1.01, 2} {
				for _, shift := range []float64{-0.5, -0.01, 0, 0.01, 0.5} {
					if o.NoIntercept && shift != 0 || m.Status == solvers.Converged {
						continue
					}
					if value := hingeObjective(x, y, w, scale, b+shift, lambda); value < m.Objective-1e-12 {
						t.Errorf("seed %d: scaling by %v and shifting by %v lowers %v to %v", seed, scale, shift, m.Objective, value)
					}
				}
			}
		}
	}
}

// idle claims to have converged at 0, after as many epochs as it may take up to a most.
type idle struct {
	most   int
	rounds *int
}

func (idle) Name() string { return "idle" }

func (s idle) Solve(_ context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	*s.rounds++
	dim, err := p.Dim()
	result := solvers.Result{Status: solvers.Converged, Epochs: s.most}
	if settings.MaxEpochs > 0 {
		result.Epochs = min(s.most, settings.MaxEpochs)
	}
	result.X = make([]float64, dim)
	return result, err
}

func TestTheHingesRoundsAreBounded(t *testing.T) {
	x, y := sample(60, 30, 3)
	for _, c := range []struct {
		most, maxEpochs, wantEpochs int
		want                        solvers.Status
	}{
		{most: 7, maxEpochs: 10, wantEpochs: 10, want: solvers.Limit},
		{most: 60_000, wantEpochs: 100_000, want: solvers.Limit},
		{most: 0, want: solvers.Stalled},
	} {
		rounds := 0
		o := model.Options{Loss: objective.Hinge{}, Solver: idle{c.most, &rounds}, Settings: solvers.Settings{MaxEpochs: c.maxEpochs}}
		m, err := model.Fit(t.Context(), x, testenv.Signs(y), o)
		testenv.Check(t, err)
		if m.Status != c.want || m.Epochs != c.wantEpochs || rounds > 30 || math.IsNaN(m.Objective) {
			t.Errorf("%+v: %s after %d epochs in %d rounds", c, m.Status, m.Epochs, rounds)
		}
	}
}
