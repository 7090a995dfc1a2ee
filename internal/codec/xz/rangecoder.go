package xz

// probability is that of a zero, in units of 2⁻¹¹.
type probability uint16

const (
	probabilityBits = 11
	evenOdds        = 1 << (probabilityBits - 1)
	adaptShift      = 5
	// A range narrower than leastWidth takes in another byte.
	leastWidth = 1 << 24
)

// packedChunk has room for any chunk, so that a 16-bit index needs no check.
type packedChunk = [1 << 16]byte

// rangeCoder is passed by value, which keeps it in registers.
type rangeCoder struct {
	width, code uint32
	at          int // the next byte, which may pass the end of damaged data
	data        *packedChunk
}

// refilled must come before each bit.
func (r rangeCoder) refilled() rangeCoder {
	if r.width < leastWidth {
		r.width <<= 8
		r.code = r.code<<8 | uint32(r.data[uint16(r.at)])
		r.at++
	}
	return r
}

// flag decodes a bit that the caller will branch on.
func (r rangeCoder) flag(p *probability) (rangeCoder, bool) {
	bound := r.width >> probabilityBits * uint32(*p)
	if r.code < bound {
		r.width = bound
		*p += (1<<probabilityBits - *p) >> adaptShift
		return r, false
	}
	r.width -= bound
	r.code -= bound
	*p -= *p >> adaptShift
	return r, true
}

// split decodes a bit without a branch, since the bits of a number cannot be
// predicted. It returns a mask: all ones for 0, and none for 1.
func (r rangeCoder) split(p uint32) (rangeCoder, uint32) {
	bound := r.width >> probabilityBits * p
	zero := uint32((uint64(r.code) - uint64(bound)) >> 32)
	r.width -= bound
	r.width ^= (r.width ^ bound) & zero
	r.code -= bound &^ zero
	return r, zero
}

// adapted moves a probability towards the bit that split returned.
func adapted(p, zero uint32) probability {
	const towardsZero = 1<<probabilityBits - 1<<adaptShift + 1
	return probability(p - (p-zero&towardsZero)>>adaptShift)
}

// tree holds the probabilities of the bits of a number: the first at 1, and those
// after node n at 2n and 2n+1.
type tree = [256]probability

// number decodes up to eight bits, the highest first.
func (r rangeCoder) number(t *tree, bits uint) (rangeCoder, uint32) {
	end := uint32(1) << (bits & 15)
	node := uint32(1)
	p := uint32(t[1])
	for node < end {
		// Loading both successors early takes the load off the critical path.
		afterZero, afterOne := uint32(t[uint8(2*node)]), uint32(t[uint8(2*node+1)])
		var zero uint32
		r, zero = r.refilled().split(p)
		t[uint8(node)] = adapted(p, zero)
		node = 2*node + 1 + zero
		p = afterOne ^ (afterOne^afterZero)&zero
	}
	return r, node - end
}

// evenBits decodes bits that are as likely 0 as 1.
func (r rangeCoder) evenBits(bits uint) (rangeCoder, uint32) {
	var value uint32
	for range bits {
		r = r.refilled()
		r.width >>= 1
		r.code -= r.width
		zero := uint32(int32(r.code) >> 31)
		r.code += r.width & zero
		value = 2*value + 1 + zero
	}
	return r, value
}

// literalCoder has a plain tree, and one for each value of a predicted bit.
type literalCoder [3]tree

// predictedByte decodes a byte whose bits have probabilities of their own for as
// long as they agree with a prediction.
func (r rangeCoder) predictedByte(c *literalCoder, prediction uint32) (rangeCoder, uint32) {
	node := uint32(1)
	agrees := uint32(1)
	for node < 1<<8 {
		predicted := prediction >> 7 & agrees
		prediction <<= 1
		slot := &c[agrees+predicted][uint8(node)]
		var zero uint32
		r, zero = r.refilled().split(uint32(*slot))
		*slot = adapted(uint32(*slot), zero)
		node = 2*node + 1 + zero
		agrees &= predicted ^ zero
	}
	return r, node
}
