package objective

import "math"

// Conjugate returns Σ w·ℓ*(slope/w, y): the convex conjugate of the term, as a
// function of the predictions, at the given weighted slopes. Duality gaps are
// made from it. It is +Inf outside its domain, and NaN for a caller's own loss.
func (d *Data) Conjugate(slope []float64) float64 {
	conjugate := conjugateOf(d.loss)
	if conjugate == nil {
		return math.NaN()
	}
	sum := 0.0
	for i, w := range d.weights {
		if w > 0 {
			sum += w * conjugate(slope[i]/w, d.labels[i])
		}
	}
	return sum
}

// edge is how far rounding may carry a slope past the end of its domain.
const edge = 1e-14

func conjugateOf(loss Loss) func(s, y float64) float64 {
	switch loss := loss.(type) {
	case Squared:
		return func(s, y float64) float64 { return s * (y + s/2) }
	case Huber:
		limit := loss.Threshold() * (1 + edge)
		return func(s, y float64) float64 { return within(math.Abs(s) <= limit, s*(y+s/2)) }
	case SquaredHinge:
		return func(s, y float64) float64 { return within(s*y <= edge, s*(y+s/4)) }
	case Logistic:
		return func(s, y float64) float64 { return entropy(-s*y) + entropy(1+s*y) }
	case Poisson:
		return func(s, y float64) float64 { return entropy(s+y) - (s + y) }
	}
	return nil
}

func within(inside bool, value float64) float64 {
	if inside {
		return value
	}
	return math.Inf(1)
}

// entropy is p·log p.
func entropy(p float64) float64 {
	if p <= 0 {
		return within(p >= -edge, 0)
	}
	return p * math.Log(p)
}
