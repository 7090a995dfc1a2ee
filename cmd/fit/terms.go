package main

import (
	"fmt"
	"strings"

	"github.com/sparsefit/sparsefit/objective"
)

var (
	lossNames    = []string{"squared", "logistic", "hinge", "squared-hinge", "huber", "poisson"}
	penaltyNames = []string{"none", "l1", "l2", "elastic-net", "scad", "mcp", "capped-l1", "smoothed-scad", "group-l1", "group-scad", "group-mcp"}
)

// terms is the flags that choose a loss and a penalty.
type terms struct {
	loss, penalty                    string
	delta, gamma, l1Ratio, smoothing float64
}

// buildLoss returns nil for the default.
func (t terms) buildLoss() objective.Loss {
	return map[string]objective.Loss{"squared": objective.Squared{}, "logistic": objective.Logistic{}, "hinge": objective.Hinge{},
		"squared-hinge": objective.SquaredHinge{}, "huber": objective.Huber{Delta: t.delta}, "poisson": objective.Poisson{}}[t.loss]
}

func (t terms) grouped() bool { return strings.HasPrefix(t.penalty, "group-") }

// buildPenalty returns nil for the default.
func (t terms) buildPenalty() (objective.Penalty, error) {
	if t.penalty == "elastic-net" && t.l1Ratio == 0 {
		return objective.L2{}, nil
	}
	penalty := map[string]objective.Penalty{"none": objective.None{}, "l1": objective.L1{}, "l2": objective.L2{},
		"elastic-net": objective.ElasticNet{L1Ratio: t.l1Ratio}, "scad": objective.SCAD{Gamma: t.gamma}, "mcp": objective.MCP{Gamma: t.gamma},
		"capped-l1": objective.CappedL1{Gamma: t.gamma}, "smoothed-scad": objective.SmoothedSCAD{Gamma: t.gamma, Epsilon: t.smoothing},
	}[strings.TrimPrefix(t.penalty, "group-")]
	if checked, ok := penalty.(interface{ Validate() error }); ok {
		if err := checked.Validate(); err != nil {
			return nil, usagef("-gamma: %v", err)
		}
	}
	return penalty, nil
}

// unused lists the given flags that the loss and penalty have no use for.
func (t terms) unused(f *flagSet) (warnings []string) {
	unpenalised := t.penalty == "none" || t.penalty == "" && !f.given("data")
	for _, flag := range []struct {
		name string
		used bool
	}{
		{"huber-delta", t.loss == "huber"},
		{"gamma", strings.HasSuffix(t.penalty, "scad") || strings.HasSuffix(t.penalty, "mcp") || t.penalty == "capped-l1"},
		{"l1-ratio", t.penalty == "elastic-net"},
		{"smoothing", t.penalty == "smoothed-scad"},
		{"lambda", !unpenalised},
		{"lambda-ratio", !unpenalised},
	} {
		if f.given(flag.name) && !flag.used {
			warnings = append(warnings, fmt.Sprintf("-%s has no effect with this loss and penalty", flag.name))
		}
	}
	return warnings
}
