package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// L1 is λt: the Lasso.
type L1 struct{}

// Value implements [Penalty].
func (L1) Value(t, lambda float64) float64 { return lambda * t }

// Derivatives implements [Penalty].
func (L1) Derivatives(_, lambda float64) (first, second float64) { return lambda, 0 }

// Prox implements [Penalty].
func (L1) Prox(v, curvature, lambda, lo, hi float64) float64 { return clip(v-lambda/curvature, lo, hi) }

// Convex implements [Penalty].
func (L1) Convex() bool { return true }

func (L1) traits() trait.Penalty {
	return trait.Penalty{Name: "l1", Groups: true, ElasticNet: true}
}
