package response

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/recession"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// binary is two classes, of which the loss takes the second as +1 and the first as −1.
type binary struct{ classifier }

var binaryKind = Kind{
	Separation: separableClasses,
	suits:      func(_ trait.Loss, classes int) bool { return classes == 2 },
	build:      func(r *Rows) (Response, error) { return binary{classifier{glm{r}}}, nil },
}

func (b binary) Problem(_ int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error) {
	return b.withData(b.signs(1), p, o)
}

// classifier is what the responses with classes share.
type classifier struct{ glm }

// signs returns +1 for each row of a class, and −1 for the others.
func (c classifier) signs(class int) []float64 {
	positive := c.rows.Classes.Labels[class]
	signs := make([]float64, len(c.rows.Y))
	for i, label := range c.rows.Y {
		signs[i] = float64(2*kernel.Flag(label == positive) - 1)
	}
	return signs
}

func (c classifier) Measures(metric Metric) bool {
	switch metric {
	case AUC:
		return len(c.rows.Classes.Labels) == 2
	case MAE:
		return c.rows.Traits.LogProbability != nil
	}
	return metric == Loss || metric == Error
}

func (c classifier) Strata() []float64 { return c.rows.Y }

func (c classifier) QuasiSeparation(p solvers.Problem, predictor linear.Predictor) string {
	if search := c.searchByLabel(p, predictor); search == nil || !search.FeatureSeparates() {
		return ""
	}
	return featureInOneClass
}

func (c classifier) JointSeparation(p solvers.Problem, predictor linear.Predictor) string {
	if search := c.searchByLabel(p, predictor); search == nil || search.FeatureSeparates() || !search.CombinationSeparates() {
		return ""
	}
	return "a level or a combination of features tells the class of some rows for certain" + quasiComplete + severalAreArbitrary
}

// searchByLabel returns nil unless the loss falls for ever as label × score grows.
func (c classifier) searchByLabel(p solvers.Problem, predictor linear.Predictor) *recession.Search {
	if !c.rows.Traits.Separates {
		return nil
	}
	return recession.New(p, predictor, func(label float64, _ int) float64 { return label })
}
