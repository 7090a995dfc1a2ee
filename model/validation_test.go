package model_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// waves returns data from a formula that R can follow, with row weights and uneven folds.
func waves() (x *mat.Dense, y, weights []float64, foldOf []int) {
	const rows, cols = 90, 6
	x = mat.NewDense(rows, cols, nil)
	for i := range rows {
		n := float64(i + 1)
		for j := range cols {
			x.Set(i, j, math.Sin(n*n*float64(j+1)/7))
		}
		y = append(y, 2*x.At(i, 0)-x.At(i, 1)+1.5*math.Cos(n*n*n/11))
		weights = append(weights, float64(1+(i+1)%3))
		foldOf = append(foldOf, 10*min((i+1)%5, 3))
	}
	return x, y, weights, foldOf
}

// The values are cvm and then cvsd, from glmnet's cv.glmnet with standardize = FALSE.
// The relaxed ones are from lm on glmnet's supports, since its own keep 1e-5 of the Lasso.
func TestMetricsAgreeWithGlmnet(t *testing.T) {
	x, y, weights, foldOf := waves()
	whole := make([]float64, len(y))
	for i, v := range y {
		whole[i] = math.Floor(math.Exp(v / 2))
	}
	signs := testenv.Signs(y)
	for _, c := range []struct {
		loss   objective.Loss
		y      []float64
		metric model.CVMetric
		relax  bool
		want   []float64
	}{
		{objective.Squared{}, y, model.CVLoss, false, []float64{1.4713861, 1.4893098, 1.5638068, 0.042685718, 0.09085549, 0.14959708}},
		{objective.Squared{}, y, model.CVMAE, false, []float64{1.0586083, 1.0724363, 1.1029612, 0.034764769, 0.049271316, 0.055518191}},
		{objective.Logistic{}, signs, model.CVLoss, false, []float64{0.59745404, 0.5292034, 0.52220278, 0.013249363, 0.044870763, 0.088378157}},
		{objective.Logistic{}, signs, model.CVAUC, false, []float64{0.80956274, 0.83490238, 0.80083675, 0.07088395, 0.063473401, 0.048575197}},
		{objective.Logistic{}, signs, model.CVError, false, []float64{0.25555556, 0.21666667, 0.24444444, 0.029397237, 0.042309851, 0.046921702}},
		{objective.Logistic{}, signs, model.CVMAE, false, []float64{0.86579594, 0.73777937, 0.63643764, 0.0064559818, 0.028224854, 0.055208551}},
		{objective.Poisson{}, whole, model.CVLoss, false, []float64{1.0288935, 1.0238329, 1.1132062, 0.07126906, 0.071697683, 0.082505841}},
		{objective.Poisson{}, whole, model.CVMAE, false, []float64{0.8929057, 0.91360615, 0.96356556, 0.023043678, 0.01924157, 0.034485126}},
		{objective.Squared{}, y, model.CVLoss, true, []float64{1.471295, 1.5642492, 1.5748521, 0.15317707, 0.14105195, 0.1565929}},
	} {
		o := model.Options{Loss: c.loss, Weights: weights, Relax: c.relax, Settings: solvers.Settings{Tolerance: 1e-10}}
		path := model.PathOptions{Lambdas: []float64{0.12, 0.05, 0.005}}
		m := reread(t, crossValidate(t, x, c.y, o, model.CVOptions{PathOptions: path, FoldOf: foldOf, Metric: c.metric}))
		for i, s := range m.Path {
			testenv.Near(t, string(c.metric)+": the mean", s.CV.Mean, c.want[i], 1e-6)
			testenv.Near(t, string(c.metric)+": the standard error", s.CV.SE, c.want[3+i], 1e-6)
		}
		best := floats.Min(c.want[:3])
		if c.metric == model.CVAUC {
			best = floats.Max(c.want[:3])
		}
		testenv.Near(t, "the selected score", m.CV.Mean, best, 1e-6)
		if m.CVMetric != c.metric || m.Relaxed != c.relax {
			t.Errorf("the model has the metric %q, and relaxed is %v", m.CVMetric, m.Relaxed)
		}
	}
}

