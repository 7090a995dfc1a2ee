// Package separable is the nonsmooth part of a problem, laid out by coefficient:
//
//	g(x) = Σ_j p(s_j·|x_j|; w_j·λ),   lower ≤ x ≤ upper,
//
// where a group has one term, in the Euclidean norm of its scaled coefficients. The
// violation of the KKT conditions is the distance from −∇f to the subdifferential of g.
// It drives both the working set and the certificate.
package separable

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Curve has the methods of objective.Penalty.
type Curve = trait.Curve

// noBound is the size from which a bound means none.
const noBound = 1e20

// Spec holds the fields of solvers.Problem that describe a Term.
type Spec struct {
	Curve                         Curve
	Lambda                        float64
	Weights, Scales, Lower, Upper []float64
	Groups                        []int
}

// Term is a validated Spec.
type Term struct {
	Spec
	// Members lists each group's coefficients; nil without groups.
	Members [][]int
	// GroupOf gives each coefficient's place in Members.
	GroupOf []int

	groupWeights []float64
	baseSlope    float64 // the slope at 0 for weight and scale 1
	// zeroInside is true if the bounds of every coefficient contain 0.
	zeroInside bool
	// uniform is true if all coefficients have the same Coordinate, which is shared.
	uniform bool
	shared  Coordinate
	// elastic is true if the curve is of the elastic-net family, and zero if it is no penalty.
	elastic, zero bool
}

// pick reads a per-column setting, where one entry stands for all.
func pick(values []float64, j int, absent float64) float64 {
	switch len(values) {
	case 0:
		return absent
	case 1:
		return values[0]
	}
	return values[j]
}

func (t *Term) held(j int) bool { return pick(t.Weights, j, 1) > math.MaxFloat64 }

func (t *Term) givenBounds(j int) (lower, upper float64) {
	lower = pick(t.Lower, j, noBound)
	if math.Abs(lower) >= noBound {
		lower = math.Inf(-1)
	}
	upper = pick(t.Upper, j, noBound)
	if math.Abs(upper) >= noBound {
		upper = math.Inf(1)
	}
	return lower, upper
}

// SetLambda changes λ.
func (t *Term) SetLambda(lambda float64) error {
	if !(lambda >= 0 && lambda <= math.MaxFloat64) {
		return notice.BadOption.Errorf("lambda is %v; it must be finite and not negative", lambda)
	}
	t.Lambda, t.baseSlope = 0, 0
	if t.Curve != nil && lambda > 0 {
		t.Lambda = lambda
		t.baseSlope, _ = t.Curve.Derivatives(0, lambda)
	}
	t.shared = Coordinate{Curve: t.Curve, Lambda: t.Lambda, Scale: 1, Lower: math.Inf(-1), Upper: math.Inf(1), SlopeAtZero: t.baseSlope}
	return nil
}

// Convex reports whether the term is convex.
func (t *Term) Convex() bool { return t.Lambda == 0 || t.Curve.Convex() }

// Coordinate returns coefficient j's part of the term.
func (t *Term) Coordinate(j int) Coordinate {
	if t.uniform {
		return t.shared
	}
	return t.ownCoordinate(j)
}

func (t *Term) ownCoordinate(j int) Coordinate {
	c := Coordinate{Curve: t.Curve, Lambda: t.Lambda, Scale: pick(t.Scales, j, 1)}
	c.Lower, c.Upper = t.givenBounds(j)
	weight := pick(t.Weights, j, 1)
	if t.held(j) {
		c.Lower, c.Upper = 0, 0
		weight = 0
	}
	if t.Members != nil {
		weight = t.groupWeights[t.GroupOf[j]]
	}
	c.SlopeAtZero = t.baseSlope * c.Scale
	if weight != 1 {
		c.Reweight(weight)
	}
	return c
}

// Contains reports whether x is within the bounds.
func (t *Term) Contains(x []float64) bool {
	if t.Lower == nil && t.Upper == nil && t.Weights == nil {
		return true
	}
	for j, v := range x {
		if v == 0 && t.zeroInside {
			continue
		}
		lower, upper := t.givenBounds(j)
		if !(lower <= v && v <= upper) || v != 0 && t.held(j) {
			return false
		}
	}
	return true
}

// Gathered is one group's coordinates, values and gradients, side by side.
type Gathered struct {
	Group
	X, Gradient []float64
}

// Gather fills into with group g, reusing its memory.
func (t *Term) Gather(into *Gathered, g int, x, gradient []float64) {
	into.Group = into.Group[:0]
	into.X = into.X[:0]
	into.Gradient = into.Gradient[:0]
	for _, j := range t.Members[g] {
		into.Group = append(into.Group, t.Coordinate(j))
		into.X = append(into.X, x[j])
		into.Gradient = append(into.Gradient, gradient[j])
	}
}

// Value returns the penalty at x.
func (t *Term) Value(x []float64) (sum float64) {
	if t.Lambda == 0 {
		return 0
	}
	if t.Members != nil {
		var group Gathered
		for g := range t.Members {
			t.Gather(&group, g, x, x)
			sum += group.Value(group.X)
		}
		return sum
	}
	if t.uniform && t.elastic {
		return t.elasticValue(x)
	}
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		c := t.Coordinate(j)
		sum += c.Value(x[j])
	}
	return sum
}

// elasticValue is Value without a call for each coefficient.
func (t *Term) elasticValue(x []float64) (sum float64) {
	l1, ridge := t.Curve.Derivatives(0, t.Lambda)
	for j := kernel.NextNonzero(x, 0); j < len(x); j = kernel.NextNonzero(x, j+1) {
		size := math.Abs(x[j])
		sum += size * (l1 + ridge*size/2)
	}
	return sum
}

// AlwaysGrows reports whether the penalty is sure to have a slope wherever a coefficient is not 0.
func (t *Term) AlwaysGrows() bool { return t.uniform && t.elastic && t.Lambda > 0 && !t.zero }
