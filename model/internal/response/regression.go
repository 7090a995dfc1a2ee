package response

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/recession"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// regression is labels that are numbers, fitted as they are.
type regression struct{ glm }

var regressionKind = Kind{
	Separation: separableClasses, // for a caller's loss that embeds the logistic, and does not classify
	suits:      func(trait.Loss, int) bool { return true },
	build:      func(r *Rows) (Response, error) { return regression{glm{r}}, r.refuseClassOptions() },
}

func (r regression) Problem(_ int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error) {
	return r.withData(r.rows.Y, p, o)
}

func (r regression) QuasiSeparation(p solvers.Problem, predictor linear.Predictor) string {
	if search := r.searchZeroCounts(p, predictor); search == nil || !search.FeatureSeparates() {
		return ""
	}
	return "a feature occurs only in rows whose count is 0" + quasiComplete + oneIsArbitrary
}

func (r regression) JointSeparation(p solvers.Problem, predictor linear.Predictor) string {
	if search := r.searchZeroCounts(p, predictor); search == nil || search.FeatureSeparates() || !search.CombinationSeparates() {
		return ""
	}
	return "a level or a combination of features sets apart rows whose counts are all 0" + quasiComplete + severalAreArbitrary
}

// searchZeroCounts is for the Poisson likelihood, in which only a row with the count 0
// can gain for ever. It returns nil if there is none, or for another loss.
func (r regression) searchZeroCounts(p solvers.Problem, predictor linear.Predictor) *recession.Search {
	if !r.rows.Traits.Entropic {
		return nil
	}
	search := recession.New(p, predictor, func(count float64, _ int) float64 { return -ranks.Flag(count == 0) })
	if search == nil || !r.rows.Ranks.Any(slices.Contains(r.rows.Y, 0)) {
		return nil
	}
	return search
}

func (regression) Measures(metric Metric) bool { return metric == Loss || metric == MAE }

func (regression) Strata() []float64 { return nil }
