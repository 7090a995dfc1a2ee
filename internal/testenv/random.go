package testenv

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// Rand is a seeded source of test data.
type Rand struct{ *rand.Rand }

// NewRand returns the source for a seed.
func NewRand(seed int) Rand { return Rand{rand.New(rand.NewPCG(uint64(seed), 7))} }

// PowerOfTen returns one whose exponent is uniform between least and most.
func (r Rand) PowerOfTen(least, most float64) float64 {
	return math.Pow(10, least+(most-least)*r.Float64())
}

// OneIn reports true with a chance of one in n.
func (r Rand) OneIn(n int) bool { return r.IntN(n) == 0 }

// Vector returns n standard normal numbers.
func (r Rand) Vector(n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

// Matrix returns a matrix in which that share of the entries is standard normal, and the rest 0.
func (r Rand) Matrix(rows, cols int, density float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(_, _ int, _ float64) float64 {
		if r.Float64() < density {
			return r.NormFloat64()
		}
		return 0
	}, m)
	return m
}

// Correlated returns a dense matrix in which every two columns have the given correlation.
func (r Rand) Correlated(rows, cols int, correlation float64) *mat.Dense {
	m, common := r.Matrix(rows, cols, 1), r.Vector(rows)
	m.Apply(func(i, _ int, v float64) float64 {
		return math.Sqrt(1-correlation)*v + math.Sqrt(correlation)*common[i]
	}, m)
	return m
}

// Labels returns noisy predictions of a model on the first few columns of x.
func (r Rand) Labels(x *mat.Dense) []float64 {
	rows, cols := x.Dims()
	coefficients := make([]float64, cols)
	copy(coefficients, r.Vector(5))
	y := Times(x, coefficients)
	for i := range rows {
		y[i] += 0.7*r.NormFloat64() + 0.2
	}
	return y
}

// Signs returns −1 or +1 for each value.
func Signs(values []float64) []float64 {
	signs := make([]float64, len(values))
	for i, v := range values {
		signs[i] = math.Copysign(1, v)
	}
	return signs
}

// Times returns m·x.
func Times(m mat.Matrix, x []float64) []float64 {
	var product mat.VecDense
	product.MulVec(m, mat.NewVecDense(len(x), x))
	return product.RawVector().Data
}

// Near fails the test unless got is within a relative tolerance of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g within %g", what, got, want, tolerance)
	}
}
