package separable

import "math"

// Group is coefficients that share one penalty, on the Euclidean norm of their
// scaled values. All of them carry the same Curve and Lambda.
type Group []Coordinate

// Norm returns the norm that the penalty applies to.
func (g Group) Norm(x []float64) float64 {
	squares := 0.0
	for k := range g {
		squares += (g[k].Scale * x[k]) * (g[k].Scale * x[k])
	}
	return math.Sqrt(squares)
}

// Value returns the penalty at x.
func (g Group) Value(x []float64) float64 {
	if norm := g.Norm(x); norm != 0 && g[0].Lambda != 0 {
		return g[0].Curve.Value(norm, g[0].Lambda)
	}
	return 0
}

// Derivatives returns the penalty's derivatives in the norm.
func (g Group) Derivatives(norm float64) (first, second float64) {
	if g[0].Lambda == 0 {
		return 0, 0
	}
	return g[0].Curve.Derivatives(norm, g[0].Lambda)
}

// GradientNorm returns the norm of the gradient at x = 0, in the units of the penalty's slope.
func (g Group) GradientNorm(gradient []float64) float64 {
	squares := 0.0
	for k := range g {
		if c := &g[k]; c.Scale > 0 {
			scaled := c.projected(0, gradient[k]) / c.Scale
			squares += scaled * scaled
		}
	}
	return math.Sqrt(squares)
}

// Distances is Coordinate.Distance for each member. It may overwrite gradient.
func (g Group) Distances(distance, x, gradient []float64) {
	norm := g.Norm(x)
	slope, _ := g.Derivatives(norm)
	excess := 1.0 // the share of the gradient that the subdifferential at 0 does not cancel
	if norm == 0 && slope > 0 {
		excess = max(0, 1-slope/g.GradientNorm(gradient))
	}
	for k := range g {
		c := &g[k]
		total := gradient[k]
		if norm > 0 {
			total += slope * c.Scale * (c.Scale * x[k] / norm)
		} else if c.Scale > 0 {
			total *= excess
		}
		distance[k] = math.Abs(c.projected(x[k], total))
	}
}

// Step replaces v by the minimiser, within the bounds, of ½Σ curvature·(x − v)²
// plus a convex function that lies above the penalty and touches it at norm.
func (g Group) Step(v, curvature []float64, norm float64) {
	slope, ridge := g.Derivatives(norm)
	ridge = max(ridge, 0)
	l1 := max(slope-ridge*norm, 0)
	// The minimiser is v shrunk as by a ridge term of weight kink/r + ridge,
	// where r is its own norm. That leaves one equation in r.
	shrunk := func(k int, weight float64) float64 {
		c := &g[k]
		if c.Scale == 0 {
			return c.Clip(v[k])
		}
		return c.Clip(v[k] * (curvature[k] / (curvature[k] + weight*c.Scale*c.Scale)))
	}
	normAt := func(weight float64) float64 {
		squares := 0.0
		for k := range g {
			scaled := g[k].Scale * shrunk(k, weight)
			squares += scaled * scaled
		}
		return math.Sqrt(squares)
	}
	weight := ridge
	widest := normAt(ridge)
	if l1 > 0 && widest > 0 {
		// excess rises with r, and is linear when the curvatures are equal.
		excess := func(r float64) float64 { return r/normAt(l1/r+ridge) - 1 }
		weight = l1/risingRoot(excess, widest) + ridge
	}
	for k := range g {
		v[k] = shrunk(k, weight)
		if v[k] == 0 {
			v[k] = 0 // never −0
		}
	}
}

// risingRoot finds the root of f up to hi by the Illinois method, or returns 0 if
// f is not negative near 0. A member of little curvature can put hi many orders
// above the root, so the bracket is narrowed by factors first.
func risingRoot(f func(float64) float64, hi float64) float64 {
	const (
		negligible = 1e-60 // of hi; its square does not underflow
		narrowing  = 1e-3
		mostSteps  = 100
		rounding   = 4e-16
	)
	least := negligible * hi
	if !(f(least) < 0) {
		return 0
	}
	atHi := f(hi)
	lo := narrowing * hi
	atLo := f(lo)
	for !(atLo < 0) && lo > least {
		hi, atHi = lo, atLo
		lo = max(narrowing*lo, least)
		atLo = f(lo)
	}
	root := hi
	side := 0 // the end that moved last: −1 for lo, +1 for hi
	for step := 0; step < mostSteps && atHi > 0; step++ {
		root = lo + (hi-lo)*(atLo/(atLo-atHi))
		value := f(root)
		switch {
		case math.Abs(value) <= rounding || root <= lo || root >= hi:
			return root
		case value < 0:
			lo, atLo = root, value
			if side < 0 {
				atHi /= 2
			}
			side = -1
		default:
			hi, atHi = root, value
			if side > 0 {
				atLo /= 2
			}
			side = 1
		}
	}
	return root
}
