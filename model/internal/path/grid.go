package path

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
)

// Grid is the choice of λ in model.PathOptions.
type Grid struct {
	Lambdas  []float64
	Count    int
	MinRatio float64
}

// The defaults that model.Options and model.PathOptions document.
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

// Lambda resolves the λ of a single fit, from itself or its ratio to λmax. Either may be 0.
func (p *Problems) Lambda(lambda, ratio float64) (float64, error) {
	switch {
	case lambda != 0 && ratio != 0:
		return 0, notice.BadOption.Errorf("both lambda and a lambda ratio are set; give one")
	case !(ratio >= 0 && ratio <= math.MaxFloat64):
		return 0, notice.BadOption.Errorf("the lambda ratio is %v; it must be positive and finite", ratio)
	case p.penalty().Zero:
		return 0, nil
	case lambda != 0:
		return lambda, nil
	case ratio == 0:
		return p.defaultLambda(), nil
	case p.Rows.Traits.Hinge() && p.penalty().Ridge || p.Rows.X == nil && p.ReferenceLambda == 0:
		return 0, notice.BadOption.Errorf("this problem has no lambda max to take a ratio of; give lambda itself")
	}
	return ratio * p.ReferenceLambda, nil
}

func (p *Problems) penalty() trait.Penalty { return trait.OfPenalty(p.Terms.Penalty) }

func (p *Problems) defaultLambda() float64 {
	switch {
	case p.Rows.X == nil && (p.penalty().Ridge || p.ReferenceLambda == 0):
		return 1
	case p.penalty().Ridge:
		return 1 / float64(p.Rows.Total)
	case p.Terms.Penalty.Convex():
		return convexRatio * p.ReferenceLambda
	}
	return nonconvexRatio * p.ReferenceLambda
}

// Lambdas returns the λ of a path, largest first.
func (p *Problems) Lambdas(o Grid) ([]float64, error) {
	if o.Lambdas != nil {
		return descending(o.Lambdas)
	}
	count := cmp.Or(o.Count, pathLength)
	top := p.ReferenceLambda
	ratio := cmp.Or(o.MinRatio, pathRatio)
	if p.penalty().Ridge && p.Rows.X != nil {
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
	case p.penalty().Zero:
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

// ValidationGrid returns the λ that a cross-validation may use, and how many of
// them it must.
func (p *Problems) ValidationGrid(o Grid) (lambdas []float64, planned int, err error) {
	if o.Lambdas == nil && !p.penalty().Zero && p.Response.NullIsOptimal(p.All[0], p.ReferenceLambda) {
		return []float64{p.defaultLambda()}, 1, nil
	}
	lambdas, err = p.Lambdas(o)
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
func (p *Problems) ridgeTop() (float64, error) {
	curvature, err := p.Response.Curvature(p.All)
	known := curvature > 0 && curvature <= math.MaxFloat64
	if !known || lowCurvature <= curvature && curvature <= highCurvature {
		curvature = 1
	}
	return curvature * gramTrace(p.All[0]), err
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
