package response

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// glm is the part of a Response that follows from a loss which is a sum over the
// rows, each with one score. Every kind embeds it, and overrides what differs.
type glm struct{ rows *Rows }

const separableClasses = "the classes are separable (complete separation)"

// Parts of the warnings of quasi-complete separation.
const (
	quasiComplete       = " (quasi-complete separation)"
	oneIsArbitrary      = ", and the penalty does not grow with its coefficient, whose size is therefore arbitrary; use an l1 or l2 penalty, or bounds"
	severalAreArbitrary = ", and the penalty does not grow with its coefficients, whose size is therefore arbitrary; " +
		"use an l1 or l2 penalty, or bounds on both sides"
	featureInOneClass = "a feature occurs in one class only" + quasiComplete + oneIsArbitrary
)

func (glm) Problems() (count, outputs int) { return 1, 1 }

// withData adds a data term that has these labels.
func (g glm) withData(labels []float64, p solvers.Problem, o objective.DataOptions) (_ solvers.Problem, err error) {
	p.Data, err = objective.NewData(g.rows.X, labels, g.rows.Loss, o)
	return p, err
}

func (glm) Normalise(solvers.Problem, solvers.Result) {}

func (glm) Split(predictor linear.Predictor, result solvers.Result) Parts {
	parts := Parts{Predictors: []linear.Predictor{predictor}, Conflict: result.Conflict}
	if result.Multipliers != nil {
		parts.Multipliers = [][]float64{result.Multipliers}
	}
	return parts
}

func (glm) LossRange(data *objective.Data) (null, least float64) {
	null, _ = evalConstant(data, data.NullIntercept())
	return null, 0
}

func (g glm) Curvature(problems []solvers.Problem) (curvature float64, err error) {
	if err := mem.Reserve("finding the loss's curvature", mem.Vectors(3, len(g.rows.Y))); err != nil {
		return 0, err
	}
	for _, p := range problems {
		curvature = max(curvature, typicalCurvature(p.Data, g.rows.Traits))
	}
	return curvature, nil
}

// NullIsOptimal reports whether the rows that have weight share one label, which
// the null model predicts.
func (g glm) NullIsOptimal(p solvers.Problem, lambdaMax float64) bool {
	if g.rows.Offset != nil {
		return lambdaMax == 0
	}
	lowest, highest, _ := g.rows.Ranks.Summarise(g.rows.Y, p.Data.Weights())
	return lowest == highest && p.Quadratic == nil && (p.Data.HasIntercept() || lambdaMax == 0)
}

// typicalCurvature returns the loss's mean curvature at the null model. Without
// an intercept the predictions start at 0 and move towards the best constant,
// so the larger of the two counts.
func typicalCurvature(data *objective.Data, loss trait.Loss) float64 {
	curvature := meanCurvature(data, loss, data.NullIntercept())
	if data.HasIntercept() || loss.NullIntercept == nil {
		return curvature
	}
	labels, weights := ranks.Of(data.Ranks()).Condense(data.Labels(), data.Weights(), loss.Classifies)
	if best, err := loss.NullIntercept(labels, weights); err == nil {
		curvature = max(curvature, meanCurvature(data, loss, best))
	}
	return curvature
}

// meanCurvature is for the constant prediction z. Where the loss has flat stretches, the
// curvature of its quadratic majoriser stands in. Those span many orders of magnitude,
// so their median counts.
func meanCurvature(data *objective.Data, loss trait.Loss, z float64) float64 {
	group := ranks.Of(data.Ranks())
	if !loss.Flat() {
		_, curvature := evalConstant(data, z)
		return group.Total(floats.Sum(curvature)) / terms.TotalWeight(data)
	}
	var curvatures []float64
	for i, y := range data.Labels() {
		if data.Weights()[i] > 0 {
			curvatures = append(curvatures, loss.Majoriser(z+terms.Entry(data.Offset(), i, 0), y))
		}
	}
	return group.Median(curvatures)
}

// evalConstant returns the loss, and each row's curvature, when every prediction is z
// plus its offset.
func evalConstant(data *objective.Data, z float64) (value float64, curvature []float64) {
	rows := len(data.Labels())
	predictions := slices.Repeat([]float64{z}, rows)
	terms.AddOffset(predictions, data.Offset())
	derivative := make([]float64, rows)
	curvature = make([]float64, rows)
	return data.Loss().Eval(predictions, data.Labels(), data.Weights(), derivative, curvature), curvature
}
