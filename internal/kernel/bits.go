package kernel

import (
	"math"
	"math/bits"
)

// BitsUnit is the words of a cache line. CommonBits takes whole ones.
const BitsUnit = 8

// CommonBits returns how many bits x shares with each of four sets of its length,
// which is a multiple of BitsUnit.
func CommonBits(x []uint64, others *[4][]uint64) (counts [4]int) {
	for c := range others {
		others[c] = others[c][:len(x)]
	}
	switch {
	case useBitCounts:
		commonBitsAVX512(x, others, &counts)
	case useAVX2:
		commonBitsAVX2(x, others, &counts)
	default:
		counts = commonBitsGo(x, others)
	}
	return counts
}

func commonBitsGo(x []uint64, others *[4][]uint64) [4]int {
	a, b, c, d := others[0][:len(x)], others[1][:len(x)], others[2][:len(x)], others[3][:len(x)]
	var ofA, ofB, ofC, ofD int
	for i, word := range x {
		ofA += bits.OnesCount64(word & a[i])
		ofB += bits.OnesCount64(word & b[i])
		ofC += bits.OnesCount64(word & c[i])
		ofD += bits.OnesCount64(word & d[i])
	}
	return [4]int{ofA, ofB, ofC, ofD}
}

// MarkLevel sets bit i of a set to whether x[i] is not 0. It reports false, with
// the set unfinished, if such an entry is not level.
func MarkLevel(x []float64, level float64, set []uint64) bool {
	const bitsOfWord = 64
	want := math.Float64bits(level)
	for w := 0; w*bitsOfWord < len(x); w++ {
		var word, wrong uint64
		// No branch depends on the entries: it would be mispredicted.
		part := x[w*bitsOfWord : min((w+1)*bitsOfWord, len(x))]
		for k := len(part) - 1; k >= 0; k-- {
			pattern := math.Float64bits(part[k])
			_, nonzero := bits.Sub64(0, pattern<<1, 0)
			word = word<<1 | nonzero
			wrong |= (pattern ^ want) & -nonzero
		}
		if wrong != 0 {
			return false
		}
		set[w] = word
	}
	return true
}
