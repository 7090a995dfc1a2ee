package model_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func TestTwoClassMultinomialIsLogistic(t *testing.T) {
	c := newCohort()
	y := make([]float64, len(c.classes))
	for i, class := range c.classes {
		y[i] = 5 + 2*math.Floor(class/2)
	}
	o := model.Options{Loss: objective.Logistic{}, Lambda: 0.02, Weights: c.weights, BalanceClasses: true, Settings: exactly}
	logistic := fit(t, c.x, y, o)
	o.Loss = objective.Multinomial{}
	multinomial := reread(t, fit(t, c.x, y, o))
	testenv.Near(t, "the objective", multinomial.Objective, logistic.Objective, 1e-10)
	want, err := logistic.Probabilities(c.x)
	testenv.Check(t, err)
	got, err := multinomial.Probabilities(c.x)
	testenv.Check(t, err)
	wantAll(t, "the probabilities", got.RawMatrix().Data, want.RawMatrix().Data, 1e-7)
}

func TestConstraintsHoldForEachClass(t *testing.T) {
	c := newCohort()
	o := model.Options{Loss: objective.Multinomial{}, Lambda: 0.01, Upper: []float64{0.3, 9, 9, 9, 9}}
	o.Constraints = constraints.Set{
		A: mat.NewDense(1, 5, []float64{1, -1, 0, 0, 0}), B: []float64{0.5},
		Aeq: mat.NewDense(1, 5, []float64{1, 1, 1, 1, 1}), Beq: []float64{1},
	}
	for _, penalty := range []objective.Penalty{objective.L1{}, objective.MCP{}} {
		o.Penalty = penalty
		m := fit(t, c.x, c.classes, o)
		for class, p := range m.Predictors {
			x := p.Dense(m.Columns)
			testenv.Near(t, "the sum", floats.Sum(x), 1, 1e-5)
			if x[0] > 0.3 || x[0]-x[1] > 0.5+1e-5 || len(m.Multipliers[class]) != 2 {
				t.Errorf("%T: class %d has x = %v and multipliers %v", penalty, class, x, m.Multipliers[class])
			}
		}
	}
	o.Lower = []float64{0.25}
	m, err := model.Fit(t.Context(), c.x, c.classes, o)
	testenv.Check(t, err)
	if m.Status != solvers.Infeasible || !slices.Contains(m.Conflict, 1) || slices.Max(m.Conflict) > 1 {
		t.Errorf("the status is %s, with the conflict %v", m.Status, m.Conflict)
	}
}

func TestMultinomialRestartsAndRelaxes(t *testing.T) {
	c := newCohort()
	// Empty columns are left out of the problem, and must be put back in each class.
	var entries []sparsemat.Entry
	for i := range c.classes {
		for j, v := range c.x.RawRowView(i) {
			entries = append(entries, sparsemat.Entry{Row: i, Col: 100_000 * j, Value: v})
		}
	}
	wide, err := sparsemat.FromEntries(len(c.classes), 500_000, entries)
	testenv.Check(t, err)
	o := model.Options{Loss: objective.Multinomial{}, Lambda: 0.04, Settings: exactly}
	narrow, spread := fit(t, c.x, c.classes, o), fit(t, wide, c.classes, o)
	wantAll(t, "the predictions", predict(t, spread, wide), predict(t, narrow, c.x), 0)

	o.Init = narrow.Predictors
	if again := fit(t, c.x, c.classes, o); again.Epochs != 0 {
		t.Errorf("a start at the solution took %d epochs", again.Epochs)
	}
	o.Relax = true
	relaxed := fit(t, c.x, c.classes, o)
	chances, err := relaxed.Probabilities(c.x)
	testenv.Check(t, err)
	for class, p := range relaxed.Predictors {
		if !slices.Equal(p.Columns, narrow.Predictors[class].Columns) {
			t.Errorf("class %d has the support %v, want %v", class, p.Columns, narrow.Predictors[class].Columns)
		}
		residual := mat.Col(nil, class, chances)
		for i, y := range c.classes {
			if int(y) == class {
				residual[i]--
			}
		}
		for _, j := range p.Columns {
			if gradient := floats.Dot(residual, mat.Col(nil, j, c.x)); math.Abs(gradient) > 1e-6 {
				t.Errorf("class %d has the gradient %g in column %d", class, gradient, j)
			}
		}
	}
}

func TestPathsOfNewLossesStartAtLambdaMax(t *testing.T) {
	c := newCohort()
	signs := testenv.Signs(floats.SubTo(make([]float64, len(c.classes)), c.classes, slices.Repeat([]float64{1.5}, len(c.classes))))
	for _, run := range []struct {
		y []float64
		o model.Options
	}{
		{c.classes, model.Options{Loss: objective.Multinomial{}}},
		{c.classes, model.Options{Loss: objective.Multinomial{}, GroupClasses: true, NoIntercept: true}},
		{c.times, model.Options{Loss: objective.Cox{}, Events: c.events, Strata: c.strata, Offset: c.offset}},
		{c.counts, model.Options{Loss: objective.Poisson{}, Offset: c.offset}},
		{c.counts, model.Options{Loss: objective.Huber{}, Offset: c.offset}},
		{c.counts, model.Options{Loss: objective.Quantile{}, Offset: c.offset}},
		{signs, model.Options{Loss: objective.Logistic{}, Offset: c.offset}},
	} {
		m, err := model.FitPath(t.Context(), c.x, run.y, run.o, model.PathOptions{Count: 2, MinRatio: 0.98})
		testenv.Check(t, err)
		if m.Overall() != solvers.Converged || m.Path[0].Nonzeros() != 0 || m.Path[1].Nonzeros() == 0 {
			t.Errorf("%s: %s, with %d and then %d nonzeros", m.Loss.Name, m.Overall(), m.Path[0].Nonzeros(), m.Path[1].Nonzeros())
		}
	}
}

