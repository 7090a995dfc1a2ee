package model_test

import (
	"encoding/csv"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// worded cuts numbers into classes: one below 0, and one for each unit from there.
func worded(y []float64, names ...string) []string {
	words := make([]string, len(y))
	for i, v := range y {
		words[i] = names[int(min(max(v+1, 0), float64(len(names)-1)))]
	}
	return words
}

func TestWordsAreKeptAndPredicted(t *testing.T) {
	x, numbers := sample(40, 80, 4)
	words := worded(numbers, "well", "ill")
	y, names := model.EncodeLabels(words)
	plain := fit(t, x, testenv.Signs(numbers), model.Options{})
	reference, err := plain.Evaluate(x, testenv.Signs(numbers))
	testenv.Check(t, err)
	for positive, sign := range map[string]float64{"": -1, "well": -1, "ill": 1} {
		m := reread(t, fit(t, x, y, model.Options{ClassNames: names, Positive: positive}))
		same(t, "the coefficients", coefficients(m), floats.ScaleTo(make([]float64, len(coefficients(m))), sign, coefficients(plain)))
		got, err := m.PredictNames(x)
		testenv.Check(t, err)
		if want := worded(floats.ScaleTo(make([]float64, 80), 0.5, predict(t, plain, x)), "well", "ill"); !slices.Equal(got, want) {
			t.Errorf("with %q positive: predicted %v, want %v", positive, got, want)
		}
		labels, err := m.LabelsOf(words)
		testenv.Check(t, err)
		same(t, "the labels", labels, y)
		metrics, err := m.Evaluate(x, labels)
		testenv.Check(t, err)
		same(t, "the metrics", []float64{metrics.Accuracy, metrics.AUC, metrics.LogLoss}, []float64{reference.Accuracy, reference.AUC, reference.LogLoss})

		labels, err = m.LabelsOf(slices.Repeat([]string{"unsure"}, 80))
		testenv.Check(t, err)
		if metrics, _ := m.Evaluate(x, labels); metrics.UnknownLabels != 80 {
			t.Errorf("%d of 80 new words are unknown", metrics.UnknownLabels)
		}
	}
}

func TestClassOptionsThatMakeNoSenseAreNamed(t *testing.T) {
	x := mat.NewDense(4, 1, []float64{1, 2, 3, 4})
	two, three := []float64{0, 1, 0, 1}, []float64{0, 1, 2, 1}
	names := []string{"a", "b", "c"}
	for _, c := range []struct {
		y      []float64
		o      model.Options
		phrase string
	}{
		{two, model.Options{ClassNames: names, Loss: objective.Squared{}}, "Options.Loss"},
		{two, model.Options{ClassNames: names, Positive: "c"}, `Options.Positive is "c", but the classes are "a", "b"`},
		{three, model.Options{ClassNames: names, Positive: "c"}, "Options.Positive chooses between two"},
		{three, model.Options{Positive: "1"}, "Options.Positive names a class"},
		{three, model.Options{BalanceClasses: true}, "Options.Loss"},
		{two, model.Options{ClassWeights: map[string]float64{"2": 1}}, `Options.ClassWeights names "2"`},
		{two, model.Options{ClassWeights: map[string]float64{"1": 1, "+1": 2}}, "Options.ClassWeights names class 1 twice"},
		{two, model.Options{ClassWeights: map[string]float64{"1": -1}}, "Options.ClassWeights gives class 1 the weight -1"},
		{two, model.Options{ClassWeights: map[string]float64{"1": 0}, NoIntercept: true}, "one class, 1, are all 0"},
		{three, model.Options{ClassNames: names, Weights: []float64{1, 1, 0, 1}}, `one class, "c", are all 0`},
		{two, model.Options{Loss: objective.Hinge{}, Relax: true}, "Options.Relax does not go"},
		{three, model.Options{ClassNames: names[:2]}, "row 3 is 2"},
		{two, model.Options{ClassNames: []string{"a", "a"}}, "two classes have the name"},
		{make([]float64, 4), model.Options{ClassNames: names}, `every label is "a"`},
		{two, model.Options{Schema: &table.Schema{}}, "the schema gives 0 features"},
	} {
		_, err := model.Fit(t.Context(), x, c.y, c.o)
		testenv.WantError(t, err, c.phrase)
		var advice *model.OptionError
		listed := errors.As(err, &advice) && strings.HasPrefix(c.phrase, advice.Options[0])
		if strings.HasPrefix(c.phrase, "Options.") && !listed {
			t.Errorf("%v: the option is not listed", err)
		}
	}
}

func TestClassWeightsAreRepeatedRows(t *testing.T) {
	x, _ := sample(41, 40, 3)
	y := make([]float64, 40)
	repeated := slices.Clone(x.RawMatrix().Data)
	for i := range 10 {
		y[i] = 1
		repeated = append(repeated, slices.Repeat(x.RawRowView(i), 2)...)
	}
	want := fit(t, mat.NewDense(60, 3, repeated), append(slices.Clone(y), slices.Repeat([]float64{1}, 20)...), model.Options{})
	uneven := append(slices.Repeat([]float64{7}, 10), slices.Repeat([]float64{2}, 30)...)
	for _, o := range []model.Options{
		{BalanceClasses: true},
		{BalanceClasses: true, Weights: uneven},
		{ClassWeights: map[string]float64{"1": 3}},
		{ClassWeights: map[string]float64{"yes": 6, "no": 7}, ClassNames: []string{"no", "yes"}, Weights: uneven},
	} {
		same(t, "the coefficients", coefficients(fit(t, x, y, o)), coefficients(want))
	}
}

func TestAModelReadsANewTableByItsSchema(t *testing.T) {
	read := func(text string, o table.Options) *table.Data {
		data, err := o.Read(t.Context(), strings.NewReader(text))
		testenv.Check(t, err)
		return data
	}
	// The labels are dose + 10 for stage II; the mean dose is 3.
	data := read("stage,dose,y\nI,1,1\nII,2,12\nI,4,4\nII,5,15\nI,NA,3\n", table.Options{Missing: table.MeanMissing, Aside: []table.Aside{{Column: "y"}}})
	if groups := model.GroupsOf(data.Schema); !slices.Equal(groups, []int{0, 0, 1}) {
		t.Errorf("the groups are %v", groups)
	}
	m := reread(t, fit(t, data.X, data.Aside[0].Values, model.Options{Schema: data.Schema, Penalty: objective.None{}}))
	if !slices.Equal(m.FeatureNames, []string{"stage=I", "stage=II", "dose"}) {
		t.Errorf("the names are %v", m.FeatureNames)
	}
	fresh := read("dose,stage\n7,II\nNA,II\n", table.Options{Schema: m.Schema})
	same(t, "the predictions", predict(t, m, fresh.X), []float64{17, 13})
}

func TestCoefficientsAsCSV(t *testing.T) {
	x, numbers := sample(42, 90, 6)
	y, names := model.EncodeLabels(worded(numbers, "=low", "mid", "top"))
	m, err := model.FitPath(t.Context(), x, y, model.Options{ClassNames: names}, model.PathOptions{Lambdas: []float64{0.05, 0.01}})
	testenv.Check(t, err)
	m.FeatureNames = []string{"=1+1", " @x", "-2", "\tq", `a,"b"`, "a=b"}
	var single, whole strings.Builder
	testenv.Check(t, errors.Join(m.WriteCSV(&single), m.WritePathCSV(&whole)))
	records, err := csv.NewReader(strings.NewReader(single.String())).ReadAll()
	testenv.Check(t, err)
	path, err := csv.NewReader(strings.NewReader(whole.String())).ReadAll()
	testenv.Check(t, err)
	if !slices.Equal(records[0], []string{"feature", "class==low", "class=mid", "class=top"}) || path[0][5] != "lambda=0.01 class=mid" {
		t.Errorf("the headers are %q and %q", records[0], path[0])
	}
	for row, name := range []string{"(intercept)", "'=1+1", "' @x", "'-2", "'\tq", `a,"b"`, "a=b"} {
		want := []string{name}
		for _, p := range m.Predictors {
			want = append(want, strconv.FormatFloat(append([]float64{p.Intercept}, p.Dense(6)...)[row], 'g', -1, 64))
		}
		if !slices.Equal(records[1+row], want) || !slices.Equal(path[1+row][4:], want[1:]) {
			t.Errorf("wrote %q and %q, want %q", records[1+row], path[1+row], want)
		}
	}
}
