package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func fit(t *testing.T, x mat.Matrix, y []float64, o model.Options) *model.Model {
	t.Helper()
	o.Settings.Tolerance = 1e-9
	m, err := model.Fit(t.Context(), x, y, o)
	if testenv.Check(t, err); m.Status != solvers.Converged {
		t.Fatalf("%s: %+v %v", m.Status, m.Certificate, m.Warnings)
	}
	return m
}

func coefficients(m *model.Model) []float64 {
	return append(m.Predictors[0].Dense(m.Columns), m.Predictors[0].Intercept)
}

func same(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-6) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func sample(seed, rows, cols int) (*mat.Dense, []float64) {
	r := testenv.NewRand(seed)
	x := r.Matrix(rows, cols, 0.6)
	return x, r.Labels(x)
}

func TestLambdaMaxIsTheThreshold(t *testing.T) {
	x, y := sample(1, 60, 8)
	for name, o := range map[string]model.Options{
		"l1": {}, "elastic net": {Penalty: objective.ElasticNet{}}, "mcp": {Penalty: objective.MCP{}}, "huber": {Loss: objective.Huber{}},
		"groups": {Groups: []int{3, 1, 3, 2, 1, 2, 3, 9}, Standardize: new(true)}, "weights": {PenaltyWeights: []float64{0, 2, 1, math.Inf(1), 1, 1, 1, 1}},
	} {
		for _, labels := range [][]float64{y, testenv.Signs(y)} {
			var counts []int
			for _, o.LambdaRatio = range []float64{5, 1, 0.999} {
				counts = append(counts, fit(t, x, labels, o).Nonzeros())
			}
			if counts[0] > 1 || counts[1] != counts[0] || counts[2] <= counts[1] {
				t.Errorf("%s: %v nonzeros at 5, 1 and 0.999 of λmax", name, counts)
			}
		}
	}
}

func TestStandardizingOnlyScalesThePenalty(t *testing.T) {
	x, y := sample(2, 50, 5)
	scaled, deviations := mat.DenseCopyOf(x), make([]float64, 5)
	for j := range deviations {
		deviations[j] = stat.PopStdDev(mat.Col(nil, j, x), nil)
	}
	scaled.Apply(func(_, j int, v float64) float64 { return v / deviations[j] }, x)
	got := coefficients(fit(t, x, y, model.Options{Lambda: 0.1, Standardize: new(true)}))
	floats.Mul(got[:5], deviations)
	same(t, "standardised", got, coefficients(fit(t, scaled, y, model.Options{Lambda: 0.1})))
}

func TestIntegerWeightsEqualRepeatedRows(t *testing.T) {
	x, y := sample(3, 30, 6)
	weights, repeated, repeatedLabels := make([]float64, 30), []float64(nil), []float64(nil)
	for i := range weights {
		for range i % 4 {
			weights[i], repeated, repeatedLabels = weights[i]+1, append(repeated, x.RawRowView(i)...), append(repeatedLabels, y[i])
		}
	}
	for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}, objective.Huber{}, objective.SquaredHinge{}, objective.Hinge{}} {
		o, a, b := model.Options{Loss: loss, Lambda: 0.05, Standardize: new(true)}, testenv.Signs(y), testenv.Signs(repeatedLabels)
		want := fit(t, mat.NewDense(len(b), 6, repeated), b, o)
		o.Weights = weights
		testenv.Near(t, "the objective with weights", fit(t, x, a, o).Objective, want.Objective, 1e-8)
	}
}

func TestRescalingLabelsRescalesTheAnswer(t *testing.T) {
	x, y := sample(4, 40, 30)
	want := coefficients(fit(t, x, y, model.Options{Lambda: 0.02}))
	for _, factor := range []float64{1e-6, 1e6, 1e-100} {
		got := coefficients(fit(t, x, floats.ScaleTo(make([]float64, 40), factor, y), model.Options{Lambda: 0.02 * factor}))
		same(t, "rescaled", floats.ScaleTo(got, 1/factor, got), want)
	}
}

