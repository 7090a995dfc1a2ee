package glm_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/dataterm"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// checkState compares a part at a point with the plain formulas.
func checkState(t *testing.T, what string, part *smooth.Part, x *mat.Dense, data *objective.Data, point smooth.Point) {
	t.Helper()
	z := testenv.Times(x, point.X)
	floats.AddConst(point.Intercept, z)
	slope := make([]float64, len(z))
	value := data.Loss().Eval(z, data.Labels(), data.Weights(), slope, make([]float64, len(z)))
	slopeSum := floats.Sum(slope)
	floats.AddScaled(slope, -slopeSum, data.Weights())

	part.Evaluate(point)
	state := part.State()
	testenv.Near(t, what+": value", state.Value, value, 1e-10)
	solvertest.Same(t, what+": gradient", append(slices.Clone(state.Gradient), state.InterceptGradient),
		append(testenv.Times(x.T(), slope), slopeSum), 1e-8)
}

func TestCovarianceUpdatesAgreeWithTheRows(t *testing.T) {
	const rows, cols = 3000, 20
	r := testenv.NewRand(1)
	for _, density := range []float64{1, 0.2} {
		x := r.Matrix(rows, cols, density)
		x.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, x)
		truth := r.Vector(cols)
		y := testenv.Times(x, truth)
		floats.AddScaled(y, 1e-4, r.Vector(rows))
		data, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{Intercept: true})
		testenv.Check(t, err)
		part := dataterm.NewPart(smooth.Terms{Data: data}, cols, 1)
		part.Evaluate(smooth.Point{X: make([]float64, cols)})
		part.Covariance().Allow(1e-6)
		part.Covariance().ExpectEvaluations(t.Context(), 100)
		if !part.Covariance().Built() {
			t.Fatal("no covariance matrix")
		}
		// Near the truth the value is a tiny share of that at 0, and an update from there would lose it.
		for _, distance := range []float64{1, 0.1, 1e-5, 2e-5, 1} {
			point := smooth.Point{X: floats.AddScaledTo(make([]float64, cols), truth, distance, r.Vector(cols)), Intercept: distance}
			checkState(t, fmt.Sprint("density ", density, ", distance ", distance), part, x, data, point)
		}
	}
}

func TestTallDenseDataAgreesWithPlainSums(t *testing.T) {
	const rows, cols = 17_000, 130
	r := testenv.NewRand(2)
	x := r.Matrix(rows, cols, 1)
	x.SetCol(3, slices.Repeat([]float64{2}, rows))
	x.SetCol(4, make([]float64, rows))
	data := solvertest.Weighted(t, x, objective.Logistic{}, nil, 0).Data
	for _, workers := range []int{1, 2} {
		part := dataterm.NewPart(smooth.Terms{Data: data}, cols, workers)
		checkState(t, fmt.Sprint(workers, " workers"), part, x, data, smooth.Point{X: r.Vector(cols), Intercept: 0.3})
	}
}

// A sample must be refused where a column's weight lies in rows that it skips.
// Either way the fit is the same as by true Hessians.
func TestSampleOfRows(t *testing.T) {
	const rows, cols = 20_000, 4
	for _, outlier := range []float64{0, 1000} {
		x := testenv.NewRand(3).Matrix(rows, cols, 1)
		x.Set(100, 2, outlier)
		p := solvertest.Weighted(t, x, objective.Logistic{}, objective.L2{}, 1e-4)
		expansion := solvertest.NewModel(t, p).Expansion()
		if sampled := expansion.PrepareSample([]int{0, 1, 2, 3}, true); sampled != (outlier == 0) {
			t.Errorf("with an outlier of %v, sampled is %v", outlier, sampled)
		}
		result, err := bcd.Solver{}.Solve(t.Context(), p, solvers.Settings{Tolerance: 1e-10})
		testenv.Check(t, err)
		solvertest.Same(t, "the solution", result.X, solvertest.RidgeStep(t, p, result.Point).X, 1e-8)
	}
}

func TestGainBoundIsThatOfLeastSquaresOrUnknown(t *testing.T) {
	const rows, cols = 500, 6
	r := testenv.NewRand(4)
	x := r.Matrix(rows, cols, 1)
	x.SetCol(2, make([]float64, rows))
	y := r.Vector(rows)
	gainAtZero := func() float64 {
		data, err := objective.NewData(x, y, objective.Squared{}, objective.DataOptions{})
		testenv.Check(t, err)
		part := dataterm.NewPart(smooth.Terms{Data: data}, cols, 1)
		part.Evaluate(smooth.Point{X: make([]float64, cols)})
		part.Covariance().Allow(1e-6)
		part.Covariance().ExpectEvaluations(t.Context(), 100)
		return part.Covariance().GainBound(smooth.Penalty{Slope: make([]float64, cols), Curvature: make([]float64, cols)}, math.MaxInt)
	}
	var svd mat.SVD
	svd.Factorize(x, mat.SVDThin)
	var best mat.VecDense
	residual := svd.SolveVecTo(&best, mat.NewVecDense(rows, y), cols-1)
	fitted := testenv.Times(x, best.RawVector().Data)
	want := floats.Dot(fitted, fitted) / (2 * rows)
	if got := gainAtZero(); !(want <= got && got <= want*(1+1e-6)) {
		t.Errorf("the bound is %v; the gain is %v, with a residual of %v", got, want, residual)
	}

	x.SetCol(2, floats.AddScaledTo(make([]float64, rows), mat.Col(nil, 0, x), 1e-9, y))
	if got := gainAtZero(); !math.IsInf(got, 1) {
		t.Errorf("with a near-null direction the bound is %v", got)
	}
}

func TestRayAgreesWithEvaluateAndItsDifferences(t *testing.T) {
	const rows, cols, factor, step = 700, 9, 1.7, 1e-4
	r := testenv.NewRand(5)
	for _, density := range []float64{1, 0.3} {
		x := r.Matrix(rows, cols, density)
		options := objective.DataOptions{Intercept: true, Offset: r.Vector(rows)}
		data, err := objective.NewData(x, testenv.Signs(r.Labels(x)), objective.Logistic{}, options)
		testenv.Check(t, err)
		part := dataterm.NewPart(smooth.Terms{Data: data}, cols, 2)
		point := smooth.Point{X: r.Vector(cols), Intercept: 0.4}
		valueAt := func(factor float64) float64 {
			part.Evaluate(smooth.Point{X: floats.ScaleTo(make([]float64, cols), factor, point.X), Intercept: factor * point.Intercept})
			return part.State().Value
		}
		value, slope, curvature := part.GLM().RayThrough(point).At(factor)
		below, at, above := valueAt(factor-step), valueAt(factor), valueAt(factor+step)
		testenv.Near(t, "value", value, at, 1e-13)
		testenv.Near(t, "slope", slope, (above-below)/(2*step), 1e-7)
		testenv.Near(t, "curvature", curvature, (above-2*at+below)/(step*step), 1e-4)
	}
}
