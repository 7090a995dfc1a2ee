package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// None is no penalty, for where nil would select a default.
type None struct{}

// Value implements [Penalty].
func (None) Value(_, _ float64) float64 { return 0 }

// Derivatives implements [Penalty].
func (None) Derivatives(_, _ float64) (first, second float64) { return 0, 0 }

// Prox implements [Penalty].
func (None) Prox(v, _, _, lo, hi float64) float64 { return clip(v, lo, hi) }

// Convex implements [Penalty].
func (None) Convex() bool { return true }

func (None) traits() trait.Penalty {
	return trait.Penalty{Name: trait.None, ElasticNet: true, Zero: true}
}