func TestOddColumnsAndRows(t *testing.T) {
	x, y := sample(5, 40, 4)
	x.SetRow(7, make([]float64, 4))
	// Beside those four columns: an empty one, a constant, a copy, and one that is all but 0.
	odd := mat.NewDense(40, 8, nil)
	odd.Apply(func(i, j int, _ float64) float64 {
		return append(mat.Row(nil, i, x), 0, 0.1, x.At(i, 0), 1e-200*y[i])[j]
	}, odd)
	for _, labels := range [][]float64{y, testenv.Signs(y)} {
		want := fit(t, x, labels, model.Options{Lambda: 0.01})
		testenv.Near(t, "the objective with odd columns", fit(t, odd, labels, model.Options{Lambda: 0.01}).Objective, want.Objective, 1e-12)
		for _, penalty := range []objective.Penalty{objective.None{}, objective.SCAD{}} {
			if got := coefficients(fit(t, odd.Slice(0, 40, 0, 7), labels, model.Options{Penalty: penalty})); got[4] != 0 || got[5] != 0 {
				t.Errorf("%T gives the empty and constant columns %v", penalty, got[4:6])
			}
		}
		// With an intercept, shifting a column changes nothing else.
		shifted := mat.DenseCopyOf(x)
		shifted.Apply(func(_, _ int, v float64) float64 { return v + 1e6 }, x)
		same(t, "shifted", coefficients(fit(t, shifted, labels, model.Options{Lambda: 0.01}))[:4], coefficients(want)[:4])
	}
	if m := fit(t, x, slices.Repeat([]float64{0.3}, 40), model.Options{}); m.Nonzeros() != 0 || m.Predictors[0].Intercept != 0.3 || m.Warnings == nil {
		t.Errorf("constant labels give %+v", m)
	}
}

func TestUnusableDataIsAnError(t *testing.T) {
	x, y := sample(6, 20, 3)
	scale := func(factor float64) *mat.Dense {
		var scaled mat.Dense
		scaled.Scale(factor, x)
		return &scaled
	}
	for want, c := range map[string]struct {
		x mat.Matrix
		y []float64
		o model.Options
	}{
		"too large":       {scale(1e200), y, model.Options{}},
		"too small":       {scale(1e-200), y, model.Options{}},
		"too extreme":     {x, floats.ScaleTo(make([]float64, 20), 1e200, y), model.Options{}},
		"19 labels":       {x, y[1:], model.Options{}},
		"one class only":  {x, slices.Repeat([]float64{1}, 20), model.Options{Loss: objective.Logistic{}}},
		"of one class":    {x, testenv.Signs(y), model.Options{Weights: floats.AddTo(make([]float64, 20), testenv.Signs(y), slices.Repeat([]float64{1}, 20))}},
		"like amounts":    {x, y, model.Options{Loss: objective.Logistic{}}},
		"not negative":    {x, y, model.Options{Loss: objective.Poisson{}}},
		"2 weights":       {x, y, model.Options{Weights: []float64{1, 1}}},
		"only the l2":     {x, testenv.Signs(y), model.Options{Loss: objective.Hinge{}, Penalty: objective.L1{}, Solver: model.DualSVM{}}},
		"no coefficients": {nil, nil, model.Options{}},
	} {
		_, err := model.Fit(t.Context(), c.x, c.y, c.o)
		testenv.WantError(t, err, want)
	}
}

func TestSeparableClassesAreNamed(t *testing.T) {
	x, _ := sample(7, 40, 3)
	y := testenv.Signs(testenv.Times(x, []float64{1, -2, 0.5}))
	fit(t, x, y, model.Options{}) // L1 keeps the answer finite
	for _, penalty := range []objective.Penalty{objective.None{}, objective.MCP{}} {
		m, err := model.Fit(t.Context(), x, y, model.Options{Penalty: penalty, LambdaRatio: 0.01})
		testenv.Check(t, err)
		metrics, err := m.Evaluate(x, y)
		if testenv.Check(t, err); m.Status != solvers.Stalled || !m.Separated || len(m.Warnings) != 1 || metrics.Accuracy != 1 {
			t.Errorf("%T: %s, %v, accuracy %v", penalty, m.Status, m.Warnings, metrics.Accuracy)
		}
	}
}

