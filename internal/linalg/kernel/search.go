package kernel

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// The searches skip the long runs of coefficients that are 0.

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

// Candidates is each j with x[j] ≠ 0, or with a gradient that is not within
// Limit·Scales[j] of 0. Nil scales are ones.
type Candidates struct {
	X, Gradient, Scales []float64
	Limit               float64
}

// Each yields the candidates in order. It tests a block of entries ahead, so that no branch depends on one.
func (l Candidates) Each(yield func(j int) bool) {
	const block = 1024
	for first := 0; first < len(l.X); first += block {
		var marks [block / searchStep]byte
		l.mark(first, min(first+block, len(l.X)), marks[:])
		for at := 0; at < len(marks); at += WordBits / searchStep {
			for word := binary.LittleEndian.Uint64(marks[at:]); word != 0; word &= word - 1 {
				if !yield(first + searchStep*at + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// mark sets a bit for each candidate in a range.
func (l *Candidates) mark(from, to int, marks []byte) {
	x, gradient := l.X[from:to], l.Gradient[from:to]
	var scales []float64
	if l.Scales != nil {
		scales = l.Scales[from:to]
	}
	done := 0
	if useAVX2 {
		done = len(x) &^ (searchStep - 1)
		markCandidatesAVX2(x[:done], gradient, scales, l.Limit, marks)
	}
	for j := done; j < len(x); j++ {
		limit := l.Limit
		if scales != nil {
			limit *= scales[j]
		}
		if x[j] != 0 || !(math.Abs(gradient[j]) <= limit) {
			marks[j/searchStep] |= 1 << (j % searchStep)
		}
	}
}
