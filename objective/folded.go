package objective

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
		concavity := f.lambda / (f.flat - f.knee)
		return min(f.lambda, f.lambda-concavity*(t-f.knee)), -concavity
	}
	return 0, 0
}

func (f folded) prox(v, curvature, lo, hi float64) float64 {
	shrunk := v - f.lambda/curvature
	if convexity := curvature*(f.flat-f.knee) - f.lambda; convexity > 0 {
		// The problem is convex, and its minimiser is on the piece that v selects.
		switch {
		case v >= f.flat:
			return clip(v, lo, hi)
		case shrunk <= f.knee:
			return clip(shrunk, lo, hi)
		}
		return clip(f.knee+(shrunk-f.knee)*(curvature*(f.flat-f.knee)/convexity), lo, hi)
	}
	// The middle piece is concave, so the minimiser is the better of those of
	// the outer pieces. Clipping turns either into a bound that cuts the middle.
	near := clip(min(shrunk, f.knee), lo, hi)
	far := clip(max(v, f.flat), lo, hi)
	if curvature*(far-near)*((far+near)/2-v)+f.value(far)-f.value(near) < 0 {
		return far
	}
	return near
}
