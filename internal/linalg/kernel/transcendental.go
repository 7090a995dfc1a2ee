package kernel

import "math"

// Exp clamps its arguments here, so that no result overflows or is subnormal.
const (
	expMin = -708
	expMax = 709
)

// Exp replaces each x[i] by its exponential, within two units in the last
// place. Arguments are clamped to [−708, 709].
func Exp(x []float64) {
	if useAVX2 {
		whole := len(x) &^ 3
		expAVX2(x[:whole], &expTable)
		x = x[whole:]
	}
	expGo(x)
}

// Log1pUnit sets dst[i] to log(1+x[i]) for x[i] in [0, 1].
func Log1pUnit(dst, x []float64) {
	dst = dst[:len(x)]
	if useAVX2 {
		whole := len(x) &^ 3
		log1pUnitAVX2(dst, x[:whole], &atanhTable)
		dst, x = dst[whole:], x[whole:]
	}
	log1pUnitGo(dst, x)
}

func expGo(x []float64) {
	for i, v := range x {
		x[i] = math.Exp(min(max(v, expMin), expMax))
	}
}

func log1pUnitGo(dst, x []float64) {
	for i, v := range x {
		dst[i] = math.Log1p(v)
	}
}

// expTable holds the clamps, 1/ln 2, ln 2 in two parts, the constant whose
// addition rounds to an integer and leaves a biased exponent in the low bits,
// and the Taylor coefficients 1/13! down to 1/0!.
var expTable = [20]float64{
	expMin, expMax, math.Log2E, 0x1.62e42feep-1, math.Ln2 - 0x1.62e42feep-1, 0x1.8p52 + 1023,
	1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
	1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1,
}

// atanhTable holds the series of 2·atanh(s)/s in s², highest power first.
// log(1+x) = 2·atanh(x/(2+x)), and s ≤ 1/3 makes 17 terms exact.
var atanhTable = [17]float64{
	2. / 33, 2. / 31, 2. / 29, 2. / 27, 2. / 25, 2. / 23, 2. / 21, 2. / 19, 2. / 17,
	2. / 15, 2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3, 2,
}
