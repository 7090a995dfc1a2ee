package objective

import "github.com/sparsefit/sparsefit/internal/trait"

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

func (p CappedL1) traits() trait.Penalty {
	return trait.Penalty{
		Name:       "capped-l1",
		Parameters: trait.Parameters{"gamma": orDefault(p.Gamma, DefaultGamma)},
		With:       func(p trait.Parameters) trait.Curve { return CappedL1{Gamma: p["gamma"]} },
	}
}