func TestTheErrorOfSeveralClassesIsThatOfTheirPredictions(t *testing.T) {
	x, numbers, _, foldOf := waves()
	y, names := model.EncodeLabels(worded(numbers, "a", "b", "c"))
	o := model.Options{ClassNames: names, Settings: solvers.Settings{Tolerance: 1e-10}}
	cv := model.CVOptions{PathOptions: model.PathOptions{Lambdas: []float64{0.02}}, FoldOf: foldOf, Metric: model.CVError}
	m := crossValidate(t, x, y, o, cv)
	wrong := 0.0
	o.Lambda = 0.02
	for out := range y {
		o.Weights = make([]float64, len(y))
		for i, fold := range foldOf {
			if fold != foldOf[out] {
				o.Weights[i] = 1
			}
		}
		if predict(t, fit(t, x, y, o), x)[out] != y[out] {
			wrong++
		}
	}
	testenv.Near(t, "the error", m.CV.Mean, wrong/float64(len(y)), 1e-12)
}

func TestFoldsAndMetricsThatCannotWork(t *testing.T) {
	x := mat.NewDense(6, 1, []float64{1, 2, 3, 4, 5, 7})
	classes, numbers := []float64{0, 0, 0, 0, 1, 1}, []float64{1, 2, 3, 4, 5, 6.5}
	for _, c := range []struct {
		y      []float64
		cv     model.CVOptions
		phrase string
	}{
		{numbers, model.CVOptions{FoldOf: []int{1, 2}}, "CVOptions.FoldOf has 2"},
		{numbers, model.CVOptions{FoldOf: make([]int, 6)}, "one fold"},
		{numbers, model.CVOptions{FoldOf: make([]int, 6), Folds: 2}, "give one"},
		{numbers, model.CVOptions{Metric: "mse"}, "give one of"},
		{numbers, model.CVOptions{Metric: model.CVAUC}, "two classes"},
		{numbers, model.CVOptions{Metric: model.CVError}, "classifies"},
		{numbers, model.CVOptions{Metric: model.CVCIndex}, "cox"},
		{classes, model.CVOptions{FoldOf: []int{1, 2, 1, 2, 1, 1}}, "all of class 1 in one fold"},
		{classes, model.CVOptions{Folds: 3, Metric: model.CVAUC}, "only 2 of the 3 folds"},
	} {
		_, err := model.CrossValidate(t.Context(), x, c.y, model.Options{}, c.cv)
		testenv.WantError(t, err, c.phrase)
	}
}

// faint returns labels with one strong effect, four that the default grid misses, and noise.
func faint(noise float64) (*mat.Dense, []float64) {
	r := testenv.NewRand(44)
	x := r.Matrix(80, 30, 1)
	y := make([]float64, 80)
	for i := range y {
		y[i] = 100*x.At(i, 0) + floats.Sum(x.RawRowView(i)[1:5]) + noise*r.NormFloat64()
	}
	return x, y
}

func TestTheGridGoesOnUntilTheErrorTurnsUp(t *testing.T) {
	x, y := faint(1)
	solves := map[model.Step]int{}
	total := 0
	progress := func(s model.Step) {
		total++
		solves[model.Step{Fold: s.Fold, Index: s.Index}]++
		if s.Solves != total || s.Index > s.Count || s.Folds != 5 || s.Predictor != 1 || s.Status != solvers.Converged {
			t.Errorf("solve %d is reported as %+v", total, s)
		}
	}
	m := crossValidate(t, x, y, model.Options{}, model.CVOptions{PathOptions: model.PathOptions{Progress: progress}})
	length := len(m.Path)
	if length <= 100 || m.Lambda != m.Path[length-2].Lambda || m.Warnings != nil {
		t.Fatalf("chose %v of %d values down to %v, and warned %q", m.Lambda, length, m.Path[length-1].Lambda, m.Warnings)
	}
	if total != 6*length || len(solves) != total {
		t.Errorf("%d solves, %d of them distinct, for %d values", total, len(solves), length)
	}

	var lambdas []float64
	for i, s := range m.Path {
		testenv.Near(t, "lambda", s.Lambda/m.LambdaMax/math.Pow(0.01, float64(i)/99), 1, 1e-12)
		lambdas = append(lambdas, s.Lambda)
	}
	exact := model.Options{Settings: solvers.Settings{Tolerance: 1e-11}}
	for i, s := range crossValidate(t, x, y, exact, model.CVOptions{PathOptions: model.PathOptions{Lambdas: lambdas}}).Path {
		testenv.Near(t, "the error against that of exact fits", m.Path[i].CV.Mean/s.CV.Mean, 1, 1e-3)
	}
	for _, fixed := range []model.PathOptions{{Count: 100}, {MinRatio: 0.01}} {
		if m := crossValidate(t, x, y, model.Options{}, model.CVOptions{PathOptions: fixed}); len(m.Path) != 100 || !warned(m, "PathOptions.MinRatio") {
			t.Errorf("%+v gives %d values, and the warnings %q", fixed, len(m.Path), m.Warnings)
		}
	}
}