func TestOffsetUnderKinkedLosses(t *testing.T) {
	c := newCohort()
	shifted := floats.SubTo(make([]float64, len(c.counts)), c.counts, c.offset)
	o := model.Options{Loss: objective.Quantile{}, Lambda: 0.02}
	want := fit(t, c.x, shifted, o).Objective
	o.Offset = c.offset
	testenv.Near(t, "the quantile objective", fit(t, c.x, c.counts, o).Objective, want, 1e-5)

	// The intercept takes up an offset that is the same in all rows.
	signs := testenv.Signs(shifted)
	o = model.Options{Loss: objective.Hinge{}, Lambda: 0.02}
	want = fit(t, c.x, signs, o).Objective
	o.Offset = slices.Repeat([]float64{3}, len(signs))
	testenv.Near(t, "the hinge objective", fit(t, c.x, signs, o).Objective, want, 1e-5)
}

func TestSurvivalIgnoresWhereAColumnIsCentred(t *testing.T) {
	c := newCohort()
	o := model.Options{Loss: objective.Cox{}, Events: c.events, Lambda: 0.01, Settings: exactly}
	chances := func() []float64 {
		all, err := reread(t, fit(t, c.x, c.times, o)).Survival(c.x, nil, []float64{2, 20})
		testenv.Check(t, err)
		return all.RawMatrix().Data
	}
	want := chances()
	for i := range c.times {
		c.x.Set(i, 0, c.x.At(i, 0)+1e5)
	}
	wantAll(t, "survival", chances(), want, 1e-6)
}

func TestOneFeatureThatSeparatesIsNamed(t *testing.T) {
	c := newCohort()
	for phrase, o := range map[string]model.Options{
		"monotone likelihood":       {Loss: objective.Cox{}, Events: c.events, Penalty: objective.None{}},
		"quasi-complete separation": {Loss: objective.Multinomial{}, Penalty: objective.None{}},
	} {
		y := c.classes
		for i := range y {
			c.x.Set(i, 4, 0)
			if o.Events != nil && !o.Events[i] || o.Events == nil && y[i] == 3 && i%2 == 0 {
				c.x.Set(i, 4, 1)
			}
		}
		if o.Events != nil {
			y = c.times
		}
		m, err := model.Fit(t.Context(), c.x, y, o)
		testenv.Check(t, err)
		if !warned(m, phrase) {
			t.Errorf("the warnings %q do not name %s", m.Warnings, phrase)
		}
	}
}

func TestAClassThatStandsApartIsNamed(t *testing.T) {
	const phrase = "one class is separable"
	c := newCohort()
	fit := func(penalty objective.Penalty) *model.Model {
		m, err := model.Fit(t.Context(), c.x, c.classes, model.Options{Loss: objective.Multinomial{}, Penalty: penalty})
		testenv.Check(t, err)
		return m
	}
	if m := fit(objective.None{}); m.Warnings != nil {
		t.Errorf("classes that overlap get the warnings %q", m.Warnings)
	}
	for i, class := range c.classes {
		c.x.Set(i, 4, c.x.At(i, 4)+10)
		if class == 2 {
			c.x.Set(i, 4, c.x.At(i, 4)+10)
		}
	}
	if m := fit(objective.None{}); !warned(m, phrase) {
		t.Errorf("the warnings are %q", m.Warnings)
	}
	if m := fit(objective.L1{}); warned(m, phrase) {
		t.Errorf("a penalty that keeps the model finite gets the warnings %q", m.Warnings)
	}
}

func TestMisusedOutcomesAreRefused(t *testing.T) {
	c := newCohort()
	cox, classes := objective.Cox{}, objective.Multinomial{}
	for phrase, o := range map[string]model.Options{
		"are for the cox loss":        {Events: c.events},
		"Options.Events has 3":        {Loss: cox, Events: c.events[:3]},
		"stratum with no name":        {Loss: cox, Strata: make([]string, len(c.times))},
		"censored":                    {Loss: cox, Events: make([]bool, len(c.times))},
		"3 offsets":                   {Offset: c.offset[:3]},
		"offsets must be finite":      {Offset: slices.Repeat([]float64{math.NaN()}, len(c.times))},
		"cannot change a multinomial": {Loss: classes, Offset: c.offset},
		"is for the multinomial loss": {GroupClasses: true},
		"5":                           {Loss: classes, Lower: []float64{0, 0}},
	} {
		_, err := model.Fit(t.Context(), c.x, c.classes, o)
		testenv.WantError(t, err, phrase)
	}
	m := fit(t, c.x, c.times, model.Options{Loss: cox, Strata: c.strata})
	_, err := m.Survival(c.x, nil, []float64{1})
	testenv.WantError(t, err, "needs a stratum")
	_, err = m.Survival(c.x, slices.Repeat([]string{"east"}, len(c.times)), []float64{1})
	testenv.WantError(t, err, `"east" was not in the training data`)
	_, err = m.Evaluate(c.x, c.times)
	testenv.WantError(t, err, "AddSurvival")
}
