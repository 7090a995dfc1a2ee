package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/parallel"
)

// fitNullModel sets the null intercept, and returns the loss's slopes there,
// made to add up to exactly 0 if there is an intercept.
func (d *Data) fitNullModel() (slope []float64, err error) {
	defer parallel.Recover(&err)
	if d.intercept {
		if d.nullIntercept, err = d.fitIntercept(); err != nil {
			return nil, err
		}
	}
	n := len(d.labels)
	slope = make([]float64, n)
	d.loss.Eval(slices.Repeat([]float64{d.nullIntercept}, n), d.labels, d.weights, slope, make([]float64, n))
	if d.intercept {
		floats.AddScaled(slope, -floats.Sum(slope)/floats.Sum(d.weights), d.weights)
	}
	return slope, nil
}

// fitIntercept minimises the term over x0 at x = 0.
func (d *Data) fitIntercept() (float64, error) {
	if d.traits.NullIntercept != nil {
		return d.traits.NullIntercept(d.labels, d.weights)
	}
	const leastReach = 1e-8 // of the mean, for labels that are all but equal
	lowest, highest := labelRange(d.labels, d.weights)
	mean := meanLabel(d.labels, d.weights)
	reach := max(highest-lowest, leastReach*math.Abs(mean), math.SmallestNonzeroFloat64)
	return d.searchIntercept(mean, reach), nil
}

// labelRange covers the rows that have weight.
func labelRange(y, w []float64) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for i, label := range y {
		if w[i] > 0 {
			lowest = min(lowest, label)
			highest = max(highest, label)
		}
	}
	return lowest, highest
}

// meanLabel is the weighted mean, which rounding cannot carry past the labels.
func meanLabel(y, w []float64) float64 {
	lowest, highest := labelRange(y, w)
	return clip(floats.Dot(w, y)/floats.Sum(w), lowest, highest)
}

func meanIntercept(y, w []float64) (float64, error) { return meanLabel(y, w), nil }

// searchIntercept is Newton's method kept inside a bracket, for any convex loss.
func (d *Data) searchIntercept(guess, reach float64) float64 {
	n := len(d.labels)
	z, slope, curvature := make([]float64, n), make([]float64, n), make([]float64, n)
	below, above := math.Inf(-1), math.Inf(1)
	for range 100 {
		for i := range z {
			z[i] = guess
		}
		d.loss.Eval(z, d.labels, d.weights, slope, curvature)
		gradient := floats.Sum(slope)
		if !(math.Abs(gradient) > 1e-14*floats.Norm(slope, 1)) {
			break
		}
		if gradient > 0 {
			above = guess
		} else {
			below = guess
		}
		next := guess - min(max(gradient/floats.Sum(curvature), -reach), reach)
		if next == guess {
			break
		} else if !(below < next && next < above) {
			next = (below + above) / 2
		}
		guess, reach = next, 2*reach
	}
	return guess
}
