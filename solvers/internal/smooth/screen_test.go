package smooth_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/dataterm"
)

// Along a random walk with steps of every size and a falling λ, each entry must be
// the true one, or both must be within the threshold.
func TestAScreenSkipsOnlyColumnsWithinTheThreshold(t *testing.T) {
	const rows, cols, classes = 120, 1000, 3
	r := testenv.NewRand(1)
	x := r.Matrix(rows, cols, 0.3)
	weights := r.Vector(rows)
	floats.Mul(weights, weights)
	kinds := make([]float64, rows)
	for i := range kinds {
		kinds[i] = float64(r.IntN(classes))
	}
	for _, kind := range []struct {
		loss   objective.Loss
		labels []float64
		lambda float64
	}{{objective.Logistic{}, testenv.Signs(r.Labels(x)), 0.15}, {objective.Multinomial{}, kinds, 0.15}, {objective.Cox{}, r.Labels(x), 0.5}} {
		t.Run(fmt.Sprintf("%T", kind.loss), func(t *testing.T) {
			data, err := objective.NewData(x, kind.labels, kind.loss, objective.DataOptions{Weights: weights, Intercept: true})
			testenv.Check(t, err)
			walkBehindScreen(t, r, data, cols*data.Outputs(), kind.lambda)
		})
	}
}

func walkBehindScreen(t *testing.T, r testenv.Rand, data *objective.Data, cols int, lambda float64) {
	term, err := separable.New(separable.Spec{Curve: objective.L1{}, Lambda: lambda}, cols)
	testenv.Check(t, err)
	screened := dataterm.NewPart(smooth.Terms{Data: data}, cols, 1)
	screened.Screen(term)
	unscreened := dataterm.NewPart(smooth.Terms{Data: data}, cols, 1)

	point := smooth.Point{X: make([]float64, cols)}
	hidden := 0
	for step := range 200 {
		point.X[r.IntN(20)*cols/20] += r.NormFloat64() * math.Pow(10, -3*r.Float64())
		if unscreened.HasIntercept() {
			point.Intercept = r.NormFloat64() / 100
		}
		testenv.Check(t, term.SetLambda(0.99*term.Lambda))
		screened.Evaluate(point)
		unscreened.Evaluate(point)
		got, want := screened.State().Gradient, unscreened.State().Gradient
		stale := -1
		for j := range got {
			if math.Abs(got[j]-want[j]) <= 1e-15 {
				continue
			}
			hidden++
			stale = j
			if point.X[j] != 0 || max(math.Abs(got[j]), math.Abs(want[j])) > term.Lambda {
				t.Fatalf("step %d: entry %d is %v, want %v; the threshold is %v", step, j, got[j], want[j], term.Lambda)
			}
		}
		wantSameDualGradient(t, screened, unscreened, term.Lambda)
		if stale >= 0 {
			a, b := screened.NewExpansion(nil), unscreened.NewExpansion(nil)
			a.Recentre([]int{stale}, 0)
			b.Recentre([]int{stale}, 0)
			testenv.Near(t, "an expansion's gradient", a.Base()[0], b.Base()[0], 1e-12)
		}
	}
	if hidden < 10*cols {
		t.Errorf("only %d entries were ever left out", hidden)
	}
}

// wantSameDualGradient compares the entries that lie beyond the threshold.
func wantSameDualGradient(t *testing.T, screened, unscreened *smooth.Part, threshold float64) {
	got, want := slices.Clone(screened.State().Gradient), slices.Clone(unscreened.State().Gradient)
	screened.Dual.BalanceGradient(got, func(int) float64 { return threshold })
	unscreened.Dual.BalanceGradient(want, func(int) float64 { return -1 })
	for j := range got {
		if max(math.Abs(got[j]), math.Abs(want[j])) > threshold {
			testenv.Near(t, "the dual point's gradient", got[j], want[j], 1e-12)
		}
	}
}
