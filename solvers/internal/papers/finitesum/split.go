package finitesum

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/restricted"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// bytesOfVariable is what a Split, and a method beside it, keep for each variable.
	bytesOfVariable = 200
	// slopeRounding is the relative error of a penalty's derivative.
	slopeRounding = 1e-14
)

// Split writes each penalty as l1·|x| + ½·ridge·x² + a remainder that is
// differentiable. The first two and the bounds have a closed-form proximal map.
type Split struct {
	// Concave and Convex bound the remainder's second derivative on either side.
	Concave, Convex float64

	simple      []simplePart
	coordinates []separable.Coordinate
	plain       bool // there is no remainder
}

type simplePart struct{ l1, ridge, lower, upper float64 }

// SplitWhole splits the run's penalty, with an intercept as the last variable.
// A nonconvex penalty has no ridge, and a remainder that may be concave or convex.
func SplitWhole(r *run.Run) (*Split, error) {
	if err := mem.Check("solving", bytesOfVariable*int64(len(r.X))); err != nil {
		return nil, err
	}
	coordinates := make([]separable.Coordinate, len(r.X), len(r.X)+1)
	for j := range coordinates {
		coordinates[j] = r.Term.Coordinate(j)
	}
	if r.HasIntercept() {
		coordinates = append(coordinates, separable.Coordinate{Lower: math.Inf(-1), Upper: math.Inf(1)})
	}
	return newSplit(coordinates, r.Term.Convex(), r.Term.Convex()), nil
}

// SplitRestricted splits p's penalty. The ridge takes all its convexity, so that
// the remainder lies below its tangents.
func SplitRestricted(p *restricted.Problem) *Split { return newSplit(p.Penalties, p.Convex, true) }

func newSplit(coordinates []separable.Coordinate, convexPenalty, withRidge bool) *Split {
	s := &Split{simple: make([]simplePart, len(coordinates)), coordinates: coordinates, plain: convexPenalty}
	var concave, convex float64
	sampled := -1.0 // the λ that those two are for
	for j, c := range coordinates {
		if c.Lambda != sampled {
			unscaled := c
			unscaled.Scale = 1
			concave, convex = unscaled.CurvatureBounds()
			sampled = c.Lambda
		}
		squared := c.Scale * c.Scale
		part := simplePart{l1: c.SlopeAtZero, lower: c.Lower, upper: c.Upper}
		if withRidge {
			part.ridge = convex * squared
		}
		s.simple[j] = part
		s.Concave = max(s.Concave, concave*squared)
		s.Convex = max(s.Convex, convex*squared-part.ridge)
		s.plain = s.plain && math.Abs(s.remainder(j, 1)) <= slopeRounding*(part.l1+part.ridge)
	}
	return s
}

// remainder returns the derivative of variable j's remainder at x.
func (s *Split) remainder(j int, x float64) float64 {
	return s.coordinates[j].ConcaveSlope(x) - s.simple[j].ridge*x
}

// AddRemainder adds a times the remainder's gradient at x to dst.
func (s *Split) AddRemainder(a float64, x, dst []float64) {
	if s.plain {
		return
	}
	for j, v := range x {
		if v != 0 {
			dst[j] += a * s.remainder(j, v)
		}
	}
}

// Prox returns the x within variable j's bounds that minimises
// ½·curvature·x² − linear·x + l1·|x| + ½·ridge·x².
func (s *Split) Prox(j int, linear, curvature float64) (x float64) {
	part := &s.simple[j]
	if !(math.Abs(linear) <= part.l1) {
		x = (linear - math.Copysign(part.l1, linear)) / (curvature + part.ridge)
	}
	if x < part.lower {
		return part.lower
	}
	if x > part.upper {
		return part.upper
	}
	return x
}
