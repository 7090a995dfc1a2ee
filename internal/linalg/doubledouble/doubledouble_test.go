package doubledouble_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/sparsefit/sparsefit/internal/linalg/doubledouble"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

func exactly(n doubledouble.Number) *big.Rat {
	high := new(big.Rat).SetFloat64(n.High)
	return high.Add(high, new(big.Rat).SetFloat64(n.Low))
}

func TestArithmeticAgreesWithRationalsToThirtyDigits(t *testing.T) {
	r := testenv.NewRand(1)
	draw := func() doubledouble.Number {
		return doubledouble.Of(r.NormFloat64()).Over(doubledouble.Of(r.NormFloat64()))
	}
	for range 1000 {
		a, b := draw(), draw()
		check := func(name string, got doubledouble.Number, want *big.Rat, size float64) {
			miss, _ := want.Sub(want, exactly(got)).Float64()
			if !(math.Abs(miss) <= 1e-30*math.Abs(size)) {
				t.Fatalf("%v %s %v is off by %g", a, name, b, miss)
			}
		}
		check("times", a.Times(b), new(big.Rat).Mul(exactly(a), exactly(b)), a.High*b.High)
		check("over", a.Over(b), new(big.Rat).Quo(exactly(a), exactly(b)), a.High/b.High)
		check("minus", a.Minus(b), new(big.Rat).Sub(exactly(a), exactly(b)), math.Abs(a.High)+math.Abs(b.High))
	}
}
