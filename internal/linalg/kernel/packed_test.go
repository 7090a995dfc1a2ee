package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPackedProductsMatchDenseOnes(t *testing.T) {
	const (
		width = 64
		mask  = width - 1
	)
	random := rand.New(rand.NewPCG(1, 2))
	near := func(what string, got, want float64) {
		t.Helper()
		if !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("%s is %v, not %v", what, got, want)
		}
	}
	for count := range 22 {
		dense, y, w := make([]float64, width), make([]float64, width), make([]float64, width)
		p := make(Packed, (count+PackedStep-1)/PackedStep*PackedStep)
		for k, i := range random.Perm(width - 1)[:count] {
			dense[i+1] = random.NormFloat64()
			p[k] = Pack(dense[i+1], uint32(i+1), mask)
		}
		var dot, squares float64
		for i, v := range dense {
			y[i] = random.NormFloat64()
			w[i] = random.Float64()
			dot += v * y[i]
			squares += w[i] * v * v
		}
		p.Prefetch()
		near("the product", p.Dot(mask, y), dot)
		near("its twin", packedDotGo(p, mask, y), dot)
		near("the sum of squares", p.WeightedSquares(mask, w), squares)
		sum := make([]float64, width)
		p.AddTo(mask, 2, sum)
		packedAxpyGo(p, mask, -0.5, sum)
		p.AddWeightedTo(mask, 3, w, sum)
		for i, v := range dense {
			near("an entry of the sum", sum[i], (1.5+3*w[i])*v)
		}
	}
}
