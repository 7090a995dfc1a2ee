package path

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// nullTolerance is for the fit of the unpenalised coefficients. It is far below
// any usual tolerance, so that a fit at λmax can start there and be done.
const nullTolerance = 1e-10

// inducesSparsity reports whether the penalty has a positive derivative at 0, and so a threshold
// below which a gradient leaves its coefficient there.
func inducesSparsity(penalty objective.Penalty) bool {
	derivative, _ := penalty.Derivatives(0, 1)
	return derivative > 0
}

// lambdaMax returns the least λ at which the penalised coefficients are
// stationary at 0, constraints and bounds aside. A penalty with no threshold counts as L1.
// Where rows lie on a kink of the loss, it is such a λ but perhaps not the least.
// Where some coefficients are unpenalised it also returns that stationary point,
// if it lies within the bounds: clipped into them, it can be a wild start.
func lambdaMax(ctx context.Context, solver solvers.Solver, p solvers.Problem, workers int) (float64, *solvers.Point, error) {
	dim, err := p.Dim()
	if err != nil {
		return 0, nil, err
	}
	if _, err := terms.Problem(p).Term(dim); err != nil {
		return 0, nil, err
	}
	if trait.OfPenalty(p.Penalty).Zero || !hasLambdaMax(p) {
		return 0, nil, nil
	}

	if !inducesSparsity(p.Penalty) {
		p.Penalty = objective.L1{}
	}
	p.Lambda = 1
	lower, upper := p.Lower, p.Upper
	p.Lower, p.Upper = nil, nil
	p.Constraints = constraints.Set{}
	gradient, null, err := nullGradient(ctx, solver, p, dim, workers)
	if err != nil {
		return 0, nil, err
	}
	if null != nil && !within(null.X, lower, upper) {
		null = nil
	}
	term, err := terms.Problem(p).Term(dim)
	if err != nil {
		return 0, nil, err
	}
	if term.Members != nil {
		return largestGroupRatio(term, gradient), null, nil
	}
	return largestRatio(term, gradient), null, nil
}

// within takes bounds as solvers.Problem does.
func within(x, lower, upper []float64) bool {
	for j, v := range x {
		if v < terms.Entry(lower, j, math.Inf(-1)) || v > terms.Entry(upper, j, math.Inf(1)) {
			return false
		}
	}
	return true
}

// hasLambdaMax is false for constraints alone, and for the hinge loss under L2, whose λ is never a ratio.
func hasLambdaMax(p solvers.Problem) bool {
	if p.Data == nil {
		return p.Quadratic != nil
	}
	return !trait.OfLoss(p.Data.Loss()).Hinge() || !trait.OfPenalty(p.Penalty).Ridge
}

// largestRatio returns the largest ratio of a gradient to its coefficient's threshold.
func largestRatio(term *separable.Term, gradient []float64) (largest float64) {
	for j, g := range gradient {
		if math.Abs(g) <= largest*term.Threshold(j) {
			continue
		}
		if threshold := term.Coordinate(j).SlopeAtZero; threshold > 0 {
			largest = max(largest, math.Abs(g)/threshold)
		}
	}
	return largest
}

func largestGroupRatio(term *separable.Term, gradient []float64) (largest float64) {
	var gathered separable.Gathered
	for g := range term.Members {
		term.Gather(&gathered, g, gradient, gradient)
		if threshold, _ := gathered.Derivatives(0); threshold > 0 {
			largest = max(largest, gathered.GradientNorm(gathered.Gradient)/threshold)
		}
	}
	return largest
}

// nullGradient returns the gradient with only the unpenalised coefficients fitted,
// and that fit if there are any.
func nullGradient(ctx context.Context, solver solvers.Solver, p solvers.Problem, dim, workers int) (gradient []float64, null *solvers.Point, err error) {
	someFree := slices.Contains(p.PenaltyWeights, 0)
	if p.Quadratic == nil && !someFree {
		return p.Data.NullGradient(), nil, nil
	}
	if err := mem.Reserve("finding lambda max", mem.Vectors(2, dim)); err != nil {
		return nil, nil, err
	}
	point := solvers.Point{X: make([]float64, dim)}
	if p.Data != nil {
		point.Intercept = p.Data.NullIntercept()
		point.Intercepts = p.Data.NullIntercepts()
	}
	if someFree {
		point, err = fitUnpenalised(ctx, solver, p, workers)
		if err != nil {
			return nil, nil, err
		}
		null = &point
	}
	certifier, err := solvers.NewCertifier(p, workers)
	if err != nil {
		return nil, nil, err
	}
	_, err = certifier.Measure(point)
	return certifier.Derivatives().Gradient, null, err
}

// fitUnpenalised solves p with every penalised coefficient held at 0.
func fitUnpenalised(ctx context.Context, solver solvers.Solver, p solvers.Problem, workers int) (solvers.Point, error) {
	p.PenaltyWeights = slices.Clone(p.PenaltyWeights)
	for j, weight := range p.PenaltyWeights {
		if weight != 0 {
			p.PenaltyWeights[j] = math.Inf(1)
		}
	}
	result, err := solver.Solve(ctx, p, solvers.Settings{Tolerance: nullTolerance, Workers: workers})
	return result.Point, err
}
