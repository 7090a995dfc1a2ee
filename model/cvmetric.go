package model

import (
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// CVMetric is what cross-validation measures on held-out rows, to select λ by.
type CVMetric string

// The metrics, by their names on the command line and in the model file.
const (
	// CVLoss is the default, which [CVScore] defines.
	CVLoss CVMetric = "loss"
	// CVAUC is the area under the ROC curve, for two classes. The largest is best.
	CVAUC CVMetric = "auc"
	// CVError is the share of rows that a classifier gets wrong.
	CVError CVMetric = "error"
	// CVMAE is the mean absolute error of the predictions. For a classifier it is that
	// of the probabilities, added up over the classes.
	CVMAE CVMetric = "mae"
	// CVCIndex is the concordance index, for the Cox loss. The largest is best.
	CVCIndex CVMetric = "c-index"
)

var cvMetrics = []CVMetric{CVLoss, CVAUC, CVError, CVMAE, CVCIndex}

// checkMetric refuses a metric that the model cannot be measured by.
func (p *plan) checkMetric(metric CVMetric) error {
	classes := len(p.model.Classes)
	var needs string
	switch {
	case !slices.Contains(cvMetrics, metric):
		return notice.BadOption.Errorf("%v is %.60q; give one of %v", metricOption, metric, cvMetrics)
	case metric == CVAUC && classes != 2:
		needs = "a classifier of two classes"
	case metric == CVError && classes == 0:
		needs = "a loss that classifies"
	case metric == CVMAE && (p.cox() || classes > 0 && p.loss.LogProbability == nil):
		needs = "a regression, or a classifier that gives probabilities"
	case metric == CVCIndex && p.loss.Name != coxLoss:
		needs = "the cox loss"
	default:
		return nil
	}
	has := "the " + p.loss.Name + " loss"
	if classes > 0 {
		has += fmt.Sprintf(" and %d classes", classes)
	}
	return notice.BadOption.Errorf("%v is %s, which needs %s; this fit has %s", metricOption, metric, needs, has)
}

// badness turns a value of the metric into one of which the least is best.
func (c CVMetric) badness(value float64) float64 {
	if c == CVAUC || c == CVCIndex {
		return -value
	}
	return value
}

// counts reports whether the metric counts rows or pairs, and so moves in jumps.
func (c CVMetric) counts() bool { return c != CVLoss && c != CVMAE }