func TestTheGridEndsWhereTheRowsAreFitted(t *testing.T) {
	x, y := faint(0)
	m := crossValidate(t, x, y, model.Options{}, model.CVOptions{})
	before, err := m.At(m.Path[len(m.Path)-2].Lambda)
	testenv.Check(t, err)
	last, _ := m.Evaluate(x, y)
	previous, _ := before.Evaluate(x, y)
	if 1-last.R2 >= 1e-5 || 1-previous.R2 < 1e-5 || m.Warnings != nil {
		t.Errorf("the last two fits leave %v and %v unexplained; warnings %q", 1-previous.R2, 1-last.R2, m.Warnings)
	}
}

func TestTheGridCrossesAPlateau(t *testing.T) {
	r := testenv.NewRand(45)
	x := r.Matrix(3000, 2, 1)
	y := make([]float64, 3000)
	for i := range y {
		y[i] = x.At(i, 0) + x.At(i, 1) + 0.1*r.NormFloat64()
		x.Set(i, 0, 300*x.At(i, 0))
	}
	if m := crossValidate(t, x, y, model.Options{}, model.CVOptions{}); m.CV.Mean > 0.012 {
		t.Errorf("the error is %v after %d values, but the noise is 0.01", m.CV.Mean, len(m.Path))
	}
}

