package textin

import (
	"math"
	"math/big"
	"math/bits"
	"sync"
)

// widestExponent bounds the table; rarer numbers go to strconv.
const widestExponent = 64

// power is 10^k rounded down to fraction·2^exponent, the fraction's top bit set.
type power struct {
	fraction uint64
	exponent int
}

var powersOfTen = sync.OnceValue(func() *[2*widestExponent + 1]power {
	const headroom = 320 // bits, so that 2^headroom/10^64 still has 64 of them
	var table [2*widestExponent + 1]power
	set := func(k int, scaled *big.Int) {
		excess := scaled.BitLen() - 64
		table[k+widestExponent] = power{new(big.Int).Rsh(scaled, uint(excess)).Uint64(), excess - headroom}
	}
	ten, unit := big.NewInt(10), new(big.Int).Lsh(big.NewInt(1), headroom)
	for k, p := 0, big.NewInt(1); k <= widestExponent; k, p = k+1, p.Mul(p, ten) {
		set(k, new(big.Int).Mul(unit, p))
		set(-k, new(big.Int).Quo(unit, p))
	}
	return &table
})

// scaleByPowerOfTen rounds mantissa·10^exponent by one wide multiplication
// (the idea of Eisel and Lemire). The table's truncation leaves the product's
// top word low by less than two units, which matters only next to a halfway
// point; there it reports false.
func scaleByPowerOfTen(mantissa uint64, exponent int) (float64, bool) {
	if mantissa == 0 || exponent < -widestExponent || exponent > widestExponent {
		return 0, mantissa == 0
	}
	p := powersOfTen()[exponent+widestExponent]
	shift := bits.LeadingZeros64(mantissa)
	top, _ := bits.Mul64(mantissa<<shift, p.fraction)
	dropped := 10 + uint(top>>63) // bits below the 53 kept
	half := uint64(1) << (dropped - 1)
	if rest := top & (2*half - 1); rest == half || rest == half-1 {
		return 0, false
	}
	rounded := (top>>(dropped-1) + 1) >> 1
	// The fraction's leading 1, and a carry from rounding, add into the exponent field.
	biased := p.exponent + 64 - shift + int(dropped) + 52 + 1022
	return math.Float64frombits(uint64(biased)<<52 + rounded), true
}
