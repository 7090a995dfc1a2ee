package crossval

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

// Score has the fields of model.CVScore, and converts to it.
type Score struct{ Mean, SE float64 }

// Curve is the cross-validated metric at each λ, largest λ first.
type Curve struct {
	Metric response.Metric
	Scores []Score
}

// Best returns the first λ with the best score.
func (c Curve) Best() (best int) {
	for i, score := range c.Scores {
		if c.asLoss(score) < c.asLoss(c.Scores[best]) {
			best = i
		}
	}
	return best
}

// FirstWithinOneSE returns the first λ within one standard error of the best.
func (c Curve) FirstWithinOneSE() int {
	best := c.Scores[c.Best()]
	limit := c.asLoss(best) + best.SE
	if !(limit <= math.MaxFloat64) {
		return 0
	}
	return slices.IndexFunc(c.Scores, func(score Score) bool { return c.asLoss(score) <= limit })
}

// asLoss turns a score into a number of which the least is best.
func (c Curve) asLoss(score Score) float64 {
	if c.Metric == response.AUC || c.Metric == response.CIndex {
		return -score.Mean
	}
	return score.Mean
}

// isStepwise reports whether the metric counts rows or pairs, and so moves in jumps.
func (c Curve) isStepwise() bool { return c.Metric != response.Loss && c.Metric != response.MAE }

// needs says what a metric applies to, for a message.
var needs = map[response.Metric]string{
	response.AUC:    "a classifier of two classes",
	response.Error:  "a loss that classifies",
	response.MAE:    "a regression, or a classifier that gives probabilities",
	response.CIndex: "the cox loss",
}

// checkMetric refuses a metric that the fit cannot be measured by.
func checkMetric(p *path.Problems, metric response.Metric) error {
	if !slices.Contains(response.Metrics, metric) {
		return notice.BadOption.Errorf("%v is %.60q; give one of %v", option.Metric, metric, response.Metrics)
	}
	if p.Response.Measures(metric) {
		return nil
	}
	has := "the " + p.Rows.Traits.Name + " loss"
	if classes := len(p.Rows.Classes.Labels); classes > 0 {
		has += fmt.Sprintf(" and %d classes", classes)
	}
	return notice.BadOption.Errorf("%v is %s, which needs %s; this fit has %s", option.Metric, metric, needs[metric], has)
}
