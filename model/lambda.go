package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
)

func hasKink(penalty objective.Penalty) bool {
	slope, _ := penalty.Derivatives(0, 1)
	return slope > 0
}

func termOf(p solvers.Problem, dim int) (*separable.Term, error) {
	return separable.New(separable.Spec{Curve: p.Penalty, Lambda: p.Lambda, Weights: p.PenaltyWeights,
		Scales: p.PenaltyScales, Lower: p.Lower, Upper: p.Upper, Groups: p.Groups}, dim)
}

// lambdaMax returns the least λ at which the penalised coefficients are
// stationary at 0, constraints and bounds aside. A penalty with no kink counts as L1.
// Where some coefficients are unpenalised it also returns that stationary point.
func lambdaMax(ctx context.Context, p solvers.Problem, workers int) (float64, *solvers.Point, error) {
	dim, err := p.Dim()
	if err != nil {
		return 0, nil, err
	}
	if _, err := termOf(p, dim); err != nil {
		return 0, nil, err
	}
	none := trait.OfPenalty(p.Penalty).Zero
	if none || p.Data == nil && p.Quadratic == nil || p.Data != nil && !trait.OfLoss(p.Data.Loss()).Smooth() {
		return 0, nil, nil
	}
	if !hasKink(p.Penalty) {
		p.Penalty = objective.L1{}
	}
	p.Lambda, p.Lower, p.Upper, p.Constraints = 1, nil, nil, constraints.Set{}
	gradient, null, err := nullGradient(ctx, p, dim, workers)
	if err != nil {
		return 0, nil, err
	}
	term, err := termOf(p, dim)
	if err != nil {
		return 0, nil, err
	}
	largest := 0.0
	var group separable.Gathered
	for g := range term.Members {
		term.Gather(&group, g, gradient, gradient)
		if kink, _ := group.Derivatives(0); kink > 0 {
			largest = max(largest, group.Pull(group.Gradient)/kink)
		}
	}
	for j, g := range gradient {
		if term.Members == nil && !(math.Abs(g) <= largest*term.DeadZone(j)) {
			if c := term.Coordinate(j); c.Kink > 0 {
				largest = max(largest, math.Abs(g)/c.Kink)
			}
		}
	}
	return largest, null, nil
}

// nullGradient returns the gradient with only the unpenalised coefficients fitted,
// and that fit if there are any.
func nullGradient(ctx context.Context, p solvers.Problem, dim, workers int) (gradient []float64, null *solvers.Point, err error) {
	if p.Quadratic == nil && !slices.Contains(p.PenaltyWeights, 0) {
		return p.Data.NullGradient(), nil, nil
	}
	point := solvers.Point{X: make([]float64, dim)}
	if p.Data != nil {
		point.Intercept = p.Data.NullIntercept()
	}
	if slices.Contains(p.PenaltyWeights, 0) {
		free := p
		free.PenaltyWeights = slices.Clone(p.PenaltyWeights)
		for j, weight := range free.PenaltyWeights {
			if weight != 0 {
				free.PenaltyWeights[j] = math.Inf(1)
			}
		}
		result, err := bcd.Solver{}.Solve(ctx, free, solvers.Settings{Tolerance: 1e-10, Workers: workers})
		if err != nil {
			return nil, nil, err
		}
		point, null = result.Point, &result.Point
	}
	certifier, err := solvers.NewCertifier(p, workers)
	if err != nil {
		return nil, nil, err
	}
	_, err = certifier.Measure(point)
	return certifier.Derivatives().Gradient, null, err
}

// lambda resolves the λ of a single fit.
func (p *plan) lambda() (float64, error) {
	none := trait.OfPenalty(p.Penalty).Zero
	ridge := p.penalty.Ridge
	hinge := p.loss.Hinge()
	switch {
	case p.Lambda != 0 && p.LambdaRatio != 0:
		return 0, errors.New("both lambda and a lambda ratio are set; give one")
	case !(p.LambdaRatio >= 0 && p.LambdaRatio <= math.MaxFloat64):
		return 0, fmt.Errorf("the lambda ratio is %v; it must be positive and finite", p.LambdaRatio)
	case none:
		return 0, nil
	case p.Lambda != 0:
		return p.Lambda, nil
	case p.LambdaRatio != 0 && (hinge || p.x == nil && p.unitLambda == 0):
		return 0, errors.New("this problem has no lambda max to take a ratio of; give lambda itself")
	case p.LambdaRatio != 0:
		return p.LambdaRatio * p.unitLambda, nil
	case p.x == nil && (ridge || p.unitLambda == 0):
		return 1, nil
	case ridge:
		return 1 / float64(len(p.y)), nil
	case p.Penalty.Convex():
		return 0.01 * p.unitLambda, nil
	}
	return 0.05 * p.unitLambda, nil
}

// grid returns the λ of a path, largest first.
func (p *plan) grid(o PathOptions) ([]float64, error) {
	if o.Lambdas != nil {
		lambdas := slices.Sorted(slices.Values(o.Lambdas))
		if len(lambdas) == 0 || !(lambdas[0] >= 0) || math.IsInf(lambdas[len(lambdas)-1], 0) {
			return nil, errors.New("a path needs at least one lambda, each finite and not negative")
		}
		slices.Reverse(lambdas)
		return lambdas, nil
	}
	count, top, ratio := cmp.Or(o.Count, 100), p.unitLambda, cmp.Or(o.MinRatio, 0.01)
	none := trait.OfPenalty(p.Penalty).Zero
	if ridge := p.penalty.Ridge; ridge && p.x != nil {
		top, ratio = ridgeTop(p.problems[0]), cmp.Or(o.MinRatio, 1e-6)
	}
	switch {
	case count < 1 || count > 100_000:
		return nil, fmt.Errorf("a path of %d values; give from 1 to 100000", count)
	case !(ratio > 0 && ratio < 1):
		return nil, fmt.Errorf("the smallest lambda ratio is %v; it must be between 0 and 1", ratio)
	case none:
		return nil, errors.New("a path needs a penalty")
	case top == 0:
		return nil, errors.New("lambda max is 0, as when the labels are constant, so there is no path down from it; list the lambdas")
	}
	lambdas := make([]float64, count)
	for i := range lambdas {
		lambdas[i] = top * math.Pow(ratio, float64(i)/float64(max(count-1, 1)))
	}
	return lambdas, nil
}

// ridgeTop is where an L2 path starts: the trace of the data's scaled Gram
// matrix, from which every direction is shrunk by at least half.
func ridgeTop(p solvers.Problem) (trace float64) {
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
