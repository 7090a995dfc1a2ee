// Package spectral estimates the Lipschitz constants that first-order methods need.
package spectral

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// Largest returns the largest eigenvalue, in size, of a symmetric n×n matrix,
// by power iteration. That approaches from below, so a margin is added.
func Largest(n int, multiply func(v, out []float64)) float64 {
	const most, settled, margin = 50, 1e-3, 1.03
	v, out, rng := make([]float64, n), make([]float64, n), rand.New(rand.NewPCG(1, 1))
	for i := range v {
		v[i] = 0.5 + rng.NormFloat64() // the top direction of real data is often all positive
	}
	size, estimate := floats.Norm(v, 2), 0.0
	for range most {
		floats.Scale(1/size, v)
		multiply(v, out)
		v, out, size = out, v, floats.Norm(out, 2)
		if n == 1 || !(size > 0) {
			return size
		} else if math.Abs(size-estimate) <= settled*size {
			break
		}
		estimate = size
	}
	return margin * size
}
