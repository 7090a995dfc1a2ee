package objective

import (
	"fmt"
	"math"
)

// What a parameter left at 0 stands for.
const (
	DefaultSCADGamma = 3.7
	DefaultGamma     = 3.0 // of MCP and CappedL1
	DefaultSmoothing = 1e-3
)

func require(ok bool, name string, value float64, want string) error {
	if ok && !math.IsInf(value, 0) {
		return nil
	}
	return fmt.Errorf("%s is %v; it must be %s", name, value, want)
}

// folded is the shape that SCAD, MCP and capped L1 share: slope λ up to knee,
// falling linearly to 0 at flat, and 0 from there on.
type folded struct{ lambda, knee, flat float64 }

func (f folded) value(t float64) float64 {
	switch {
	case t <= f.knee:
		return f.lambda * t
	case t < f.flat:
		past := t - f.knee
		return f.lambda * (t - past*(past/(2*(f.flat-f.knee))))
	}
	return f.lambda * (f.knee + f.flat) / 2
}

func (f folded) derivatives(t float64) (first, second float64) {
	switch {
	case t < f.knee:
		return f.lambda, 0
	case t < f.flat:
		bend := f.lambda / (f.flat - f.knee)
		return min(f.lambda, f.lambda-bend*(t-f.knee)), -bend
	}
	return 0, 0
}

func (f folded) prox(v, curvature, lo, hi float64) float64 {
	shrunk := v - f.lambda/curvature
	if bent := curvature*(f.flat-f.knee) - f.lambda; bent > 0 {
		// The problem is convex, and its minimiser is on the piece that v selects.
		if v >= f.flat {
			return clip(v, lo, hi)
		} else if shrunk <= f.knee {
			return clip(shrunk, lo, hi)
		}
		return clip(f.knee+(shrunk-f.knee)*(curvature*(f.flat-f.knee)/bent), lo, hi)
	}
	// The middle piece is concave, so the minimiser is the better of those of
	// the outer pieces. Clipping turns either into a bound that cuts the middle.
	near, far := clip(min(shrunk, f.knee), lo, hi), clip(max(v, f.flat), lo, hi)
	if curvature*(far-near)*((far+near)/2-v)+f.value(far)-f.value(near) < 0 {
		return far
	}
	return near
}

// SCAD is λt up to λ; (2γλt − t² − λ²)/(2(γ−1)) up to γλ; then λ²(γ+1)/2.
type SCAD struct {
	Gamma float64 // γ > 2; 0 means 3.7
}

func (p SCAD) shape(lambda float64) folded {
	return folded{lambda, lambda, lambda * orDefault(p.Gamma, DefaultSCADGamma)}
}

// Validate reports whether γ is in range.
func (p SCAD) Validate() error {
	return require(p.Gamma == 0 || p.Gamma > 2, "SCAD's gamma", p.Gamma, "above 2")
}

// Value implements [Penalty].
func (p SCAD) Value(t, lambda float64) float64 { return p.shape(lambda).value(t) }

// Derivatives implements [Penalty].
func (p SCAD) Derivatives(t, lambda float64) (first, second float64) {
	return p.shape(lambda).derivatives(t)
}

// Prox implements [Penalty].
func (p SCAD) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return p.shape(lambda).prox(v, curvature, lo, hi)
}

// Convex implements [Penalty].
func (SCAD) Convex() bool { return false }

// MCP is λt − t²/(2γ) up to γλ; then γλ²/2.
type MCP struct {
	Gamma float64 // γ > 1; 0 means 3
}

func (p MCP) shape(lambda float64) folded {
	return folded{lambda, 0, lambda * orDefault(p.Gamma, DefaultGamma)}
}

// Validate reports whether γ is in range.
func (p MCP) Validate() error {
	return require(p.Gamma == 0 || p.Gamma > 1, "MCP's gamma", p.Gamma, "above 1")
}

// Value implements [Penalty].
func (p MCP) Value(t, lambda float64) float64 { return p.shape(lambda).value(t) }

// Derivatives implements [Penalty].
func (p MCP) Derivatives(t, lambda float64) (first, second float64) {
	return p.shape(lambda).derivatives(t)
}

// Prox implements [Penalty].
func (p MCP) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return p.shape(lambda).prox(v, curvature, lo, hi)
}

// Convex implements [Penalty].
func (MCP) Convex() bool { return false }

// CappedL1 is λ·min(t, γλ).
type CappedL1 struct {
	Gamma float64 // γ > 0; 0 means 3
}

func (p CappedL1) shape(lambda float64) folded {
	limit := lambda * orDefault(p.Gamma, DefaultGamma)
	return folded{lambda, limit, limit}
}

// Validate reports whether γ is in range.
func (p CappedL1) Validate() error {
	return require(p.Gamma >= 0, "capped L1's gamma", p.Gamma, "positive")
}

// Value implements [Penalty].
func (p CappedL1) Value(t, lambda float64) float64 { return p.shape(lambda).value(t) }

// Derivatives implements [Penalty].
func (p CappedL1) Derivatives(t, lambda float64) (first, second float64) {
	return p.shape(lambda).derivatives(t)
}

// Prox implements [Penalty].
func (p CappedL1) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return p.shape(lambda).prox(v, curvature, lo, hi)
}

// Convex implements [Penalty].
func (CappedL1) Convex() bool { return false }
