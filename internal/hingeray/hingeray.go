// Package hingeray finds the best multiple of a support vector machine's coefficients,
// which rescues the iterate of a solve that ends early.
package hingeray

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/sparsefit/sparsefit/objective"
)

// The steps of the two searches, enough to narrow either to rounding.
const (
	scaleSteps     = 100
	interceptSteps = 64
)

// ray is the hinge objective at the points t·x with an intercept b, which
// is convex in (t, b). After one sort, a value takes two binary searches.
type ray struct {
	positive, negative margins
	penalty            float64 // at t = 1
	largest            float64 // of the |a_i·x|
	intercept          bool
}

// Best returns the scale of x and the intercept with the lowest objective. It takes
// the product a_i·x of each row and the penalty at x. The data must have no offset.
func Best(data *objective.Data, products []float64, penalty float64) (scale, intercept float64) {
	r := newRay(data, products, penalty)
	scale = r.bestScale()
	return scale, r.bestIntercept(scale)
}

func newRay(data *objective.Data, products []float64, penalty float64) *ray {
	r := &ray{penalty: penalty, intercept: data.HasIntercept()}
	for i, z := range products {
		w := data.Weights()[i]
		switch {
		case w == 0:
			continue
		case data.Labels()[i] > 0:
			r.positive = append(r.positive, marginRow{margin: z, weight: w})
		default:
			r.negative = append(r.negative, marginRow{margin: -z, weight: w})
		}
		r.largest = max(r.largest, math.Abs(z))
	}
	r.positive.accumulate()
	r.negative.accumulate()
	return r
}

// bestScale is a golden-section search over t, with the best intercept for each.
func (r *ray) bestScale() float64 {
	atZero := r.value(0)
	// Beyond high the penalty alone is more than that.
	low, high := 0.0, math.Sqrt(atZero/r.penalty)
	if !(high <= math.MaxFloat64) {
		return 0
	}
	for range scaleSteps {
		step := (high - low) / math.Phi
		if r.value(high-step) <= r.value(low+step) {
			high = low + step
		} else {
			low = high - step
		}
	}
	if r.value(high) < atZero {
		return high
	}
	return 0
}

// bestIntercept bisects for the b at which the rows short of their margin weigh
// the same in both classes.
func (r *ray) bestIntercept(t float64) float64 {
	if !r.intercept {
		return 0
	}
	reach := 1 + t*r.largest // beyond it one class has no loss left
	low, high := -reach, reach
	for range interceptSteps {
		b := (low + high) / 2
		positive, _ := r.positive.shortOf(1-b, t)
		negative, _ := r.negative.shortOf(1+b, t)
		if positive > negative {
			low = b
		} else {
			high = b
		}
	}
	return high
}

// value is the objective at the scale t, with the best intercept for it.
func (r *ray) value(t float64) float64 {
	b := r.bestIntercept(t)
	_, positive := r.positive.shortOf(1-b, t)
	_, negative := r.negative.shortOf(1+b, t)
	return positive + negative + t*t*r.penalty
}

// margins is the rows of one class.
type margins []marginRow

// marginRow has a row's y·(a·x). After accumulate, weight and moment are the
// sums of w and of w·margin up to and including the row.
type marginRow struct{ margin, weight, moment float64 }

func (m margins) accumulate() {
	slices.SortFunc(m, func(a, b marginRow) int { return cmp.Compare(a.margin, b.margin) })
	var weight, moment float64
	for k, row := range m {
		weight += row.weight
		moment += row.weight * row.margin
		m[k].weight = weight
		m[k].moment = moment
	}
}

// shortOf returns the weight of the rows with t·margin below target, and their weighted shortfall.
func (m margins) shortOf(target, t float64) (weight, shortfall float64) {
	count := sort.Search(len(m), func(k int) bool { return t*m[k].margin >= target })
	if count == 0 {
		return 0, 0
	}
	sums := m[count-1]
	return sums.weight, target*sums.weight - t*sums.moment
}
