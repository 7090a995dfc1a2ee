package objective

// Penalty is a function p(t; λ) of the size t ≥ 0 of a coefficient or a group.
// It is 0 at t = 0, never falls as t grows, and is differentiable apart from
// concave kinks.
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

// ElasticNet is λ(αt + (1−α)t²/2).
type ElasticNet struct {
	L1Ratio float64 // α, in (0, 1]; 0 means 0.5. For α = 0 use L2.
}

// Ratio returns α, with the default filled in.
func (p ElasticNet) Ratio() float64 { return orDefault(p.L1Ratio, 0.5) }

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
