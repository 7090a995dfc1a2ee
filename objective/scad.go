package objective

import "github.com/sparsefit/sparsefit/internal/trait"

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

func (p SCAD) traits() trait.Penalty {
	return trait.Penalty{
		Name:       "scad",
		Parameters: trait.Parameters{"gamma": orDefault(p.Gamma, DefaultSCADGamma)},
		With:       func(p trait.Parameters) trait.Curve { return SCAD{Gamma: p["gamma"]} },
		Groups:     true,
	}
}
