package objective

import (
	"errors"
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
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i, y := range d.labels {
		if d.weights[i] > 0 {
			lowest, highest = min(lowest, y), max(highest, y)
		}
	}
	mean := min(max(floats.Dot(d.weights, d.labels)/floats.Sum(d.weights), lowest), highest)
	switch d.loss.(type) {
	case Squared, SquaredHinge, Hinge:
		return mean, nil
	case Logistic:
		if math.Abs(mean) == 1 {
			return 0, errors.New("all rows with weight are of one class, so the intercept has no finite best value; give rows of both classes")
		}
		return 2 * math.Atanh(mean), nil
	case Poisson:
		if mean == 0 {
			return 0, errors.New("all labels are 0, so the Poisson intercept has no finite best value; give some positive counts")
		}
		return math.Log(mean), nil
	}
	return d.searchIntercept(mean, max(highest-lowest, 1e-8*math.Abs(mean), math.SmallestNonzeroFloat64)), nil
}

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
