package spec_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// keyword names options as a front end in another language might.
func keyword(option string) string {
	return "`" + strings.Replace(spec.KeyOf(option), "lambda", "alpha", 1) + "`"
}

func decode(t *testing.T, text string) *spec.Spec {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	s := &spec.Spec{}
	testenv.Check(t, decoder.Decode(s))
	return s
}

// orthogonal has centred columns with X'X/n = I, and labels 10 + 3·age − dose, so that
// the lasso is soft thresholding of (3, −1). scale multiplies the second column.
func orthogonal(t *testing.T, scale float64) spec.Arrays {
	t.Helper()
	x, err := sparsemat.FromMatrix(mat.NewDense(4, 2, []float64{1, scale, 1, -scale, -1, scale, -1, -scale}))
	testenv.Check(t, err)
	return spec.Arrays{X: x, Y: []float64{12, 14, 6, 8}, FeatureNames: []string{"age", "dose"}}
}

func solve(t *testing.T, text string, arrays spec.Arrays) *spec.Result {
	t.Helper()
	s := decode(t, text)
	s.Arrays = arrays
	testenv.Check(t, s.Check())
	fit, err := s.Load(&dataset.Reader{Threads: 1}, keyword)
	testenv.Check(t, err)
	result, err := fit.Solve(t.Context())
	testenv.Check(t, err)
	return result
}

func checkCoefficients(t *testing.T, r *spec.Result, want ...float64) {
	t.Helper()
	got, err := r.Model.Coefficients()
	testenv.Check(t, err)
	for j, value := range want {
		if math.Abs(got.At(j, 0)-value) > 1e-5 {
			t.Errorf("coefficient %d is %v, want %v", j, got.At(j, 0), value)
		}
	}
}

func TestFitsArraysFromJSON(t *testing.T) {
	for text, want := range map[string][]float64{
		`{"lambda": 0.5}`:       {2.5, -0.5},
		`{"lambda": 0}`:         {3, -1},
		`{"lambda_ratio": 0.5}`: {1.5, 0},
		`{"lambda": 1, "penalty": "elastic-net", "l1_ratio": 0}`: {1.5, -0.5},
		`{"lambda": 2, "unpenalized": ["dose"]}`:                 {1, -1},
		`{"lambda": 0.5, "constraint": ["age <= 2"]}`:            {2, -0.5},
		`{"lambda": 0.5, "lower": "0", "solver": "psca"}`:        {2.5, 0},
		`{"lambdas": [2, 0.25], "relax": true}`:                  {3, -1},
	} {
		t.Run(text, func(t *testing.T) { checkCoefficients(t, solve(t, text, orthogonal(t, 1)), want...) })
	}
}

func TestCrossValidatesOnFoldsInMemory(t *testing.T) {
	arrays := orthogonal(t, 1)
	arrays.FoldOf = []int{7, 3, 5, 1}
	r := solve(t, `{"lambda_count": 5, "select": "1se"}`, arrays)
	if summary := r.Summary(nil); r.FoldCount != 4 || summary.CVMean == nil || summary.Rows != 4 || summary.Table != nil {
		t.Errorf("%d folds, and the summary %+v", r.FoldCount, summary)
	}
}

func TestWarningsTakeTheCallersNames(t *testing.T) {
	r := solve(t, `{"penalty": "none", "lambda": 1}`, orthogonal(t, 1))
	w := r.Summary(nil).Warnings
	if !slices.Equal(w.Texts, []string{"`alpha` has no effect with this loss and penalty"}) || !slices.Equal(w.Codes, []string{"unused-option"}) {
		t.Errorf("got %q", w)
	}
	// This one is package model's, and is saved with the model.
	r = solve(t, `{}`, orthogonal(t, 1e6))
	for _, texts := range [][]string{r.Summary(nil).Texts, r.Model.Warnings} {
		if text := strings.Join(texts, "\n"); !strings.Contains(text, "`standardize`") || strings.Contains(text, "Options.") {
			t.Errorf("got %q", text)
		}
	}
}

func TestNamesMustMatchTheColumns(t *testing.T) {
	s := &spec.Spec{}
	s.Arrays = orthogonal(t, 1)
	s.Arrays.FeatureNames = []string{"age"}
	if _, err := s.Load(&dataset.Reader{}, keyword); notice.Of(err).Reword(keyword) != "`feature_names` has 1 names for 2 features" {
		t.Errorf("got %v", err)
	}
}

func TestConflictNamesRowsInMemory(t *testing.T) {
	var arrays spec.Arrays
	arrays.Options.Constraints = constraints.Set{A: mat.NewDense(1, 2, []float64{1, 1}), B: []float64{1}}
	failure := solve(t, `{"constraint": ["sum >= 2"]}`, arrays).Failure()
	if failure.Code != "infeasible" || !strings.Contains(failure.Text, "row 1 of A, 'sum >= 2'") {
		t.Errorf("got %s: %s", failure.Code, failure.Text)
	}
}

func TestRefusalsTakeTheCallersNames(t *testing.T) {
	for text, want := range map[string]string{
		`{"lambda": 1, "lambda_ratio": 0.1}`:    "`alpha` and `alpha_ratio` cannot be used together",
		`{"lambda": 1, "cv": 3}`:                "drop `alpha` and `alpha_ratio`",
		`{"lambda": -1}`:                        "`alpha` is -1; give a number from 0 up",
		`{"lambdas": [1], "lambda_count": 3}`:   "`alpha_count` and `alphas` cannot be used together",
		`{"loss": "square"}`:                    "`loss` is \"square\"; use one of",
		`{"loss": "quantile", "quantile": 0}`:   "`quantile` is 0",
		`{"penalty": "scad", "gamma": 1}`:       "`gamma`: ",
		`{"penalty": "group-l1"}`:               "`groups` and a group penalty",
		`{"select": "1se"}`:                     "`select` needs `cv` or `folds`",
		`{"cv": 2, "select": "best"}`:           "`select` is \"best\"",
		`{"weights": "w.txt"}`:                  "`weights` needs `data`",
		`{"test": {"labels": "y.txt"}}`:         "`test.labels` needs `test`",
		`{"data": []}`:                          "`data` names no file",
		`{"data": ["d"], "test": {"data": []}}`: "`test` names no file",
		`{"program": "p.mps"}`:                  "`data` does not go with `program`",
		`{"solver": "bcd", "set": ["speed=9"]}`: "solver bcd: ",
	} {
		s := decode(t, text)
		s.Arrays = orthogonal(t, 1)
		err := s.Check()
		n := notice.Of(err)
		if got := n.Reword(keyword); !strings.Contains(got, want) || n.Code != string(notice.BadOption) || !errors.As(err, &dataset.UsageError{}) {
			t.Errorf("%s: got %s: %q, want %q", text, n.Code, got, want)
		}
	}
}
