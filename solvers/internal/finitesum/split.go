package finitesum

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Split writes each penalty as kink·|x| + ½·ridge·x² + a remainder that is
// differentiable. The first two and the bounds have a closed-form proximal map.
type Split struct {
	simple      []simplePart
	coordinates []separable.Coordinate
	// Concave and Convex bound the remainder's second derivative on either side.
	Concave, Convex float64
	// Plain is true if there is no remainder.
	Plain bool
}

type simplePart struct{ kink, ridge, lower, upper float64 }

// NewSplit splits the run's penalty on dim variables, of which those past its
// coefficients are free. With concaveRemainder the ridge takes all the convexity
// of a nonconvex penalty, so that the remainder lies below its tangents.
func NewSplit(r *run.Run, dim int, concaveRemainder bool) *Split {
	free := separable.Coordinate{Lower: math.Inf(-1), Upper: math.Inf(1)}
	s := &Split{simple: make([]simplePart, dim), coordinates: slices.Repeat([]separable.Coordinate{free}, dim), Plain: true}
	concave, convex, sampled := 0.0, 0.0, -1.0
	for j := range dim {
		c := &s.coordinates[j]
		if j < len(r.X) {
			*c = r.Term.Coordinate(j)
		}
		if c.Lambda != sampled {
			unscaled := *c
			unscaled.Scale, sampled = 1, c.Lambda
			concave, convex = unscaled.Bends()
		}
		part, squared := simplePart{kink: c.Kink, lower: c.Lower, upper: c.Upper}, c.Scale*c.Scale
		if concaveRemainder || r.Term.Convex() {
			part.ridge = convex * squared
		}
		s.simple[j], s.Concave, s.Convex = part, max(s.Concave, concave*squared), max(s.Convex, convex*squared-part.ridge)
		s.Plain = s.Plain && r.Term.Convex() && math.Abs(s.Remainder(j, 1)) <= 1e-14*(part.kink+part.ridge)
	}
	return s
}

// Remainder returns the derivative of variable j's remainder at x.
func (s *Split) Remainder(j int, x float64) float64 {
	return s.coordinates[j].ConcaveSlope(x) - s.simple[j].ridge*x
}

// AddRemainder adds a times the remainder's gradient at x to dst.
func (s *Split) AddRemainder(a float64, x, dst []float64) {
	for j := 0; !s.Plain && j < len(x); j++ {
		if x[j] != 0 {
			dst[j] += a * s.Remainder(j, x[j])
		}
	}
}

// Prox returns the x within variable j's bounds that minimises
// ½·curvature·x² − pull·x + kink·|x| + ½·ridge·x².
func (s *Split) Prox(j int, pull, curvature float64) (x float64) {
	part := &s.simple[j]
	if !(math.Abs(pull) <= part.kink) {
		x = (pull - math.Copysign(part.kink, pull)) / (curvature + part.ridge)
	}
	if x < part.lower {
		return part.lower
	} else if x > part.upper {
		return part.upper
	}
	return x
}
