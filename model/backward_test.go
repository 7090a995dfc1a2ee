package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
)

// mcpObjective is the squared loss plus MCP with γ = 3, from their definitions.
func mcpObjective(x *mat.Dense, y []float64, s model.Solution) (sum float64) {
	const gamma = 3
	_, cols := x.Dims()
	predictor := s.Predictors[0]
	for i, score := range testenv.Times(x, predictor.Dense(cols)) {
		residual := y[i] - score - predictor.Intercept
		sum += residual * residual / 2 / float64(len(y))
	}
	for _, value := range predictor.Values {
		size := min(math.Abs(value), gamma*s.Lambda)
		sum += s.Lambda*size - size*size/(2*gamma)
	}
	return sum
}

func TestTheBackwardPassOnlyLowersAPath(t *testing.T) {
	lowered := 0
	for seed := range 4 {
		random := testenv.NewRand(seed)
		x := random.Correlated(40, 120, 0.8)
		y := random.Labels(x)
		grid := model.PathOptions{Count: 40, MinRatio: 0.02}
		o := model.Options{Loss: objective.Squared{}, Penalty: objective.MCP{Gamma: 3}, Standardize: new(false)}
		both, err := model.FitPath(t.Context(), x, y, o, grid)
		testenv.Check(t, err)
		o.Solver = atp.Solver{Mode: solvers.Sync, Search: atp.NoSearch}
		forward, err := model.FitPath(t.Context(), x, y, o, grid)
		testenv.Check(t, err)

		if len(both.Path) != len(forward.Path) || both.Overall() != solvers.Converged || len(both.Path[0].Predictors[0].Columns) > 0 {
			t.Fatalf("seed %d: %d values for %d, %s, beginning with %v", seed, len(both.Path), len(forward.Path), both.Overall(), both.Path[0].Predictors)
		}
		for i, s := range both.Path {
			testenv.Near(t, "the objective", s.Objective, mcpObjective(x, y, s), 1e-9)
			before := forward.Path[i]
			if s.Lambda != before.Lambda || s.Objective > before.Objective {
				t.Errorf("seed %d, value %d: %g at lambda %g, after %g at %g", seed, i, s.Objective, s.Lambda, before.Objective, before.Lambda)
			}
			if s.Objective < before.Objective*(1-1e-4) && i < len(both.Path)-1 {
				lowered++
			}
		}
	}
	if lowered == 0 {
		t.Error("no solution was lowered")
	}
}

// On the way down alone, these values of ncvreg's default paths are not reached.
func TestNonconvexPathsAreNotAboveNcvreg(t *testing.T) {
	data, err := libsvm.ReadFile(testenv.Data(t, "libsvm/colon.svm.zst"))
	testenv.Check(t, err)
	theirs := map[objective.Penalty]map[int]float64{
		objective.SCAD{}: {88: 0.019904631446},
		objective.MCP{}:  {91: 0.014100070147, 95: 0.011794265416, 99: 0.009784056678},
	}
	for penalty, objectives := range theirs {
		o := model.Options{Loss: objective.Squared{}, Penalty: penalty}
		m, err := model.FitPath(t.Context(), data.X, data.Y, o, model.PathOptions{MinRatio: 0.05})
		testenv.Check(t, err)
		for i, want := range objectives {
			if got := m.Path[i].Objective; got > want*(1+1e-6) {
				t.Errorf("%T, value %d: the objective is %.10g, above ncvreg's %.10g", penalty, i, got, want)
			}
		}
	}
}
