package model_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// The expected values here are those of glmnet 4.1-6 and of R's survival package, on the cohort,
// except where a test says otherwise.

// cohort has outcomes of several kinds on the same rows. Its times have many ties.
type cohort struct {
	x                                       *mat.Dense
	times, classes, counts, weights, offset []float64
	events                                  []bool
	strata                                  []string
	folds                                   []int
}

func newCohort() cohort {
	const rows, cols = 150, 5
	r := testenv.NewRand(17)
	c := cohort{x: r.Matrix(rows, cols, 0.7)}
	for i, score := range testenv.Times(c.x, []float64{0.8, -0.5, 0.3, 0, 0}) {
		offset := r.NormFloat64() / 2
		c.offset = append(c.offset, offset)
		c.times = append(c.times, math.Ceil(10*r.ExpFloat64()/math.Exp(score)))
		c.events = append(c.events, r.IntN(4) > 0)
		c.strata = append(c.strata, []string{"north", "south"}[r.IntN(2)])
		c.weights = append(c.weights, float64(1+r.IntN(4))/2)
		c.classes = append(c.classes, math.Floor(min(max(score+r.NormFloat64()+2, 0), 3)))
		c.counts = append(c.counts, math.Floor(2*r.ExpFloat64()*math.Exp(score+offset)))
		c.folds = append(c.folds, i%4+1)
	}
	return c
}

var exactly = solvers.Settings{Tolerance: 1e-10}

func wantAll(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s is %.10g, want %.10g", what, got, want)
	}
	for k := range want {
		testenv.Near(t, fmt.Sprintf("%s, entry %d,", what, k), got[k], want[k], tolerance)
	}
}

func TestCrossValidationAgreesWithGlmnet(t *testing.T) {
	c := newCohort()
	cox := model.Options{Loss: objective.Cox{Breslow: true}, Events: c.events}
	for _, peer := range []struct {
		name    string
		y       []float64
		options model.Options
		metric  model.CVMetric
		// The peer's deviance is twice the multinomial loss.
		factor   float64
		mean, se []float64
	}{
		// These are deviances for each event, with the folds averaged by their events. They
		// are not the cvm and cvsd of glmnet 5.0, which divides by the rows.
		{"cox", c.times, cox, model.CVLoss, 1, []float64{4.986034417, 4.925847493, 4.937031635}, []float64{0.2379174296, 0.2238352657, 0.2171087878}},
		{"concordance", c.times, cox, model.CVCIndex, 1, []float64{0.676189157, 0.6777504536, 0.6768134698}, []float64{0.02391590691, 0.02576233077, 0.02874586428}},
		{"multinomial", c.classes, model.Options{Loss: objective.Multinomial{}}, model.CVLoss, 2, []float64{2.719988694, 2.582876447, 2.554909771}, []float64{0.03828249846, 0.03793418013, 0.09244215972}},
		{"classes", c.classes, model.Options{Loss: objective.Multinomial{}}, model.CVError, 1, []float64{0.72, 0.6266666667, 0.6133333333}, []float64{0.005543055322, 0.01778943035, 0.004721861941}},
		{"poisson", c.counts, model.Options{Loss: objective.Poisson{}, Offset: c.offset}, model.CVLoss, 1, []float64{2.552927112, 2.543267481, 2.54286284}, []float64{0.2688663281, 0.277429762, 0.2861496315}},
	} {
		o := peer.options
		o.Standardize = new(true)
		o.Settings = exactly
		cv := model.CVOptions{FoldOf: c.folds, Metric: peer.metric}
		cv.Lambdas = []float64{0.1, 0.03, 0.003}
		m, err := model.CrossValidate(t.Context(), c.x, peer.y, o, cv)
		testenv.Check(t, err)
		var mean, se []float64
		for _, s := range m.Path {
			mean = append(mean, peer.factor*s.CV.Mean)
			se = append(se, peer.factor*s.CV.SE)
		}
		wantAll(t, peer.name+": the mean", mean, peer.mean, 1e-6)
		wantAll(t, peer.name+": the standard error", se, peer.se, 1e-5)
	}
}

