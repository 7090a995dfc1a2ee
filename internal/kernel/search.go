package kernel

import "math"

// The searches skip the long runs of coefficients that rest at 0.

// searchStep is how many entries the vector searches test at once.
const searchStep = 8

// NextNonzero returns the first j from from on with x[j] ≠ 0, or len(x).
func NextNonzero(x []float64, from int) int {
	if from < len(x) && x[from] != 0 {
		return from
	}
	return nextNonzero(x, from)
}

// CountNonzeros returns how many entries are not 0.
func CountNonzeros(x []float64) int {
	done, count := 0, 0
	if useAVX2 {
		done = len(x) &^ (searchStep - 1)
		count = countNonzerosAVX2(x[:done])
	}
	for _, v := range x[done:] {
		if v != 0 {
			count++
		}
	}
	return count
}

func nextNonzero(x []float64, from int) int {
	if useAVX2 && from+searchStep <= len(x) {
		from += countZerosAVX2(x[from:])
	}
	for j := from; j < len(x); j++ {
		if x[j] != 0 {
			return j
		}
	}
	return len(x)
}

// NextLoud returns the first j from from on with x[j] ≠ 0, or with a gradient that
// is not within limit·scales[j] of 0, or len(x). Nil scales are ones.
func NextLoud(x, gradient, scales []float64, limit float64, from int) int {
	gradient = gradient[:len(x)]
	if useAVX2 && from+searchStep <= len(x) && x[from] == 0 {
		if scales == nil {
			from += countQuietAVX2(x[from:], gradient[from:], nil, limit)
		} else {
			from += countQuietAVX2(x[from:], gradient[from:], scales[from:len(x)], limit)
		}
	}
	for j := from; j < len(x); j++ {
		own := limit
		if scales != nil {
			own *= scales[j]
		}
		if x[j] != 0 || !(math.Abs(gradient[j]) <= own) {
			return j
		}
	}
	return len(x)
}
