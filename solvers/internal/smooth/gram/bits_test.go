package gram

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
)

func TestCountsOfBitsGiveTheHessian(t *testing.T) {
	const rows, cols = 1100, 79
	random := testenv.NewRand(1)
	x := mat.NewDense(rows, cols, nil)
	x.Apply(func(_, j int, _ float64) float64 {
		if random.Float64() < []float64{0.1, 0.9, 0.5, 0, 0.95}[j%5] {
			return float64(j) - 2.5
		}
		return 0
	}, x)
	y := testenv.Signs(random.Vector(rows))
	weights := make([]float64, rows)
	for i := range weights {
		weights[i] = float64(min(i%5, 1)) // as in a fold
	}
	columns := make([]int, cols)
	for j := range columns {
		columns[j] = j
	}
	point := random.Vector(cols)
	check := func(loss objective.Loss, intercept, wantBits bool) {
		t.Helper()
		data, err := objective.NewData(x, y, loss, objective.DataOptions{Weights: weights, Intercept: intercept})
		testenv.Check(t, err)
		curvature := make([]float64, rows)
		loss.Eval(testenv.Times(x, point), y, data.Weights(), make([]float64, rows), curvature)
		centred := func(j int) []float64 {
			column := mat.Col(nil, j, x)
			if intercept {
				floats.AddConst(-floats.Dot(column, curvature)/floats.Sum(curvature), column)
			}
			return column
		}
		product := Product{Weights: curvature, TotalWeight: floats.Sum(curvature)}
		builder, indicators, block := NewBuilder(rows, 2), Indicators{}, NewBlock(cols)
		known := 0
		for _, size := range []int{5, cols} {
			for j := known; j < size; j++ {
				mean := floats.Dot(mat.Col(nil, j, x), curvature) / product.TotalWeight
				product.Columns = append(product.Columns[:j], (*storage.Matrix)(data.Matrix()).Vector(j))
				product.Means = append(product.Means[:j], kernel.OrZero(intercept, mean))
			}
			plan, ok := indicators.ByBits(columns)(&task{Builder: builder, Product: product, known: known})
			if ok != (wantBits || ok && size < cols) {
				t.Fatalf("%T: counting is %v", loss, ok)
			}
			if wantBits {
				plan.Fill(t.Context(), block)
				known = size
			}
		}
		for k := range known {
			weighted := floats.MulTo(make([]float64, rows), centred(k), curvature)
			for l := range known {
				// An entry's terms may cancel, so its error is held against the diagonal.
				size := math.Sqrt(block.Row(k)[k] * block.Row(l)[l])
				got, want := block.Row(k)[l], floats.Dot(weighted, centred(l))
				if !(math.Abs(got-want) <= 1e-12*size) {
					t.Errorf("%T: entry %d, %d is %v, want %v", loss, k, l, got, want)
				}
			}
		}
	}
	for _, intercept := range []bool{false, true} {
		check(objective.Squared{}, intercept, true)
		check(objective.SquaredHinge{}, intercept, true)
		check(objective.Logistic{}, intercept, false)
	}
	x.Set(rows-2, cols-2, 7)
	check(objective.Squared{}, true, false)
}
