package main

import (
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

func TestStoppedRunStatesItsViolation(t *testing.T) {
	for violation, stated := range map[float64]bool{0.25: true, 1e-9: false} {
		m := &model.Model{}
		m.Status = solvers.Limit
		m.Violation = violation
		result := &fitted{problem: &problem{}, fitFlags: newFitFlags(), model: m}
		var summary report
		result.describeResult(&summary)
		for _, text := range []string{summary.String(), result.verdict().Error()} {
			if strings.Contains(text, "violation") != stated || strings.Contains(text, "0.25") != stated {
				t.Errorf("with a violation of %g: %s", violation, text)
			}
		}
	}
}
