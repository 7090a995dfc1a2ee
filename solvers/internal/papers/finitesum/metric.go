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

// Give returns how freely each variable should move, for methods with one step
// size: the inverse square of its column's largest entry, so that units do not
// matter. Dividing by norms instead would blow up the rare columns of text data.
// The intercept moves as the heaviest column does.
func Give(data *objective.Data) []float64 {
	_, cols := data.Matrix().Dims()
	give := slices.Repeat([]float64{1}, cols)
	total := floats.Sum(data.Weights())
	heaviest := 0.0
	for j := range give {
		_, values := data.Matrix().Col(j)
		size := floats.Norm(values, math.Inf(1))
		if size <= smallestEntry {
			continue
		}
		mean, norm := data.Column(j)
		give[j] = 1 / (size * size)
		heaviest = max(heaviest, give[j]*(norm*norm/total+mean*mean))
	}
	if data.HasIntercept() {
		give = append(give, cmp.Or(heaviest, 1))
	}
	return give
}