// With four classes, the L1 solution is unique only by convention.
func TestMultinomialCoefficientsAgreeWithGlmnet(t *testing.T) {
	c := newCohort()
	for name, peer := range map[string]struct {
		options model.Options
		want    []float64 // by class: the intercept, and the first two coefficients
	}{
		"l1":   {model.Options{Lambda: 0.01}, []float64{-0.5612717, -0.9427719, 0.3064006, 0.3018539, -0.2128363, 0.2461681, 0.5076777, 0.2128363, -0.2461681, -0.2482599, 1.036109, -0.7414109}},
		"free": {model.Options{Lambda: 0.01, PenaltyWeights: []float64{0, 1.25, 1.25, 1.25, 1.25}}, []float64{-0.5964228, -1.103244, 0.3029374, 0.3254637, -0.3151374, 0.2402115, 0.5367735, 0.2507338, -0.2402115, -0.2658144, 1.167647, -0.7461939}},
		// A group's λ is times the root of its size.
		"grouped": {model.Options{Lambda: 0.01 / 2, GroupClasses: true}, []float64{-0.5739832, -1.045836, 0.5066292, 0.30789, -0.3176545, 0.4056522, 0.534478, 0.264053, -0.200214, -0.2683848, 1.099437, -0.7120674}},
	} {
		peer.options.Loss = objective.Multinomial{}
		peer.options.Settings = exactly
		m, err := model.Fit(t.Context(), c.x, c.classes, peer.options)
		testenv.Check(t, err)
		var got []float64
		for _, p := range m.Predictors {
			got = append(append(got, p.Intercept), p.Dense(2)...)
		}
		wantAll(t, name, got, peer.want, 1e-4)
	}
}

func TestCoxAgreesWithSurvival(t *testing.T) {
	c := newCohort()
	for _, peer := range []struct {
		loss                   objective.Cox
		objective, concordance float64 // the concordance is without weights
		coefficients           []float64
		// The hazard is in the north, and the first row's survival in its own stratum.
		hazard, survival []float64
	}{
		{objective.Cox{}, 2.69143869939, 0.666589648799,
			[]float64{0.6297949384, -0.5926061254, 0.6444579162, -0.009175319888, -0.003976786811},
			[]float64{0.06017640236, 0.3314100976, 27.50706526}, []float64{1, 0.7684009768, 0.1974555918}},
		{objective.Cox{Breslow: true}, 2.73482997618, 0.665665434381,
			[]float64{0.5946625095, -0.5640486052, 0.6207082238, -0.0012748329, 0.01275293233},
			[]float64{0.05919039109, 0.3186299813, 24.82855113}, []float64{1, 0.7747958733, 0.231059456}},
	} {
		o := model.Options{Loss: peer.loss, Penalty: objective.None{}, Settings: exactly}
		o.Events, o.Strata, o.Weights, o.Offset = c.events, c.strata, c.weights, c.offset
		m, err := model.Fit(t.Context(), c.x, c.times, o)
		testenv.Check(t, err)
		m = reread(t, m).WithOffset(c.offset)
		testenv.Near(t, "the objective", m.Objective, peer.objective, 1e-9)
		wantAll(t, "x", m.Predictors[0].Dense(m.Columns), peer.coefficients, 1e-7)
		for _, b := range m.Baselines {
			if b.Stratum == "north" {
				wantAll(t, "the hazard", []float64{b.Hazard[0], b.Hazard[4], b.Hazard[len(b.Hazard)-1]}, peer.hazard, 1e-7)
			}
		}
		chances, err := m.Survival(c.x, c.strata, []float64{0.5, 3, 12.5})
		testenv.Check(t, err)
		wantAll(t, "survival", chances.RawRowView(0), peer.survival, 1e-7)
		e := m.NewEvaluator()
		testenv.Check(t, e.AddSurvival(c.x, c.times, c.events, c.strata))
		testenv.Near(t, "the concordance", e.Metrics().CIndex, peer.concordance, 1e-9)
	}
}
