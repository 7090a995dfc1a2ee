package solvers_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// A linear term drives x₀ to infinity. Whether the other terms hold it is known in closed form.
func TestPenaltiesAndLossesCountAlongARay(t *testing.T) {
	linear := func(c ...float64) *objective.Quadratic {
		term, err := objective.NewQuadratic(nil, c)
		testenv.Check(t, err)
		return term
	}
	fit := func(loss objective.Loss, options objective.DataOptions, y []float64, x ...float64) *objective.Data {
		d, err := objective.NewData(mat.NewDense(len(y), 2, x), y, loss, options)
		testenv.Check(t, err)
		return d
	}
	intercept := objective.DataOptions{Intercept: true}
	var plain objective.DataOptions
	signs, counts := []float64{1, -1, 1, -1}, []float64{0, 1, 2, 3}
	// Along x₀ the third row alone is misclassified, at a mean slope of 1/4.
	oneWrong := []float64{1, 0, -1, 0, -1, 1, -1, -1}
	// The best intercept along x₀ is the median's, at a mean slope of 1/8, and not the mean's, at 3/16.
	skewed := []float64{0, 1, 0, 2, 0, -1, 1, 0}
	unbounded := math.Inf(-1)
	for name, c := range map[string]struct {
		p       solvers.Problem
		optimum float64 // NaN if it is only known to be finite
	}{
		"weak l1":            {solvers.Problem{Quadratic: linear(-1, 0), Penalty: objective.L1{}, Lambda: 0.999}, unbounded},
		"strong l1":          {solvers.Problem{Quadratic: linear(-1, 0), Penalty: objective.L1{}, Lambda: 1.001}, 0},
		"tiny l2":            {solvers.Problem{Quadratic: linear(-1, 0), Penalty: objective.L2{}, Lambda: 1e-14}, -0.5e14},
		"tiny l2 weight":     {solvers.Problem{Quadratic: linear(-1, -1), Penalty: objective.L2{}, Lambda: 1, PenaltyWeights: []float64{1e-14, 1}}, -0.5e14},
		"l2 on the other":    {solvers.Problem{Quadratic: linear(-1, -1), Penalty: objective.L2{}, Lambda: 1, PenaltyWeights: []float64{0, 1}}, unbounded},
		"scad":               {solvers.Problem{Quadratic: linear(-1, 0), Penalty: objective.SCAD{}, Lambda: 0.5}, unbounded},
		"weak group":         {solvers.Problem{Quadratic: linear(-1, -1), Penalty: objective.L1{}, Lambda: 0.99, Groups: []int{0, 0}}, unbounded},
		"equal columns":      {solvers.Problem{Quadratic: linear(-1, 0), Data: fit(objective.Squared{}, plain, counts, 1, 1, 2, 2, -1, -1, 3, 3)}, unbounded},
		"shifted columns":    {solvers.Problem{Quadratic: linear(-1, 0), Data: fit(objective.Squared{}, intercept, counts, 1, 6, 2, 7, -1, 4, 3, 8)}, unbounded},
		"a tiny column":      {solvers.Problem{Quadratic: linear(-1, 0), Data: fit(objective.Squared{}, plain, []float64{0, 0}, 1e-9, 0, 0, 1)}, -1e18},
		"logistic, weak":     {solvers.Problem{Quadratic: linear(-0.3, 0), Data: fit(objective.Logistic{}, plain, signs, oneWrong...), Lower: []float64{0, 0}, Upper: []float64{1e20, 0}}, unbounded},
		"logistic, strong":   {solvers.Problem{Quadratic: linear(-0.2, 0), Data: fit(objective.Logistic{}, plain, signs, oneWrong...), Lower: []float64{0, 0}, Upper: []float64{1e20, 0}}, math.NaN()},
		"huber":              {solvers.Problem{Quadratic: linear(-9, 0), Data: fit(objective.Huber{}, intercept, counts, skewed...)}, unbounded},
		"quantile, weak":     {solvers.Problem{Quadratic: linear(-0.15, 0), Data: fit(objective.Quantile{}, intercept, counts, skewed...)}, unbounded},
		"quantile, strong":   {solvers.Problem{Quadratic: linear(-0.1, 0), Data: fit(objective.Quantile{}, intercept, counts, skewed...)}, math.NaN()},
		"poisson, downwards": {solvers.Problem{Quadratic: linear(1, 0), Data: fit(objective.Poisson{}, plain, counts, skewed...)}, unbounded},
		"poisson, upwards":   {solvers.Problem{Quadratic: linear(-1, 0), Data: fit(objective.Poisson{}, plain, counts, skewed...)}, math.NaN()},
	} {
		for _, spec := range []string{"bcd", "atp", "atp, with a row"} {
			p := c.p
			if spec == "atp, with a row" {
				spec = "atp"
				p.Constraints = constraints.Set{A: mat.NewDense(1, 2, []float64{0, 0}), B: []float64{1}}
			} else if spec == "bcd" && p.Data != nil && p.Data.Loss() == (objective.Quantile{}) {
				continue
			}
			result, err := named(t, spec).Solve(t.Context(), p, solvers.Settings{Workers: 1})
			testenv.Check(t, err)
			want := solvers.Converged
			if c.optimum == unbounded {
				want = solvers.Unbounded
			}
			if result.Status != want || math.Abs(result.Objective-c.optimum) > 1e-5*math.Abs(c.optimum) {
				t.Errorf("%s by %s, %d rows: %s at %g, want %s at %g", name, spec, len(p.Constraints.B), result.Status, result.Objective, want, c.optimum)
			}
		}
	}
}
