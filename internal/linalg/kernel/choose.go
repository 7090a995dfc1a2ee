package kernel

import "math"

// Labels and margins change sign at random from row to row. These choose without a
// branch, which would be mispredicted.

// Flag returns 1 for true, and 0 for false.
func Flag(condition bool) int {
	flag := 0
	if condition {
		flag = 1
	}
	return flag
}

// OrZero returns v if the condition holds, and otherwise 0.
func OrZero(condition bool, v float64) float64 {
	return math.Float64frombits(math.Float64bits(v) & -uint64(Flag(condition)))
}
