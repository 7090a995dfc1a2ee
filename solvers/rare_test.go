package solvers_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// rareWords returns indicator columns that are ever rarer, and labels of which few are positive.
func rareWords(seed, rows, cols int) (*mat.Dense, []float64) {
	r := testenv.NewRand(seed)
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(_, j int, _ float64) float64 {
		if r.Float64() < 1/float64(j+2) {
			return 1
		}
		return 0
	}, x)
	scores := testenv.Times(x, r.Vector(cols))
	for i := range scores {
		scores[i] = 3*scores[i] - 10 + r.NormFloat64()
	}
	return x, testenv.Signs(scores)
}

func sparseLogistic(t *testing.T, x *mat.Dense, y []float64, lambda float64) solvers.Problem {
	t.Helper()
	d := data(t, x, y, objective.Logistic{}, objective.DataOptions{Intercept: true})
	return solvers.Problem{Data: d, Penalty: objective.L1{}, Lambda: lambda}
}

func TestRareColumnsDoNotCutTheStepsOfTheRest(t *testing.T) {
	const (
		problems = 8
		// They take about 780 epochs together, and 1,070 if a rare column may step as far as it likes.
		mostEpochs = 920
	)
	epochs := 0
	for seed := range problems {
		x, y := rareWords(seed, 1000, 200)
		epochs += solve(t, "bcd", sparseLogistic(t, x, y, 1e-6), solvers.Settings{}).Epochs
	}
	if epochs > mostEpochs {
		t.Errorf("%d epochs, want at most %d", epochs, mostEpochs)
	}
}

func TestARowOfOutliersDoesNotStallSparseColumns(t *testing.T) {
	const mostEpochs = 2000
	for _, outlier := range []float64{1e2, 1e4, 1e6, 1e9} {
		x, y := rareWords(1, 1000, 50)
		positive := x.RawRowView(slices.Index(y, 1))
		for j := range positive {
			positive[j] = outlier
		}
		solve(t, "bcd", sparseLogistic(t, x, y, 1e-4), solvers.Settings{MaxEpochs: mostEpochs})
	}
}
