package objective

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// fitNullModel sets the null intercept, and returns the loss's slopes there,
// made to add up to exactly 0 if there is an intercept.
func (d *Data) fitNullModel() ([]float64, error) {
	if d.intercept {
		best, err := d.fitIntercept()
		if err != nil {
			return nil, err
		}
		if !(math.Abs(best) <= math.MaxFloat64) {
			return nil, notice.BadOption.Errorf("the loss gives %v as the best intercept; it must be finite", best)
		}
		d.nullIntercept = best
	}
	n := len(d.labels)
	z := d.constantScores(d.nullIntercept)
	slope := make([]float64, n)
	curvature := make([]float64, n)
	d.loss.Eval(z, d.labels, d.weights, slope, curvature)
	if !d.traits.Smooth() {
		d.traits.BalanceTies(z, d.labels, d.weights, slope)
	}
	if d.intercept {
		excess, weight := floats.Sum(slope), floats.Sum(d.weights)
		d.ranks.SumEach(&excess, &weight)
		floats.AddScaled(slope, -excess/weight, d.weights)
	}
	return slope, nil
}

// fitIntercept minimises the term over x0 at x = 0.
func (d *Data) fitIntercept() (float64, error) {
	if d.offset != nil && d.traits.Smooth() {
		return d.fitInterceptToOffset()
	}
	if d.offset == nil && d.traits.NullIntercept != nil {
		return d.traits.NullIntercept(d.ranks.Condense(d.labels, d.weights, d.traits.Classifies))
	}
	if !d.traits.Smooth() {
		return d.traits.BestConstant(d.labels, d.weights, d.offset), nil
	}
	const leastReach = 1e-8 // of the mean, for labels that are all but equal
	lowest, highest, mean := d.summarise(d.labels)
	reach := max(highest-lowest, leastReach*math.Abs(mean), math.SmallestNonzeroFloat64)
	return d.searchIntercept(mean, reach), nil
}

// fitInterceptToOffset searches from the intercept that is best without the offset.
func (d *Data) fitInterceptToOffset() (float64, error) {
	plain := *d
	plain.offset = nil
	guess, err := plain.fitIntercept()
	if err != nil {
		return 0, err
	}
	lowest, highest, mean := d.summarise(d.offset)
	guess -= mean
	if lowest == highest {
		return guess, nil
	}
	return d.searchIntercept(guess, highest-lowest), nil
}

// labelRange covers the rows that have weight.
func labelRange(y, w []float64) (lowest, highest float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for i, label := range y {
		if w[i] > 0 && label < lowest {
			lowest = label
		}
		if w[i] > 0 && label > highest {
			highest = label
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
// Its first step is at most reach long.
func (d *Data) searchIntercept(mean, reach float64) float64 {
	const (
		mostSteps = 200
		growth    = 4     // of the longest step allowed
		rounding  = 1e-14 // of a sum, relative to the sizes of its terms
	)
	n := len(d.labels)
	z := make([]float64, n)
	slope := make([]float64, n)
	curvature := make([]float64, n)
	var gradient, size, hessian float64 // the sums of the slopes, their sizes and the curvatures
	eval := func(intercept float64) float64 {
		for i := range z {
			z[i] = intercept
		}
		if d.offset != nil {
			floats.Add(z, d.offset)
		}
		value := d.loss.Eval(z, d.labels, d.weights, slope, curvature)
		gradient = floats.Sum(slope)
		size = floats.Norm(slope, 1)
		hessian = floats.Sum(curvature)
		d.ranks.SumEach(&value, &gradient, &size, &hessian)
		return value
	}

	// Under a link the mean label is no guess at all, and the loss may overflow there.
	guess := mean
	if atZero := eval(0); d.offset == nil && !math.IsNaN(atZero) && !(eval(mean) <= atZero) {
		guess = 0
		reach = min(reach, 1)
	}
	below, above := math.Inf(-1), math.Inf(1)
	step := math.Inf(1)
	for range mostSteps {
		eval(guess)
		overflows := !(math.Abs(gradient) <= math.MaxFloat64)
		if !overflows && math.Abs(gradient) <= rounding*size {
			break
		}
		tooHigh := gradient > 0
		if math.IsNaN(gradient) {
			tooHigh = step > 0 // the last step went too far
		}
		if tooHigh {
			above = guess
		} else {
			below = guess
		}
		next := guess - clip(gradient/hessian, -reach, reach)
		// On an exponential slope Newton's steps stay of one length, however far there is to go.
		crawls := math.Abs(next-guess) > math.Abs(step)/2
		bracketed := !math.IsInf(above-below, 0)
		if bracketed && next != guess && (crawls || !(below < next && next < above)) {
			next = (below + above) / 2
		}
		if next == guess || math.IsNaN(next) {
			break
		}
		step = next - guess
		guess = next
		reach *= growth
	}
	return guess
}