func TestPathPointsEqualSingleFits(t *testing.T) {
	x, y := sample(8, 50, 20)
	sumZero, err := constraints.Parse("sum = 0", constraints.Variables{Count: 20})
	testenv.Check(t, err)
	groups := []int{0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 5, 5, 5, 6, 7, 7, 8, 9, 9, 9}
	for name, o := range map[string]model.Options{
		"l1": {}, "l2": {Penalty: objective.L2{}}, "constrained": {Constraints: sumZero}, "groups": {Groups: groups},
		"constrained groups": {Groups: groups, Constraints: sumZero, Lower: []float64{-0.5}}, "svm": {Loss: objective.Hinge{}},
		"mcp": {Penalty: objective.MCP{}, Loss: objective.Squared{}}, "group scad": {Penalty: objective.SCAD{}, Groups: groups, Loss: objective.Huber{}},
	} {
		o.Settings.Tolerance = 1e-9
		path, err := model.FitPath(t.Context(), x, testenv.Signs(y), o, model.PathOptions{Count: 12, MinRatio: 0.02})
		if testenv.Check(t, err); len(path.Path) != 12 || path.Overall() != solvers.Converged || path.LambdaMax > 0 && o.Constraints.Empty() && path.Path[0].Nonzeros() > 0 {
			t.Fatalf("%s: %d points, %s, the first with %d nonzeros", name, len(path.Path), path.Overall(), path.Path[0].Nonzeros())
		}
		for _, point := range path.Path {
			o.Lambda = point.Lambda
			if single := fit(t, x, testenv.Signs(y), o); o.Penalty == nil || o.Penalty.Convex() {
				testenv.Near(t, name, point.Objective, single.Objective, 1e-8)
			}
		}
	}
}

func TestSaturatedPathsStopAndSaySo(t *testing.T) {
	x, y := sample(9, 15, 60)
	for _, labels := range [][]float64{y, testenv.Signs(y)} {
		m, err := model.FitPath(t.Context(), x, labels, model.Options{Penalty: objective.MCP{}}, model.PathOptions{MinRatio: 1e-6})
		if testenv.Check(t, err); len(m.Path) == 100 || m.Overall() != solvers.Converged || m.Warnings == nil {
			t.Errorf("%d points, %s, %v", len(m.Path), m.Overall(), m.Warnings)
		}
	}
}

// With a fold for each row the folds are known, and each can be refitted from a copy of its rows.
func TestCrossValidationAgainstRefits(t *testing.T) {
	x, y := sample(10, 14, 6)
	o := model.Options{Standardize: new(true), Settings: solvers.Settings{Tolerance: 1e-10}}
	cv := model.CVOptions{Folds: 14, PathOptions: model.PathOptions{Count: 8}}
	least, err := model.CrossValidate(t.Context(), x, y, o, cv)
	testenv.Check(t, err)
	cv.OneSE = true
	cautious, err := model.CrossValidate(t.Context(), x, y, o, cv)
	testenv.Check(t, err)
	for _, point := range least.Path {
		errs := make([]float64, 14)
		for out := range errs {
			o.Lambda = point.Lambda
			rest := mat.NewDense(13, 6, slices.Delete(slices.Clone(x.RawMatrix().Data), 6*out, 6*out+6))
			predicted, err := fit(t, rest, slices.Delete(slices.Clone(y), out, out+1), o).Predict(x)
			testenv.Check(t, err)
			errs[out] = (predicted[out] - y[out]) * (predicted[out] - y[out])
		}
		same(t, "mean and standard error", []float64{point.CV.Mean, point.CV.SE}, []float64{stat.Mean(errs, nil), stat.StdDev(errs, nil) / math.Sqrt(14)})
		if within := point.CV.Mean <= least.CV.Mean+least.CV.SE; point.CV.Mean < least.CV.Mean || within && point.Lambda > cautious.Lambda || !within && point.Lambda == cautious.Lambda {
			t.Errorf("at %v the error is %v; min chose %v and 1se %v", point.Lambda, point.CV.Mean, least.Lambda, cautious.Lambda)
		}
	}
}

