package survival

import "math"

// logSum adds up weighted logarithms. While the weight stays the same, as it does
// without case weights, it multiplies the numbers and takes one logarithm for many.
type logSum struct {
	sum             float64
	weight, product float64 // of the numbers not yet in sum
}

// widestProduct keeps a product, and its inverse, far from overflow.
const widestProduct = 0x1p900

func (s *logSum) add(weight, number float64) {
	if !s.multiply(weight, number) {
		s.restart(weight, number)
	}
}

// multiply is the usual case of add, and reports whether it applies. It is short enough to be inlined.
func (s *logSum) multiply(weight, number float64) bool {
	product := s.product * number
	if weight == s.weight && product < widestProduct && product > 1/widestProduct {
		s.product = product
		return true
	}
	return false
}

func (s *logSum) restart(weight, number float64) {
	*s = logSum{sum: s.value(), weight: weight, product: number}
}

func (s *logSum) value() float64 {
	if s.weight == 0 {
		return s.sum
	}
	return s.sum + s.weight*math.Log(s.product)
}
