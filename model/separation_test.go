package model_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// zones has a column for each of two zones after the first, which has none, and one of noise.
// Every count in the given zone is 0, and row i lies in zone i mod 3.
func zones(empty int) (x *mat.Dense, counts, offset []float64) {
	const rows = 120
	random := testenv.NewRand(5)
	x = mat.NewDense(rows, 3, nil)
	counts = make([]float64, rows)
	for i := range rows {
		if zone := i % 3; zone > 0 {
			x.Set(i, zone-1, 1)
		}
		x.Set(i, 2, 2000+10*random.NormFloat64())
		if i%3 != empty {
			counts[i] = float64(random.IntN(3))
		}
		offset = append(offset, random.NormFloat64())
	}
	return x, counts, offset
}

func TestZeroCountsAreNamedOnlyWithoutAFiniteOptimum(t *testing.T) {
	const phrase = "quasi-complete separation"
	inf := math.Inf(1)
	atMost := func(row ...float64) constraints.Set {
		return constraints.Set{A: mat.NewDense(1, 3, row), B: []float64{4}}
	}
	none := objective.None{}
	for _, c := range []struct {
		name      string
		empty     int
		options   model.Options
		separated bool
	}{
		{"no empty zone", -1, model.Options{Penalty: none}, false},
		{"a column", 1, model.Options{Penalty: none}, true},
		{"no column", 0, model.Options{Penalty: none}, true},
		{"no column and no intercept", 0, model.Options{Penalty: none, NoIntercept: true}, false},
		{"l1", 1, model.Options{Lambda: 1e-5}, false},
		{"l1 without the zones", 0, model.Options{Lambda: 0.1, PenaltyWeights: []float64{0, 0, 1}}, true},
		{"l1 without one zone", 0, model.Options{Lambda: 1e-4, PenaltyWeights: []float64{0, 1, 0}}, false},
		{"relaxed", 0, model.Options{Lambda: 0.01, Relax: true}, true},
		{"mcp", 0, model.Options{Penalty: objective.MCP{}, Lambda: 0.01}, true},
		{"group scad", 1, model.Options{Penalty: objective.SCAD{}, Lambda: 0.01, Groups: []int{0, 0, 1}}, true},
		{"a bound in the way", 1, model.Options{Penalty: none, Lower: []float64{-30}}, false},
		{"a bound behind", 1, model.Options{Penalty: none, Upper: []float64{1}}, true},
		{"a bound in the way of two", 0, model.Options{Penalty: none, Upper: []float64{inf, 5, inf}}, false},
		{"a bound behind two", 0, model.Options{Penalty: none, Lower: []float64{-1}}, true},
		{"a constraint in the way", 0, model.Options{Penalty: none, Constraints: atMost(1, 1, 0)}, false},
		{"a constraint alongside", 0, model.Options{Penalty: none, Constraints: atMost(1, -1, 0)}, true},
	} {
		x, counts, offset := zones(c.empty)
		c.options.Loss = objective.Poisson{}
		c.options.Offset = offset
		m, err := model.Fit(t.Context(), x, counts, c.options)
		if testenv.Check(t, err); warned(m, phrase) != c.separated {
			t.Errorf("%s: the warnings are %q, at %v", c.name, m.Warnings, m.Predictors)
		}
	}
}

func TestARowWithoutWeightDoesNotHideSeparation(t *testing.T) {
	for _, loss := range []objective.Loss{objective.Poisson{}, objective.Logistic{}} {
		for _, weight := range []float64{0, 1} {
			x, y, _ := zones(0)
			weights := make([]float64, len(y))
			for i := range y {
				y[i] = min(y[i], 1)
				weights[i] = 1
			}
			y[0], weights[0] = 1, weight
			o := model.Options{Loss: loss, Weights: weights, PenaltyWeights: []float64{0, 0, 1}}
			m, err := model.FitPath(t.Context(), x, y, o, model.PathOptions{Count: 4})
			if testenv.Check(t, err); warned(m, "a level or a combination") != (weight == 0) {
				t.Errorf("%T, weight %v: the warnings are %q", loss, weight, m.Warnings)
			}
		}
	}
}

func TestABackwardPassThatIsCutShortSaysSo(t *testing.T) {
	random := testenv.NewRand(1)
	x := random.Correlated(40, 120, 0.8)
	y := random.Labels(x)
	for _, cut := range []bool{false, true} {
		ctx, cancel := context.WithCancel(t.Context())
		grid := model.PathOptions{Count: 20, MinRatio: 0.1, Progress: func(step model.Step) {
			if cut && step.Index == step.Count {
				cancel()
			}
		}}
		m, err := model.FitPath(ctx, x, y, model.Options{Penalty: objective.MCP{}}, grid)
		cancel()
		if testenv.Check(t, err); len(m.Path) != grid.Count || warned(m, "backward pass") != cut {
			t.Errorf("cut %v: %d values, with the warnings %q", cut, len(m.Path), m.Warnings)
		}
	}
}

func TestRanksFindSeparationTogether(t *testing.T) {
	for _, empty := range []int{-1, 0, 1} {
		x, counts, _ := zones(empty)
		d := divisible{x: x, y: counts, Options: model.Options{Loss: objective.Poisson{}, Penalty: objective.None{}}}
		if m, _ := d.across(t, unevenCuts(len(counts)), byFit); warned(m, "quasi-complete separation") != (empty >= 0) {
			t.Errorf("zone %d: the warnings are %q", empty, m.Warnings)
		}
	}
}