func TestFoldsKeepEveryClassInTraining(t *testing.T) {
	x, _ := sample(11, 40, 3)
	y := append(make([]float64, 38), 1, 1)
	for seed := range uint64(20) {
		_, err := model.CrossValidate(t.Context(), x, y, model.Options{Settings: solvers.Settings{Seed: seed}}, model.CVOptions{Folds: 2, PathOptions: model.PathOptions{Count: 2}})
		testenv.Check(t, err)
	}
}

func TestClassesAreFittedAgainstTheRest(t *testing.T) {
	x, y := sample(12, 90, 5)
	for i := range y {
		y[i] = 2 * min(max(math.Round(y[i]), -1), 1)
	}
	if m := fit(t, x, y, model.Options{}); len(m.Warnings) != 1 || m.Classes != nil {
		t.Errorf("the default loss gives classes %v and warnings %v", m.Classes, m.Warnings)
	}
	m := fit(t, x, y, model.Options{Loss: objective.Logistic{}, Lambda: 0.02})
	for class, label := range m.Classes {
		alone := make([]float64, len(y))
		for i := range y {
			alone[i] = map[bool]float64{true: 7}[y[i] == label]
		}
		same(t, "one class", m.Predictors[class].Dense(5), fit(t, x, alone, model.Options{Lambda: 0.02}).Predictors[0].Dense(5))
	}
	labels, err := m.Predict(x)
	testenv.Check(t, err)
	probabilities, err := m.Probabilities(x)
	testenv.Check(t, err)
	for i, label := range labels {
		if row := probabilities.RawRowView(i); m.Classes[floats.MaxIdx(row)] != label || math.Abs(floats.Sum(row)-1) > 1e-12 {
			t.Fatalf("row %d has label %v and probabilities %v", i, label, row)
		}
	}
}

// Two points at ±1 on a line, shifted by 3: the margin needs x = 1, and costs λ/2.
func TestSVMHasATrueIntercept(t *testing.T) {
	m := fit(t, mat.NewDense(4, 1, []float64{2, 4, -5, 9}), []float64{0, 1, 0, 1}, model.Options{Loss: objective.Hinge{}, Lambda: 0.01})
	if same(t, "the SVM", append(coefficients(m), m.Objective), []float64{1, -3, 0.005}); m.SupportVectors != 2 {
		t.Errorf("%d support vectors", m.SupportVectors)
	}
}

func TestAUCCountsOrderedPairs(t *testing.T) {
	m := &model.Model{Classes: []float64{0, 1}, Columns: 1, Solution: model.Solution{Predictors: []model.Predictor{{Columns: []int{0}, Values: []float64{1}}}}}
	if got, err := m.Evaluate(mat.NewDense(5, 1, []float64{-1, 2, 2, 3, -4}), []float64{0, 0, 1, 1, 1}); err != nil || got.AUC != 3.5/6 || got.Accuracy != 0.6 {
		t.Errorf("got %+v, %v", got, err)
	}
	// Past the exact range: unit normals one apart have AUC Φ(1/√2).
	const rows = 1_000_000
	scores, labels := testenv.NewRand(1).Vector(rows), make([]float64, rows)
	for i := 0; i < rows; i += 2 {
		scores[i], labels[i] = scores[i]+1, 1
	}
	got, err := m.Evaluate(mat.NewDense(rows, 1, scores), labels)
	testenv.Check(t, err)
	testenv.Near(t, "the AUC", got.AUC, (1+math.Erf(0.5))/2, 2e-3)
}

func TestVeryWideDataKeepsItsNumbering(t *testing.T) {
	x, err := sparsemat.FromEntries(3, 2e9, []sparsemat.Entry{{Row: 0, Col: 2e9 - 1, Value: 2}, {Row: 1, Col: 5, Value: 1}})
	testenv.Check(t, err)
	m := fit(t, x, []float64{4, 3, 0}, model.Options{Penalty: objective.None{}, NoIntercept: true})
	predicted, err := m.Predict(x)
	if same(t, "predictions", predicted, []float64{4, 3, 0}); err != nil || !slices.Equal(m.Predictors[0].Columns, []int{5, 2e9 - 1}) {
		t.Errorf("got %+v, %v", m.Predictors, err)
	}
}
