package objective

import (
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
)

// SmoothedSCAD is [SCAD] at √(t² + ε), less its value at t = 0. Lan and Yang
// use it in their experiments. It has no kink, so it sets nothing exactly to 0.
type SmoothedSCAD struct {
	Gamma   float64 // γ > 2; 0 means 3.7
	Epsilon float64 // ε > 0; 0 means 1e-3
}

func (p SmoothedSCAD) epsilon() float64            { return orDefault(p.Epsilon, DefaultSmoothing) }
func (p SmoothedSCAD) shape(lambda float64) folded { return SCAD{p.Gamma}.shape(lambda) }

// Validate reports whether γ and ε are in range.
func (p SmoothedSCAD) Validate() error {
	return errors.Join(SCAD{p.Gamma}.Validate(), require(p.Epsilon >= 0, "the smoothing", p.Epsilon, "positive"))
}

// Value implements [Penalty].
func (p SmoothedSCAD) Value(t, lambda float64) float64 {
	shape := p.shape(lambda)
	return shape.value(math.Sqrt(t*t+p.epsilon())) - shape.value(math.Sqrt(p.epsilon()))
}

// Derivatives implements [Penalty].
func (p SmoothedSCAD) Derivatives(t, lambda float64) (first, second float64) {
	u := math.Sqrt(t*t + p.epsilon())
	slope, curvature := p.shape(lambda).derivatives(u)
	inverse := 1 / u
	rate := t * inverse
	return slope * rate, curvature*rate*rate + slope*p.epsilon()*inverse*inverse*inverse
}

// Prox implements [Penalty].
func (p SmoothedSCAD) Prox(v, curvature, lambda, lo, hi float64) float64 {
	if v <= lo || lambda == 0 {
		return clip(v, lo, hi)
	}
	shape := p.shape(lambda)
	top := min(v, hi)
	if curvature*(shape.flat-shape.knee) > lambda {
		return p.root(v, curvature, lambda, lo, top)
	}
	// The derivative is concave until p is flat, so there is at most one local
	// minimum before that; a search from the left finds it. The other is top.
	near := p.root(v, curvature, lambda, lo, top)
	if curvature*(top-near)*((top+near)/2-v)+p.Value(top, lambda)-p.Value(near, lambda) < 0 {
		return top
	}
	return near
}

// root runs Newton's method on the derivative from lo, within a bracket.
func (p SmoothedSCAD) root(v, curvature, lambda, lo, hi float64) float64 {
	const (
		mostSteps = 100
		rounding  = 1e-15
	)
	t := lo
	for range mostSteps {
		first, second := p.Derivatives(t, lambda)
		gradient := curvature*(t-v) + first
		if gradient >= 0 {
			hi = t
		} else {
			lo = t
		}
		next := t - gradient/(curvature+second)
		if math.Abs(next-t) <= rounding*t || lo == hi {
			break
		}
		if !(next >= lo && next <= hi) {
			next = hi
			if gradient >= 0 {
				next = (lo + hi) / 2
			}
		}
		t = next
	}
	return t
}

// Convex implements [Penalty].
func (SmoothedSCAD) Convex() bool { return false }

func (p SmoothedSCAD) traits() trait.Penalty {
	return trait.Penalty{
		Name:       "smoothed-scad",
		Parameters: trait.Parameters{"gamma": orDefault(p.Gamma, DefaultSCADGamma), "smoothing": p.epsilon()},
		With: func(p trait.Parameters) trait.Curve {
			return SmoothedSCAD{Gamma: p["gamma"], Epsilon: p["smoothing"]}
		},
	}
}
