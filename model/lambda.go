package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// The defaults that Options and PathOptions document.
const (
	convexRatio    = 0.01
	nonconvexRatio = 0.05
	pathLength     = 100
	pathRatio      = 0.01
	ridgePathRatio = 1e-6
	longestPath    = 100_000
	// extensionRatio is how far below its grid cross-validation may go.
	extensionRatio = 1e-6
)

// A ridge grid spans six decades, so a curvature between these is as good as 1.
// The usual fits of every built-in loss but Poisson's then share one grid.
const (
	lowCurvature  = 0.1
	highCurvature = 2.0
)

// lambda resolves the λ of a single fit.
func (p *plan) lambda() (float64, error) {
	o := &p.options
	switch {
	case o.Lambda != 0 && o.LambdaRatio != 0:
		return 0, notice.BadOption.Errorf("both lambda and a lambda ratio are set; give one")
	case !(o.LambdaRatio >= 0 && o.LambdaRatio <= math.MaxFloat64):
		return 0, notice.BadOption.Errorf("the lambda ratio is %v; it must be positive and finite", o.LambdaRatio)
	case p.penalty.Zero:
		return 0, nil
	case o.Lambda != 0:
		return o.Lambda, nil
	case o.LambdaRatio == 0:
		return p.defaultLambda(), nil
	case p.loss.Hinge() && p.penalty.Ridge || p.x == nil && p.unitLambda == 0:
		return 0, notice.BadOption.Errorf("this problem has no lambda max to take a ratio of; give lambda itself")
	}
	return o.LambdaRatio * p.unitLambda, nil
}

func (p *plan) defaultLambda() float64 {
	switch {
	case p.x == nil && (p.penalty.Ridge || p.unitLambda == 0):
		return 1
	case p.penalty.Ridge:
		return 1 / float64(p.rows)
	case p.options.Penalty.Convex():
		return convexRatio * p.unitLambda
	}
	return nonconvexRatio * p.unitLambda
}

// grid returns the λ of a path, largest first.
func (p *plan) grid(o PathOptions) ([]float64, error) {
	if o.Lambdas != nil {
		return descending(o.Lambdas)
	}
	count := cmp.Or(o.Count, pathLength)
	top := p.unitLambda
	ratio := cmp.Or(o.MinRatio, pathRatio)
	if p.penalty.Ridge && p.x != nil {
		var err error
		top, err = p.ridgeTop()
		if err != nil {
			return nil, err
		}
		ratio = cmp.Or(o.MinRatio, ridgePathRatio)
	}
	switch {
	case count < 1 || count > longestPath:
		return nil, notice.BadOption.Errorf("a path of %d values; give from 1 to %d", count, longestPath)
	case !(ratio > 0 && ratio < 1):
		return nil, notice.BadOption.Errorf("the smallest lambda ratio is %v; it must be between 0 and 1", ratio)
	case p.penalty.Zero:
		return nil, notice.BadOption.Errorf("a path needs a penalty")
	case top == 0:
		return nil, notice.BadLabels.Errorf("lambda max is 0, as when the labels are constant, so there is no path down from it; list the lambdas")
	}
	steps := float64(max(count-1, 1))
	lambdas := make([]float64, count)
	for i := range lambdas {
		lambdas[i] = top * math.Pow(ratio, float64(i)/steps)
	}
	return lambdas, nil
}

// validationGrid returns the λ that a cross-validation may use, and how many of
// them it must.
func (p *plan) validationGrid(o PathOptions) (lambdas []float64, planned int, err error) {
	if o.Lambdas == nil && !p.penalty.Zero && p.nothingToExplain() {
		return []float64{p.defaultLambda()}, 1, nil
	}
	lambdas, err = p.grid(o)
	planned = len(lambdas)
	if err != nil || o.Lambdas != nil || o.Count != 0 || o.MinRatio != 0 {
		return lambdas, planned, err
	}
	last := lambdas[planned-1]
	step := last / lambdas[planned-2]
	for ratio := step; step < 1 && ratio >= extensionRatio; ratio *= step {
		lambdas = append(lambdas, last*ratio)
	}
	return lambdas, planned, nil
}

// nothingToExplain reports whether the rows that have weight share one label, which
// the null model predicts.
func (p *plan) nothingToExplain() bool {
	if p.cox() || p.options.Offset != nil {
		return p.unitLambda == 0
	}
	lowest, highest, _ := p.ranks.Summarise(p.y, p.problems[0].Data.Weights())
	return lowest == highest && p.options.Quadratic == nil && (p.model.HasIntercept || p.unitLambda == 0)
}

func descending(given []float64) ([]float64, error) {
	lambdas := slices.Sorted(slices.Values(given)) // NaN comes first
	if len(lambdas) == 0 || !(lambdas[0] >= 0) || math.IsInf(lambdas[len(lambdas)-1], 0) {
		return nil, notice.BadOption.Errorf("a path needs at least one lambda, each finite and not negative")
	}
	slices.Reverse(lambdas)
	return lambdas, nil
}

// ridgeTop is where an L2 path starts: about the trace of the loss's Hessian in
// the penalty's units, from which every direction is shrunk by half or more.
func (p *plan) ridgeTop() (float64, error) {
	if p.loss.Joint() {
		return gramTrace(p.problems[0]), nil // the curvature in the scores averages less than 1
	}
	if err := reserve("finding the loss's curvature", vectors(3, len(p.y))); err != nil {
		return 0, err
	}
	curvature := 0.0
	for _, problem := range p.problems {
		curvature = max(curvature, typicalCurvature(problem.Data, p.loss))
	}
	known := curvature > 0 && curvature <= math.MaxFloat64
	if !known || lowCurvature <= curvature && curvature <= highCurvature {
		curvature = 1
	}
	return curvature * gramTrace(p.problems[0]), nil
}

// gramTrace returns the sum of the columns' variances, each in the unit of its penalty.
func gramTrace(p solvers.Problem) (trace float64) {
	_, cols := p.Data.Matrix().Dims()
	for j := range cols {
		_, norm := p.Data.Column(j)
		if norm > 0 && p.PenaltyScales != nil {
			norm /= p.PenaltyScales[j]
		}
		trace += norm * norm
	}
	return trace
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

// meanCurvature is for the constant prediction z. Where the loss is flat its
// majoriser stands in, which is how hard the row resists a move. Those span many
// orders, so their median counts.
func meanCurvature(data *objective.Data, loss trait.Loss, z float64) float64 {
	group := ranks.Of(data.Ranks())
	if !loss.Flat() {
		_, curvature := evalConstant(data, z)
		return group.Total(floats.Sum(curvature)) / totalWeight(data)
	}
	var resistance []float64
	for i, y := range data.Labels() {
		if data.Weights()[i] > 0 {
			resistance = append(resistance, loss.Majoriser(z+entry(data.Offset(), i, 0), y))
		}
	}
	return group.Median(resistance)
}

// evalConstant returns the loss, and each row's curvature, when every prediction is z
// plus its offset.
func evalConstant(data *objective.Data, z float64) (value float64, curvature []float64) {
	rows := len(data.Labels())
	predictions := slices.Repeat([]float64{z}, rows)
	addOffset(predictions, data.Offset())
	slope := make([]float64, rows)
	curvature = make([]float64, rows)
	return data.Loss().Eval(predictions, data.Labels(), data.Weights(), slope, curvature), curvature
}
