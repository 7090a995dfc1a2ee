package storage

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// vectorsOfDensity returns a matrix whose vector j holds about a share densities[j] of its entries.
func vectorsOfDensity(t *testing.T, length int, densities []float64) *Matrix {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var block Block
	for j, density := range densities {
		for i := range length {
			if random.Float64() < density {
				block.Add(j, i, random.NormFloat64())
			}
		}
	}
	m, err := block.Assemble(len(densities), length)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestProductsWithSomeVectorsMatchTheEntries(t *testing.T) {
	const length = 37
	cases := []struct {
		densities []float64
		from      int
	}{
		{slices.Repeat([]float64{1}, 12), 0},
		{slices.Repeat([]float64{1}, 12), 5},
		{slices.Repeat([]float64{1, 0, 1}, 4), 5},
		{slices.Repeat([]float64{1, 0.2, 1, 0}, 3), 0},
	}
	for _, c := range cases {
		m := vectorsOfDensity(t, length, c.densities)
		x := []float64{1, -2, 3, -4, 5, -6, 7, -8, 9, -10, 11, -12}
		listed := []int{0, 1, 2, 3, 5, 6, 8, 9, 10, 11}
		for count := range len(listed) + 1 {
			vectors := listed[:count]
			z := make([]float64, length-c.from)
			m.AddSome(vectors, x, c.from, z)
			products := make([]float64, len(x))
			m.DotSome(vectors, c.from, z, products)
			wantZ := make([]float64, len(z))
			wantProducts := make([]float64, len(x))
			for _, j := range vectors {
				for i := range z {
					wantZ[i] += x[j] * m.At(j, c.from+i)
					wantProducts[j] += z[i] * m.At(j, c.from+i)
				}
			}
			near := func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }
			if !slices.EqualFunc(z, wantZ, near) || !slices.EqualFunc(products, wantProducts, near) {
				t.Fatalf("%+v, vectors %v: got %v and %v, want %v and %v", c, vectors, z, products, wantZ, wantProducts)
			}
		}
	}
}
