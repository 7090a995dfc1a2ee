package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

func TestMethodsCoverThePath(t *testing.T) {
	solution := func(methods ...string) model.Solution {
		return model.Solution{Methods: methods, Predictors: make([]model.Predictor, 1)}
	}
	m := &model.Model{Solution: solution("second"), Path: []model.Solution{solution(), solution("first", "second"), solution("second")}}
	result := &fitted{Result: &spec.Result{Fit: &spec.Fit{Instance: &spec.Instance{}}, Model: m}, fitFlags: newFitFlags()}
	var summary report
	result.describeResult(&summary)
	if !strings.Contains(summary.String(), "\nmethods      first, second\n") {
		t.Errorf("the summary is:\n%s", &summary)
	}
	s := result.Summary(nil)
	if got := fmt.Sprint(s.Methods, s.Path[0].Methods, s.Path[2].Methods); got != "[first second] [] [second]" || s.Path[0].Methods == nil {
		t.Errorf("the JSON has %s", got)
	}
}

func TestStoppedRunStatesItsViolation(t *testing.T) {
	for violation, stated := range map[float64]bool{0.25: true, 1e-9: false} {
		m := &model.Model{}
		m.Status = solvers.Limit
		m.Violation = violation
		flags := newFitFlags()
		fit := &spec.Fit{Instance: &spec.Instance{Options: model.Options{Settings: flags.spec.Settings()}}}
		result := &fitted{Result: &spec.Result{Fit: fit, Model: m}, fitFlags: flags}
		var summary report
		result.describeResult(&summary)
		for _, text := range []string{summary.String(), result.statusError().Error()} {
			if strings.Contains(text, "violation") != stated || strings.Contains(text, "0.25") != stated {
				t.Errorf("with a violation of %g: %s", violation, text)
			}
		}
	}
}
