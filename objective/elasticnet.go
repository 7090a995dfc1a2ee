package objective

import "github.com/sparsefit/sparsefit/internal/trait"

const defaultL1Ratio = 0.5

// ElasticNet is λ(αt + (1−α)t²/2).
type ElasticNet struct {
	L1Ratio float64 // α, in (0, 1]; 0 means 0.5. For α = 0 use L2.
}

// Ratio returns α, with the default filled in.
func (p ElasticNet) Ratio() float64 { return orDefault(p.L1Ratio, defaultL1Ratio) }

// Validate reports whether α is in range.
func (p ElasticNet) Validate() error {
	return require(p.Ratio() > 0 && p.Ratio() <= 1, "the l1 ratio", p.L1Ratio, "between 0 and 1")
}

// Value implements [Penalty].
func (p ElasticNet) Value(t, lambda float64) float64 {
	return lambda * t * (p.Ratio() + (1-p.Ratio())*t/2)
}

// Derivatives implements [Penalty].
func (p ElasticNet) Derivatives(t, lambda float64) (first, second float64) {
	second = lambda * (1 - p.Ratio())
	return lambda*p.Ratio() + second*t, second
}

// Prox implements [Penalty].
func (p ElasticNet) Prox(v, curvature, lambda, lo, hi float64) float64 {
	return clip((curvature*v-lambda*p.Ratio())/(curvature+lambda*(1-p.Ratio())), lo, hi)
}

// Convex implements [Penalty].
func (ElasticNet) Convex() bool { return true }

func (p ElasticNet) traits() trait.Penalty {
	return trait.Penalty{
		Name:       "elastic-net",
		Parameters: trait.Parameters{"l1_ratio": p.Ratio()},
		With:       func(p trait.Parameters) trait.Curve { return ElasticNet{L1Ratio: p["l1_ratio"]} },
		ElasticNet: true,
	}
}
