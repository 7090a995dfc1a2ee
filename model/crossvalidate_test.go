package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// counts returns whole labels that vary widely about a level, with noise like Poisson's.
func counts(seed, rows, cols int, level float64) (*mat.Dense, []float64) {
	r := testenv.NewRand(seed)
	x := r.Matrix(rows, cols, 1)
	y := make([]float64, rows)
	for i := range y {
		mean := level * math.Exp(x.At(i, 0)-x.At(i, 1)/2)
		y[i] = max(math.Round(mean+math.Sqrt(mean)*r.NormFloat64()), 0)
	}
	return x, y
}

// deviance is Poisson's, by the textbook formula.
func deviance(mean, y float64) float64 {
	if y == 0 {
		return 2 * mean
	}
	return 2 * (y*math.Log(y/mean) - (y - mean))
}

func crossValidate(t *testing.T, x mat.Matrix, y []float64, o model.Options, cv model.CVOptions) *model.Model {
	t.Helper()
	m, err := model.CrossValidate(t.Context(), x, y, o, cv)
	testenv.Check(t, err)
	return m
}

func TestPoissonFoldsAreScoredByDeviance(t *testing.T) {
	const rows = 16
	x, y := counts(30, rows, 3, 4)
	cv := model.CVOptions{Folds: rows, PathOptions: model.PathOptions{Count: 4}}
	// A loss with only a conjugate is scored by its excess over the least possible.
	for loss, share := range map[objective.Loss]float64{objective.Poisson{}: 1, ownPoisson{}: 1, dualPoisson{}: 0.5} {
		m := crossValidate(t, x, y, model.Options{Loss: loss, Settings: solvers.Settings{Tolerance: 1e-10}}, cv)
		for _, point := range m.Path {
			errs := make([]float64, rows)
			for out := range errs {
				weights := slices.Repeat([]float64{1}, rows)
				weights[out] = 0
				refit := fit(t, x, y, model.Options{Loss: objective.Poisson{}, Lambda: point.Lambda, Weights: weights})
				errs[out] = share * deviance(predict(t, refit, x)[out], y[out])
			}
			testenv.Near(t, "the mean", point.CV.Mean, stat.Mean(errs, nil), 1e-6)
			testenv.Near(t, "the standard error", point.CV.SE, stat.StdDev(errs, nil)/math.Sqrt(rows), 1e-6)
		}
	}
}

func TestOneSEKeepsAPoissonSignal(t *testing.T) {
	x, y := counts(31, 100, 6, 200)
	m := crossValidate(t, x, y, model.Options{Loss: objective.Poisson{}}, model.CVOptions{OneSE: true, Folds: 10})
	testenv.Near(t, "the first coefficient", coefficients(m)[0], 1, 0.05)
}

// Large labels make the Poisson loss more curved, and the Huber loss less.
func TestTheRidgeGridFollowsTheCurvature(t *testing.T) {
	x, y := counts(32, 60, 3, 20)
	for _, c := range []struct {
		o      model.Options
		factor float64
	}{
		{model.Options{Loss: objective.Poisson{}}, 1e5},
		{model.Options{Loss: objective.Poisson{}}, 1e-9},
		{model.Options{Loss: objective.Poisson{}, NoIntercept: true}, 1e5},
		{model.Options{Loss: ownPoisson{}}, 1e5},
		{model.Options{Loss: objective.Huber{}}, 1e4},
		{model.Options{Loss: objective.Squared{}}, 1e4},
	} {
		labels := floats.ScaleTo(make([]float64, len(y)), c.factor, y)
		c.o.Penalty = objective.L2{}
		m, err := model.FitPath(t.Context(), x, labels, c.o, model.PathOptions{Count: 7})
		testenv.Check(t, err)
		size := func(i int) float64 { return floats.Norm(m.Path[i].Predictors[0].Values, 2) }
		// The path must run from well shrunk to hardly shrunk.
		if size(0) > 0.7*size(6) || size(5) < 0.99*size(6) {
			t.Errorf("%T at %g: the norms are %v at first, and %v and %v at last", c.o.Loss, c.factor, size(0), size(5), size(6))
		}
	}
}

func TestTheUsualRidgeGridsStartAtTheVariances(t *testing.T) {
	x, y := sample(33, 40, 3)
	want := 0.0
	for j := range 3 {
		want += stat.PopVariance(mat.Col(nil, j, x), nil)
	}
	for _, loss := range []objective.Loss{objective.Squared{}, objective.Logistic{}, objective.SquaredHinge{}, objective.Hinge{}, objective.Huber{}} {
		m, err := model.FitPath(t.Context(), x, testenv.Signs(y), model.Options{Loss: loss, Penalty: objective.L2{}}, model.PathOptions{Count: 1})
		testenv.Check(t, err)
		testenv.Near(t, "the first lambda", m.Lambda, want, 1e-12)
	}
}

func TestAChoiceAtEitherEndIsAnnounced(t *testing.T) {
	x, y := sample(34, 60, 20)
	// Every row has a twin with the opposite label, so whatever is learnt misleads.
	twins := mat.NewDense(120, 20, slices.Repeat(x.RawMatrix().Data, 2))
	opposed := append(slices.Clone(y), floats.ScaleTo(make([]float64, 60), -0.99, y)...)
	for _, c := range []struct {
		x       mat.Matrix
		y       []float64
		penalty objective.Penalty
		lambdas []float64
		want    string
	}{
		{x, y, objective.L1{}, []float64{0.4, 0.3, 0.2}, "least at the last lambda"},
		{x, y, objective.L2{}, []float64{1e-2, 1e-3, 1e-4}, "a larger one"},
		{twins, opposed, objective.L2{}, nil, "a larger one"},
		{twins, opposed, objective.L1{}, nil, "lets no feature in"},
		{x, y, objective.L1{}, []float64{5, 0.05, 1e-5}, ""},
	} {
		m := crossValidate(t, c.x, c.y, model.Options{Penalty: c.penalty}, model.CVOptions{PathOptions: model.PathOptions{Lambdas: c.lambdas, Count: 5}})
		if c.want == "" && m.Warnings != nil || c.want != "" && (len(m.Warnings) != 1 || !warned(m, c.want)) {
			t.Errorf("%T chose %v of %v, and warned %q; want %q", c.penalty, m.Lambda, c.lambdas, m.Warnings, c.want)
		}
	}
}
