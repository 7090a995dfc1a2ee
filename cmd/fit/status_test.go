package main

import (
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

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
