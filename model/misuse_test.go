package model_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// uses returns the error of each way to apply a model to x.
func uses(m *model.Model, x mat.Matrix) []error {
	rows, _ := x.Dims()
	_, scores := m.Scores(x)
	_, labels := m.Predict(x)
	_, probabilities := m.Probabilities(x)
	_, metrics := m.Evaluate(x, make([]float64, rows))
	return []error{scores, labels, probabilities, metrics}
}

func TestTransposedDataIsRefused(t *testing.T) {
	x, y := sample(40, 20, 3)
	m := fit(t, x, zeroOrOne(y), model.Options{})
	sparse, err := sparsemat.FromMatrix(x)
	testenv.Check(t, err)
	row := mat.NewVecDense(3, x.RawRowView(0))
	for _, transposed := range []mat.Matrix{row, x.T(), mat.DenseCopyOf(x.T()), sparse.T(), sparse.ToSparse().T()} {
		for _, err := range uses(m, transposed) {
			testenv.WantError(t, err, "transposed", "3 columns")
		}
	}
	same(t, "one row", predict(t, m, row.T()), predict(t, m, x)[:1])

	fitting := []mat.Matrix{x.Slice(0, 3, 0, 3), x.Slice(0, 5, 0, 2)}
	// Three rows, as many as the model has columns, both narrower and wider than it.
	for _, text := range []string{"0 1:1\n1 2:1\n0 1:2\n", "0 1:1\n1 2:1\n0 9:2\n"} {
		data, err := libsvm.Read(strings.NewReader(text))
		testenv.Check(t, err)
		fitting = append(fitting, data.X)
	}
	for _, x := range fitting {
		for _, err := range uses(m, x) {
			testenv.Check(t, err)
		}
	}
}

var malformed = map[string]model.Predictor{
	"2 columns but 1 values": {Columns: []int{0, 1}, Values: []float64{1}},
	"0 columns but 1 values": {Values: []float64{1}},
	"count from 0":           {Columns: []int{-1}, Values: []float64{1}},
	"must be finite":         {Columns: []int{1}, Values: []float64{math.NaN()}},
	"intercept":              {Intercept: math.Inf(1)},
}

func TestAMalformedStartIsNamed(t *testing.T) {
	x, y := sample(41, 20, 3)
	start := func(p model.Predictor) model.Options { return model.Options{Init: []model.Predictor{p}} }
	for want, predictor := range malformed {
		_, err := model.Fit(t.Context(), x, y, start(predictor))
		testenv.WantError(t, err, "of the start", want)
		_, err = model.CrossValidate(t.Context(), x, y, start(predictor), model.CVOptions{})
		testenv.WantError(t, err, "of the start", want)
	}
	_, err := model.Fit(t.Context(), x, y, start(model.Predictor{Columns: []int{1, 0, 1}, Values: []float64{1, 2, 3}}))
	testenv.WantError(t, err, "twice")
	if m := fit(t, x, y, start(model.Predictor{Columns: []int{7, 0}, Values: []float64{1, 2}})); !warned(m, "ignored") {
		t.Errorf("a start from wider data gives the warnings %v", m.Warnings)
	}
}

func TestAMalformedModelIsNamed(t *testing.T) {
	x, _ := sample(42, 5, 3)
	models := map[string]*model.Model{
		"not been fitted": {},
		"for 3 classes":   {Classes: []float64{1, 2, 3}, Solution: model.Solution{Predictors: make([]model.Predictor, 2)}},
	}
	for want, predictor := range malformed {
		models[want] = &model.Model{Columns: 3, Solution: model.Solution{Predictors: []model.Predictor{predictor}}}
	}
	for want, m := range models {
		for _, err := range append(uses(m, x), m.WriteLIBLINEAR(io.Discard)) {
			testenv.WantError(t, err, want)
		}
	}
}

func TestZeroValues(t *testing.T) {
	x, y := sample(43, 30, 3)
	y = testenv.Signs(y)
	o := model.Options{Loss: objective.Hinge{}, Lambda: 0.1}
	o.Solver = model.DualSVM{Solver: o.Auto()}
	want := fit(t, x, y, o)
	for _, o.Solver = range []solvers.Solver{model.DualSVM{}, &model.DualSVM{}} {
		if got := fit(t, x, y, o); written(t, got) != written(t, want) || o.Solver.Name() != "auto" {
			t.Errorf("%T, called %s, gives %+v", o.Solver, o.Solver.Name(), got)
		}
	}
	problem, err := model.Problem(t.Context(), x, y, o)
	testenv.Check(t, err)
	result, err := model.DualSVM{}.Solve(t.Context(), problem, solvers.Settings{})
	testenv.Check(t, err)
	testenv.Near(t, "the objective", result.Objective, want.Objective, 1e-6)

	var evaluator model.Evaluator
	testenv.WantError(t, evaluator.Add(x, y), "not been fitted")
	if metrics := evaluator.Metrics(); metrics.Rows != 0 || !math.IsNaN(metrics.RMSE) {
		t.Errorf("no rows give %+v", metrics)
	}
	_, err = model.Fit(t.Context(), nil, nil, model.Options{Quadratic: &objective.Quadratic{}})
	testenv.WantError(t, err, "no coefficients")
	_, err = new(objective.Data).Track(nil, 0)
	testenv.WantError(t, err, "NewData")
	if !new(objective.Quadratic).Convex() {
		t.Error("the empty quadratic is not convex")
	}
}

// The tables are written in one pass over the columns, which would take such a coefficient for 0.
func TestColumnsOutOfOrderAreNotWrittenAsZeros(t *testing.T) {
	for _, columns := range [][]int{{2, 0}, {1, 1}} {
		s := model.Solution{Predictors: []model.Predictor{{Columns: columns, Values: []float64{1, 2}}}}
		m := &model.Model{Columns: 3, Loss: model.Term{Name: "logistic"}, Classes: []float64{0, 1}, Solution: s, Path: []model.Solution{s}}
		for _, write := range []func(io.Writer) error{m.WriteCSV, m.WritePathCSV, m.WriteLIBLINEAR} {
			testenv.WantError(t, write(io.Discard), "predictor 1", "ascend")
		}
	}
}