func TestAnExtensionThatIsCutShortSaysSo(t *testing.T) {
	x, y := faint(1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	path := model.PathOptions{Progress: func(s model.Step) {
		if s.Index == 105 {
			cancel()
		}
	}}
	m, err := model.CrossValidate(ctx, x, y, model.Options{}, model.CVOptions{PathOptions: path})
	testenv.Check(t, err)
	if m.Status != solvers.Interrupted || len(m.Path) != 104 || !warned(m, "cut short") {
		t.Errorf("%s after %d values, with the warnings %q", m.Status, len(m.Path), m.Warnings)
	}
}

func TestConstantLabelsCrossValidateToTheSingleFit(t *testing.T) {
	x, _ := sample(46, 30, 4)
	y := slices.Repeat([]float64{0.1}, 30)
	for _, o := range []model.Options{{}, {Penalty: objective.L2{}}, {Penalty: objective.MCP{}}, {Loss: objective.Poisson{}}} {
		m := crossValidate(t, x, y, o, model.CVOptions{})
		single := fit(t, x, y, o)
		same(t, "the predictions", predict(t, m, x), y)
		if m.Lambda != single.Lambda || m.Status != single.Status || !slices.Equal(m.Warnings, single.Warnings) {
			t.Errorf("cross-validation gives %+v, and a fit %+v", m, single)
		}
	}
}

func TestRelaxRefitsTheSupportUnderTheConstraints(t *testing.T) {
	x, y, _, _ := waves()
	zeroSum, err := constraints.Parse("sum = 0", constraints.Variables{Count: 6})
	testenv.Check(t, err)
	for _, o := range []model.Options{{}, {Constraints: zeroSum}, {Penalty: objective.SCAD{}}, {Groups: []int{0, 0, 1, 1, 2, 2}}} {
		o.Settings.Tolerance = 1e-9
		path := model.PathOptions{Lambdas: []float64{9, 0.3, 0.25, 0.04}}
		penalised, err := model.FitPath(t.Context(), x, y, o, path)
		testenv.Check(t, err)
		o.Relax = true
		relaxed, err := model.FitPath(t.Context(), x, y, o, path)
		testenv.Check(t, err)
		for i, s := range penalised.Path {
			want := leastSquaresOn(t, x, y, s.Predictors[0].Columns, !o.Constraints.Empty())
			same(t, "along the path", relaxed.Path[i].Predictors[0].Dense(6), want)
			o.Lambda = s.Lambda
			same(t, "alone", fit(t, x, y, o).Predictors[0].Dense(6), want)
			if r := relaxed.Path[i]; r.Lambda != s.Lambda || r.Status != solvers.Converged {
				t.Errorf("at %v the refit is %s, at %v", s.Lambda, r.Status, r.Lambda)
			}
		}
	}
}

// leastSquaresOn fits an intercept and some columns, by QR. For a sum of 0 it
// takes the last of them from each of the others.
func leastSquaresOn(t *testing.T, x *mat.Dense, y []float64, support []int, zeroSum bool) []float64 {
	rows, cols := x.Dims()
	coefficients := make([]float64, cols)
	if len(support) == 0 {
		return coefficients
	}
	last := support[len(support)-1]
	share := 0.0
	if zeroSum {
		support = support[:len(support)-1]
		share = 1
	}
	design := mat.NewDense(rows, 1+len(support), nil)
	for i := range rows {
		design.Set(i, 0, 1)
		for k, j := range support {
			design.Set(i, 1+k, x.At(i, j)-share*x.At(i, last))
		}
	}
	var solution mat.VecDense
	testenv.Check(t, solution.SolveVec(design, mat.NewVecDense(rows, y)))
	for k, j := range support {
		coefficients[j] += solution.AtVec(1 + k)
		coefficients[last] -= share * solution.AtVec(1+k)
	}
	return coefficients
}

func TestUnevenScalesAreWarnedOf(t *testing.T) {
	even, y := sample(47, 60, 4)
	uneven := mat.DenseCopyOf(even)
	outlier := mat.DenseCopyOf(even)
	outlier.Set(0, 2, 1e6)
	for i := range y {
		uneven.Set(i, 2, 1000*even.At(i, 2))
	}
	for k, c := range []struct {
		x    mat.Matrix
		o    model.Options
		want bool
	}{
		{uneven, model.Options{}, true},
		{uneven, model.Options{Penalty: objective.L2{}}, true},
		{even, model.Options{}, false},
		{outlier, model.Options{}, false},
		{uneven, model.Options{Standardize: new(true)}, false},
		{uneven, model.Options{Standardize: new(false)}, false},
		{uneven, model.Options{Penalty: objective.None{}}, false},
		{uneven, model.Options{PenaltyWeights: []float64{1, 1, 0, 1}}, false},
	} {
		if m := fit(t, c.x, y, c.o); warned(m, "Options.Standardize") != c.want {
			t.Errorf("case %d warns %q", k, m.Warnings)
		}
	}
}

// The first columns place a window, which must hide no later one.
func TestOneUnevenColumnIsFoundAmongMany(t *testing.T) {
	const cols = 80
	even, y := sample(48, 60, cols)
	for _, column := range []int{0, 31, 32, cols - 1} {
		for factor, want := range map[float64]bool{1e-3: true, 0.1: false, 10: false, 1e3: true} {
			x := mat.DenseCopyOf(even)
			for i := range y {
				x.Set(i, column, factor*even.At(i, column))
			}
			if m := fit(t, x, y, model.Options{LambdaRatio: 1}); warned(m, "Options.Standardize") != want {
				t.Errorf("column %d times %g warns %q", column, factor, m.Warnings)
			}
		}
	}
}

func TestTextHasEvenScales(t *testing.T) {
	for _, name := range []string{"rcv1.svm.zst", "rcv1-first100.svm", "news20.svm.zst", "a9a.bz2", "w8a.xz"} {
		data, err := libsvm.ReadFile(testenv.Data(t, "libsvm/"+name))
		testenv.Check(t, err)
		if m := fit(t, data.X, data.Y, model.Options{LambdaRatio: 1}); warned(m, "Options.Standardize") {
			t.Errorf("%s warns %q", name, m.Warnings)
		}
	}
}
