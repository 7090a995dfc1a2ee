package objective

// Penalty is a function p(t; λ) of the size t ≥ 0 of a coefficient or a group.
// It is 0 at t = 0, never falls as t grows, and is differentiable apart from
// concave kinks.
//
// A penalty that also has the method
//
//	Validate() error
//
// is refused, before any work, if that returns an error.
type Penalty interface {
	// Value returns p(t; λ).
	Value(t, lambda float64) float64
	// Derivatives returns the first and second derivatives of p in t, from the
	// right. The second only speeds up Newton steps, and may be given as 0.
	Derivatives(t, lambda float64) (first, second float64)
	// Prox returns the t in [lo, hi] that minimises ½·curvature·(t − v)² + p(t; λ),
	// where curvature > 0, 0 ≤ lo ≤ hi ≤ +Inf, and v has either sign.
	Prox(v, curvature, lambda, lo, hi float64) float64
	// Convex reports whether p is convex.
	Convex() bool
}

func clip(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}
