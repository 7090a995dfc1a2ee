package kernel

import "math"

// Packed is a sparse vector whose entries carry their index in the last bits of
// their value, those of a mask. It so takes one stream of eight bytes an entry,
// and the value is off by less than mask units in its last place.
//
// Its length is a multiple of PackedStep, filled up with zeros. Those have index
// 0, which no other entry may have. The methods do not check the indices.
type Packed []float64

// PackedStep is how many entries the loops take at once.
const PackedStep = 4

// Pack returns the entry for a value and an index.
func Pack(value float64, index, mask uint32) float64 {
	return math.Float64frombits(math.Float64bits(value)&^uint64(mask) | uint64(index))
}

func packedIndex(entry float64, mask uint32) int32 {
	return int32(uint32(math.Float64bits(entry)) & mask)
}

// Dot returns the product with y.
func (p Packed) Dot(mask uint32, y []float64) float64 {
	if useAVX2 {
		return packedDotAVX2(p, mask, y)
	}
	return packedDotGo(p, mask, y)
}

// AddTo adds a times the vector to y.
func (p Packed) AddTo(mask uint32, a float64, y []float64) {
	if useAVX2 {
		packedAxpyAVX2(p, mask, a, y)
		return
	}
	packedAxpyGo(p, mask, a, y)
}

// AddWeightedTo adds a·w[i] times each entry to y[i].
func (p Packed) AddWeightedTo(mask uint32, a float64, w, y []float64) {
	for _, v := range p {
		i := packedIndex(v, mask)
		*at(y, i) += a * v * *at(w, i)
	}
}

// WeightedSquares returns the sum of w[i] times each squared entry.
func (p Packed) WeightedSquares(mask uint32, w []float64) (sum float64) {
	for _, v := range p {
		sum += v * *at(w, packedIndex(v, mask)) * v
	}
	return sum
}

// Prefetch asks for the start of the vector.
func (p Packed) Prefetch() {
	if useAVX2 {
		packedPrefetchAVX2(p)
	}
}

func packedDotGo(p Packed, mask uint32, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(p) >= PackedStep; p = p[PackedStep:] {
		s0 += p[0] * *at(y, packedIndex(p[0], mask))
		s1 += p[1] * *at(y, packedIndex(p[1], mask))
		s2 += p[2] * *at(y, packedIndex(p[2], mask))
		s3 += p[3] * *at(y, packedIndex(p[3], mask))
	}
	return (s0 + s1) + (s2 + s3)
}

func packedAxpyGo(p Packed, mask uint32, a float64, y []float64) {
	for _, v := range p {
		*at(y, packedIndex(v, mask)) += a * v
	}
}
