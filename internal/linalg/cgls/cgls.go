// Package cgls solves small sparse least-squares problems, by conjugate gradients on
// the normal equations.
package cgls

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Term is an entry of a row.
type Term struct {
	Column int
	Value  float64
}

// System is linear equations. The zero value has none.
type System struct {
	terms []Term
	ends  []int
	rhs   []float64
}

// Add appends an equation.
func (s *System) Add(rhs float64, terms ...Term) {
	s.terms = append(s.terms, terms...)
	s.ends = append(s.ends, len(s.terms))
	s.rhs = append(s.rhs, rhs)
}

// Solve returns the shortest x with the least sum of squared residuals. It stops
// once the gradient has shrunk by the given factor, or the steps run out.
func (s *System) Solve(columns, steps int, reduction float64) []float64 {
	x, gradient, direction := make([]float64, columns), make([]float64, columns), make([]float64, columns)
	residual := append([]float64(nil), s.rhs...)
	image := make([]float64, len(residual))
	first, previous := 0.0, math.Inf(1)
	for range steps {
		s.timesTransposed(gradient, residual)
		squares := floats.Dot(gradient, gradient)
		first = max(first, squares)
		if !(squares > reduction*reduction*first) {
			break
		}
		floats.AddScaledTo(direction, gradient, squares/previous, direction)
		previous = squares
		s.times(image, direction)
		step := squares / floats.Dot(image, image)
		floats.AddScaled(x, step, direction)
		floats.AddScaled(residual, -step, image)
	}
	return x
}

func (s *System) times(product, x []float64) {
	start := 0
	for i, end := range s.ends {
		sum := 0.0
		for _, t := range s.terms[start:end] {
			sum += t.Value * x[t.Column]
		}
		product[i] = sum
		start = end
	}
}

func (s *System) timesTransposed(product, y []float64) {
	clear(product)
	start := 0
	for i, end := range s.ends {
		for _, t := range s.terms[start:end] {
			product[t.Column] += t.Value * y[i]
		}
		start = end
	}
}
