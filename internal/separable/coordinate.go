package separable

import "math"

// Coordinate is the penalty and bounds of one coefficient: p(Scale·|x|; Lambda)
// on [Lower, Upper].
type Coordinate struct {
	Curve                       Curve
	Lambda, Scale, Lower, Upper float64
	// SlopeAtZero is the slope of the penalty as x leaves 0.
	SlopeAtZero float64
}

// Clip returns the point within the bounds that is nearest to x.
func (c *Coordinate) Clip(x float64) float64 {
	if x < c.Lower {
		return c.Lower
	}
	if x > c.Upper {
		return c.Upper
	}
	return x
}

func (c *Coordinate) unpenalised() bool { return c.Lambda == 0 || c.Scale == 0 }

// Reweight multiplies the coordinate's λ.
func (c *Coordinate) Reweight(factor float64) {
	c.Lambda *= factor
	c.SlopeAtZero = 0
	if !c.unpenalised() {
		slope, _ := c.Curve.Derivatives(0, c.Lambda)
		c.SlopeAtZero = slope * c.Scale
	}
}

// Value returns the penalty at x.
func (c *Coordinate) Value(x float64) float64 {
	if x == 0 || c.unpenalised() {
		return 0
	}
	return c.Curve.Value(c.Scale*math.Abs(x), c.Lambda)
}

// Derivatives returns the penalty's derivatives in x; the first is 0 at x = 0.
func (c *Coordinate) Derivatives(x float64) (first, second float64) {
	if c.unpenalised() {
		return 0, 0
	}
	first, second = c.Curve.Derivatives(c.Scale*math.Abs(x), c.Lambda)
	if x == 0 {
		first = 0
	}
	return math.Copysign(c.Scale*first, x), c.Scale * c.Scale * second
}

// Inactive reports whether x is outside the active set: at a bound, or at 0 under a
// penalty that has a slope there.
func (c *Coordinate) Inactive(x float64) bool {
	return x == 0 && c.SlopeAtZero > 0 || x == c.Lower || x == c.Upper
}

// Prox minimises ½·curvature·(x − v)² plus the penalty, within the bounds.
func (c *Coordinate) Prox(v, curvature float64) float64 {
	if c.unpenalised() {
		return c.Clip(v)
	}
	// The minimiser is on v's side of 0, unless the bounds exclude that side.
	sign := 1.0
	near, far := c.Lower, c.Upper
	if c.Upper < 0 || v < 0 && c.Lower <= 0 {
		sign = -1
		near, far = -c.Upper, -c.Lower
	}
	if near < 0 {
		near = 0
	}
	s := c.Scale
	t := c.Curve.Prox(sign*v*s, curvature/(s*s), c.Lambda, near*s, far*s)
	// Dividing by the scale could round a bound to just inside or outside it.
	switch {
	case t <= near*s && near == 0, far == 0:
		return 0
	case t <= near*s:
		return sign * near
	case t >= far*s:
		return sign * far
	}
	return c.Clip(sign * t / s)
}

// ConvexStep is a proximal step from x on a gradient and curvature, with a
// concave penalty split into SlopeAtZero·|x| and a remainder that is linearised at x.
func (c *Coordinate) ConvexStep(x, gradient, curvature float64, convex bool) float64 {
	if convex || c.SlopeAtZero == 0 {
		return c.Prox(x-gradient/curvature, curvature)
	}
	target := x - (gradient+c.ConcaveSlope(x))/curvature
	return c.Clip(Soft(target, c.SlopeAtZero/curvature))
}

// ConcaveSlope returns the derivative of the penalty less SlopeAtZero·|x|.
func (c *Coordinate) ConcaveSlope(x float64) float64 {
	if x == 0 {
		return 0
	}
	slope, _ := c.Derivatives(x)
	return slope - math.Copysign(c.SlopeAtZero, x)
}

// Soft moves v towards 0 by threshold, stopping there.
func Soft(v, threshold float64) float64 {
	if math.Abs(v) <= threshold {
		return 0
	}
	return v - math.Copysign(threshold, v)
}

// Distance returns how far −gradient is from the subdifferential of the penalty
// plus the normal cone of the bounds at x. It is 0 exactly at stationary points.
func (c *Coordinate) Distance(x, gradient float64) float64 {
	if x == 0 {
		return math.Abs(c.projected(x, Soft(gradient, c.SlopeAtZero)))
	}
	slope, _ := c.Derivatives(x)
	return math.Abs(c.projected(x, gradient+slope))
}

// projected returns 0 for a gradient whose descent direction leaves the bounds at x.
func (c *Coordinate) projected(x, gradient float64) float64 {
	if gradient > 0 && x <= c.Lower || gradient < 0 && x >= c.Upper {
		return 0
	}
	return gradient
}

// Bounded reports whether either bound is finite.
func (c *Coordinate) Bounded() bool { return !math.IsInf(c.Lower, 0) || !math.IsInf(c.Upper, 0) }

// CurvatureBounds returns how concave and how convex the penalty gets away from its
// kinks: the largest of −p″ and of p″, sampled over sizes round λ.
func (c *Coordinate) CurvatureBounds() (concave, convex float64) {
	if c.unpenalised() {
		return 0, 0
	}
	const (
		reach   = 64 // the sizes run from λ/reach to λ·reach
		spacing = 1.25
		samples = 38 // which covers that
	)
	_, convex = c.Derivatives(0)
	t := c.Lambda / reach
	for range samples {
		_, second := c.Derivatives(t / c.Scale)
		concave = max(concave, -second)
		convex = max(convex, second)
		t *= spacing
	}
	return concave, max(convex, 0)
}
