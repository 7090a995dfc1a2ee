package model_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

func warned(m *model.Model, words string) bool {
	return slices.ContainsFunc(m.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func predict(t *testing.T, m *model.Model, x mat.Matrix) []float64 {
	t.Helper()
	labels, err := m.Predict(x)
	testenv.Check(t, err)
	return labels
}

func reread(t *testing.T, m *model.Model) *model.Model {
	t.Helper()
	back, err := model.Read(strings.NewReader(written(t, m)))
	testenv.Check(t, err)
	return back
}

// zeroOrOne makes labels that every built-in loss takes.
func zeroOrOne(y []float64) []float64 {
	labels := testenv.Signs(y)
	for i := range labels {
		labels[i] = max(labels[i], 0)
	}
	return labels
}

func TestPointersAndPlainEmbeddingsAreTheTerm(t *testing.T) {
	x, y := sample(20, 40, 5)
	y = zeroOrOne(y)
	for _, pair := range [][2]model.Options{
		{{Loss: objective.Logistic{}}, {Loss: &objective.Logistic{}}},
		{{Loss: objective.Logistic{}}, {Loss: struct{ objective.Logistic }{}}},
		{{Loss: objective.Poisson{}}, {Loss: &objective.Poisson{}}},
		{{Loss: objective.Huber{Delta: 0.3}}, {Loss: &objective.Huber{Delta: 0.3}}},
		{{Loss: objective.Squared{}, Penalty: objective.L2{}}, {Loss: &objective.Squared{}, Penalty: &objective.L2{}}},
		{{Loss: objective.Hinge{}, Penalty: objective.L2{}}, {Loss: &objective.Hinge{}, Penalty: struct{ *objective.L2 }{&objective.L2{}}}},
		{{Loss: objective.SquaredHinge{}, Penalty: objective.MCP{Gamma: 5}}, {Loss: &objective.SquaredHinge{}, Penalty: &objective.MCP{Gamma: 5}}},
		{{Penalty: objective.None{}}, {Penalty: &objective.None{}}},
	} {
		want, got := fit(t, x, y, pair[0]), fit(t, x, y, pair[1])
		same(t, "predictions", predict(t, reread(t, got), x), predict(t, want, x))
		if written(t, got) != written(t, want) {
			t.Errorf("%T with %T gives\n%s\nwant\n%s", pair[1].Loss, pair[1].Penalty, written(t, got), written(t, want))
		}
	}
}

func TestNilTermsAreRefused(t *testing.T) {
	x, y := sample(21, 10, 2)
	for _, o := range []model.Options{{Loss: (*objective.Huber)(nil)}, {Penalty: (*objective.SCAD)(nil)}} {
		_, err := model.Fit(t.Context(), x, y, o)
		testenv.WantError(t, err, "nil pointer")
		if o.Auto() == nil {
			t.Error("there is no solver")
		}
	}
	_, err := objective.NewData(x, y, (*objective.Squared)(nil), objective.DataOptions{})
	testenv.WantError(t, err, "nil pointer")
}

// disguised is the loss in, under a type that says it embeds the squared loss.
type disguised struct {
	objective.Squared
	in objective.Loss
}

func (d disguised) Eval(z, y, w, slope, curvature []float64) float64 {
	return d.in.Eval(z, y, w, slope, curvature)
}

func TestAnOverrideIsTheCallersOwn(t *testing.T) {
	x, y := sample(22, 40, 5)
	huber := objective.Huber{Delta: 0.2}
	got := fit(t, x, y, model.Options{Loss: disguised{in: huber}})
	same(t, "the override", coefficients(got), coefficients(fit(t, x, y, model.Options{Loss: huber})))
	if got.Loss.Name != "custom" || !math.IsNaN(got.Gap) {
		t.Errorf("the loss is called %q, and has the gap %v", got.Loss.Name, got.Gap)
	}
}

// opaqueLogistic and opaquePoisson hide what they are by overriding Eval.
type (
	opaqueLogistic struct{ objective.Logistic }
	opaquePoisson  struct{ objective.Poisson }
	ownLogistic    struct{ opaqueLogistic }
	ownPoisson     struct{ opaquePoisson }
	// dualPoisson has a conjugate, from which its least values follow.
	dualPoisson struct{ opaquePoisson }
)

func (l opaqueLogistic) Eval(z, y, w, slope, curvature []float64) float64 {
	return l.Logistic.Eval(z, y, w, slope, curvature)
}

func (l opaquePoisson) Eval(z, y, w, slope, curvature []float64) float64 {
	return l.Poisson.Eval(z, y, w, slope, curvature)
}

func (ownLogistic) Classifies() bool              { return true }
func (ownLogistic) Probability(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
func (ownLogistic) CurvatureBound() float64       { return 0.25 }

func (ownPoisson) Mean(z float64) float64        { return math.Exp(z) }
func (ownPoisson) Deviance(z, y float64) float64 { return deviance(math.Exp(z), y) }

func (dualPoisson) Conjugate(slope, y float64) float64 {
	if mean := slope + y; mean != 0 {
		return mean*math.Log(mean) - mean
	}
	return 0
}

func TestACallersLossClassifies(t *testing.T) {
	x, y := sample(23, 60, 4)
	three := make([]float64, len(y))
	for i := range y {
		three[i] = 5 + min(max(math.Round(y[i]), -1), 1)
	}
	for _, labels := range [][]float64{zeroOrOne(y), three} {
		got := fit(t, x, labels, model.Options{Loss: ownLogistic{}})
		want := fit(t, x, labels, model.Options{Loss: objective.Logistic{}})
		same(t, "classes", predict(t, got, x), predict(t, want, x))
		same(t, "classes from the file", predict(t, reread(t, got), x), predict(t, want, x))
		gotMetrics, gotErr := got.Evaluate(x, labels)
		wantMetrics, wantErr := want.Evaluate(x, labels)
		testenv.Check(t, errors.Join(gotErr, wantErr))
		testenv.Near(t, "the log loss", gotMetrics.LogLoss, wantMetrics.LogLoss, 1e-7)
		_, err := reread(t, got).Probabilities(x)
		testenv.WantError(t, err, "no probabilities")
		if got.Warnings != nil {
			t.Errorf("warnings: %v", got.Warnings)
		}
	}
	if m := fit(t, x, testenv.Signs(y), model.Options{Loss: opaqueLogistic{}}); m.Classes != nil || !warned(m, "Classifies") {
		t.Errorf("an override alone gives classes %v and warnings %v", m.Classes, m.Warnings)
	}
	data, err := objective.NewData(x, testenv.Signs(y), ownLogistic{}, objective.DataOptions{})
	testenv.Check(t, err)
	testenv.Near(t, "the curvature bound", data.CurvatureBound(), 0.25, 0)
}

func TestACallersLossHasALink(t *testing.T) {
	x, y := counts(24, 40, 3, 5)
	got := fit(t, x, y, model.Options{Loss: ownPoisson{}})
	same(t, "means", predict(t, got, x), predict(t, fit(t, x, y, model.Options{Loss: objective.Poisson{}}), x))

	// The file has lost the link, and must not pass scores off as means.
	back := reread(t, got)
	_, err := back.Predict(x)
	testenv.WantError(t, err, "link")
	_, err = back.Evaluate(x, y)
	testenv.WantError(t, err, "link")
	_, err = back.Scores(x)
	testenv.Check(t, err)

	if m := fit(t, x, y, model.Options{Loss: opaquePoisson{}}); !warned(m, "Mean") {
		t.Errorf("an override alone gives the warnings %v", m.Warnings)
	}
	if m := fit(t, x, y, model.Options{Loss: dualPoisson{}}); !(m.Gap < 1e-6) {
		t.Errorf("a conjugate gives the gap %v", m.Gap)
	}
}

// withNull is the squared loss with a null intercept of its own.
type withNull struct {
	objective.Squared
	intercept float64
	err       error
}

func (l withNull) NullIntercept(_, _ []float64) (float64, error) { return l.intercept, l.err }

func TestTheNullInterceptIsFoundUnderALink(t *testing.T) {
	x, y := counts(27, 30, 2, 20)
	for _, factor := range []float64{1e-9, 1, 30, 1e6, 1e15} {
		labels := floats.ScaleTo(make([]float64, len(y)), factor, y)
		data, err := objective.NewData(x, labels, opaquePoisson{}, objective.DataOptions{Intercept: true})
		testenv.Check(t, err)
		testenv.Near(t, "the null intercept", data.NullIntercept(), math.Log(stat.Mean(labels, nil)), 1e-12)
	}
}

func TestACallersNullInterceptIsUsed(t *testing.T) {
	x, y := sample(25, 10, 2)
	build := func(loss withNull) (*objective.Data, error) {
		return objective.NewData(x, y, loss, objective.DataOptions{Intercept: true})
	}
	data, err := build(withNull{intercept: 4})
	testenv.Check(t, err)
	testenv.Near(t, "the null intercept", data.NullIntercept(), 4, 0)
	if _, err := build(withNull{err: errCaller}); !errors.Is(err, errCaller) {
		t.Errorf("got %v", err)
	}
	_, err = build(withNull{intercept: math.NaN()})
	testenv.WantError(t, err, "finite")
}

var errCaller = errors.New("the caller's own failure")

// failing is the squared loss, until a prediction moves from the null model's.
type failing struct{ atOnce bool }

func (f failing) Eval(z, y, w, slope, curvature []float64) float64 {
	if f.atOnce || slices.Min(z) != slices.Max(z) {
		panic(errCaller)
	}
	return objective.Squared{}.Eval(z, y, w, slope, curvature)
}

func TestACallersPanicKeepsItsCause(t *testing.T) {
	x, y := sample(26, 30, 4)
	for _, loss := range []failing{{atOnce: true}, {}} {
		o := model.Options{Loss: loss, Settings: solvers.Settings{Workers: 2}}
		_, fitErr := model.Fit(t.Context(), x, y, o)
		_, pathErr := model.FitPath(t.Context(), x, y, o, model.PathOptions{})
		_, cvErr := model.CrossValidate(t.Context(), x, y, o, model.CVOptions{})
		for _, err := range []error{fitErr, pathErr, cvErr} {
			if !errors.Is(err, errCaller) {
				t.Errorf("%+v: got %v", loss, err)
			}
		}
	}
}
