package combinations_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// With an intercept and no penalty, centring or differencing columns changes no optimum.
// So each raw problem here has a well-conditioned twin, whose fit is the truth.

// twins draws labels for a loss from the columns of tame, and returns a fit to any matrix with them.
func twins(t *testing.T, loss objective.Loss, tame *mat.Dense) func(x *mat.Dense, o model.Options) *model.Model {
	r := testenv.NewRand(3)
	c := &combination{options: model.Options{Loss: loss}}
	c.drawLabels(r, testenv.Times(tame, []float64{0.5, 1, 0.5, 0.5}))
	return func(x *mat.Dense, o model.Options) *model.Model {
		o.Loss, o.Events = c.options.Loss, c.options.Events
		if o.Penalty == nil {
			o.Penalty = objective.None{}
		}
		m, err := model.Fit(t.Context(), x, c.y, o)
		testenv.Check(t, err)
		if m.Status != solvers.Converged {
			t.Fatalf("%s at %g: %v", m.Status, m.Objective, m.Warnings)
		}
		return m
	}
}

func TestTwoTimestampsAreToldApartWithAnyOtherFeature(t *testing.T) {
	const rows = 200
	tame := testenv.NewRand(1).Matrix(rows, 4, 1)
	raw := mat.DenseCopyOf(tame)
	for i := range rows {
		raw.Set(i, 0, 1.7e9+1e7*tame.At(i, 0))
		raw.Set(i, 1, raw.At(i, 0)+4*tame.At(i, 1))
	}
	sum := mat.NewDense(1, 4, []float64{0, 0, 1, 1})
	features := map[string]model.Options{
		"nothing":        {},
		"a slack row":    {Constraints: constraints.Set{A: sum, B: []float64{100}}},
		"an active row":  {Constraints: constraints.Set{A: sum, B: []float64{0.1}}},
		"an equality":    {Constraints: constraints.Set{Aeq: sum, Beq: []float64{0.1}}},
		"a slack bound":  {Lower: []float64{math.Inf(-1), 0, -5, -5}},
		"a flat penalty": {Penalty: objective.MCP{}, Lambda: 1e-9},
	}
	for _, loss := range combinationLosses {
		for name, o := range features {
			t.Run(fmt.Sprintf("%T/%s", loss, name), func(t *testing.T) {
				fit := twins(t, loss, tame)
				testenv.Near(t, "the objective", fit(raw, o).Objective, fit(tame, o).Objective, 1e-4)
			})
		}
	}
}

func TestABoundOnAYearLeavesTheStartFinite(t *testing.T) {
	const rows, mean = 150, 2010
	tame := testenv.NewRand(2).Matrix(rows, 4, 1)
	centred, raw := mat.DenseCopyOf(tame), mat.DenseCopyOf(tame)
	for i := range rows {
		centred.Set(i, 0, math.Round(5*tame.At(i, 0)))
		raw.Set(i, 0, mean+centred.At(i, 0))
	}
	for _, loss := range combinationLosses {
		for _, least := range []float64{0.01, 0.5} {
			t.Run(fmt.Sprintf("%T/%g", loss, least), func(t *testing.T) {
				fit := twins(t, loss, tame)
				o := model.Options{Lower: slices.Concat([]float64{least}, slices.Repeat([]float64{math.Inf(-1)}, 3))}
				testenv.Near(t, "the objective", fit(raw, o).Objective, fit(centred, o).Objective, 1e-5)
			})
		}
	}
}
