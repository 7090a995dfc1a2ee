package finitesum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Give returns how freely each variable should move, for methods with one step
// size: the inverse square of its column's largest entry, so that units do not
// matter. Dividing by norms instead would blow up the rare columns of text data.
// The intercept moves as the heaviest column does.
func (s *Sum) Give() []float64 {
	give, heaviest := slices.Repeat([]float64{1}, s.Dim), 0.0
	data, total := s.Problem.Data, floats.Sum(s.weights)
	for j := range s.X {
		_, values := data.Matrix().Col(j)
		if size := floats.Norm(values, math.Inf(1)); size > 1e-140 {
			mean, norm := data.Column(j)
			give[j] = 1 / (size * size)
			heaviest = max(heaviest, give[j]*(norm*norm/total+mean*mean))
		}
	}
	if s.intercept && heaviest > 0 {
		give[s.Dim-1] = heaviest
	}
	return give
}
