package finitesum

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/objective"
)

// smallestEntry is the size below which the inverse of a square may overflow.
const smallestEntry = 1e-140

// InverseMetric returns a diagonal preconditioner for methods with one step size: the
// inverse square of each column's largest entry, so that units do not matter. Dividing
// by norms instead would blow up the rare columns of text data. The intercept gets
// the step of the column with the most curvature.
func InverseMetric(data *objective.Data) []float64 {
	_, cols := data.Matrix().Dims()
	inverseMetric := slices.Repeat([]float64{1}, cols)
	total := floats.Sum(data.Weights())
	heaviest := 0.0
	for j := range inverseMetric {
		_, values := data.Matrix().Col(j)
		size := floats.Norm(values, math.Inf(1))
		if size <= smallestEntry {
			continue
		}
		mean, norm := data.Column(j)
		inverseMetric[j] = 1 / (size * size)
		heaviest = max(heaviest, inverseMetric[j]*(norm*norm/total+mean*mean))
	}
	if data.HasIntercept() {
		inverseMetric = append(inverseMetric, cmp.Or(heaviest, 1))
	}
	return inverseMetric
}
