package objective

import "math"

// Conjugate returns Σ w·ℓ*(slope/w, y): the convex conjugate of the term, as a
// function of the predictions, at the given weighted slopes. Duality gaps are
// made from it. It is +Inf outside its domain, and NaN for a loss without one.
func (d *Data) Conjugate(slope []float64) float64 {
	conjugate := d.traits.Conjugate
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
