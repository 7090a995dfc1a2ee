package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// L2 is λt²/2: ridge.
type L2 struct{}

// Value implements [Penalty].
func (L2) Value(t, lambda float64) float64 { return lambda * t * t / 2 }

// Derivatives implements [Penalty].
func (L2) Derivatives(t, lambda float64) (first, second float64) { return lambda * t, lambda }

// Prox implements [Penalty].
func (L2) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return clip(v*(curvature/(curvature+lambda)), lo, hi)
}

// Convex implements [Penalty].
func (L2) Convex() bool { return true }

func (L2) traits() trait.Penalty {
	return trait.Penalty{Name: "l2", ElasticNet: true, Ridge: true}
}
