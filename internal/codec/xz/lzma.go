package xz

import (
	"encoding/binary"
	"math/bits"
	"sync"
)

const (
	// The state sums up the last few packets. Below afterMatch the last was a literal.
	states     = 12
	afterMatch = 7

	maxPositionBits = 4
	maxContextBits  = 4 // of the position and the byte before, together

	minMatch = 2
	// A distance starts with a slot, coded apart for the shortest few lengths.
	slotBits    = 6
	slotLengths = 4
	// Slots below firstOpenSlot are the distance. From firstFarSlot on, only the
	// low alignBits that follow have probabilities.
	firstOpenSlot = 4
	firstFarSlot  = 14
	alignBits     = 4
)

// The state after each kind of packet, by the state before it.
var (
	afterLiteral     = [16]uint8{0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5}
	afterNewMatch    = [16]uint8{7, 7, 7, 7, 7, 7, 7, 10, 10, 10, 10, 10}
	afterRepeat      = [16]uint8{8, 8, 8, 8, 8, 8, 8, 11, 11, 11, 11, 11}
	afterShortRepeat = [16]uint8{9, 9, 9, 9, 9, 9, 9, 11, 11, 11, 11, 11}
)

// lzma unpacks packets: literal bytes, and matches that copy earlier text.
type lzma struct {
	text       []byte
	at         int   // where the next chunk goes in text
	position   int64 // the bytes since the dictionary was last emptied
	dictionary int64

	previousBits      uint // of the byte before, that choose a literal's coder
	literalMask, mask int  // of the position, for literals and for the rest

	state  uint8
	recent [4]uint32 // distances less one, the latest first
	model
	data packedChunk
}

// model holds all probabilities.
type model struct {
	isMatch, isLong                       [states][1 << maxPositionBits]probability
	isRepeat, notFirst, notSecond, fourth [states]probability

	newLength, repeatLength lengthCoder
	slot                    [slotLengths]tree
	near                    [firstFarSlot]tree
	align                   tree
	literal                 [1 << maxContextBits]literalCoder
}

type lengthCoder struct {
	notShort, isLong probability
	short, middle    [1 << maxPositionBits]tree
	long             tree
}

func (z *lzma) setProperties(properties byte) bool {
	previous, literal, position := properties%9, properties/9%5, properties/45
	z.previousBits = uint(previous)
	z.literalMask = 1<<literal - 1
	z.mask = 1<<position - 1
	return previous+literal <= maxContextBits && position <= maxPositionBits
}

// freshModel has even odds for every bit.
var freshModel = sync.OnceValue(func() *model {
	m := new(model)
	var t tree
	for i := range t {
		t[i] = evenOdds
	}
	fill := func(trees []tree) {
		for i := range trees {
			trees[i] = t
		}
	}
	for s := range states {
		copy(m.isMatch[s][:], t[:])
		copy(m.isLong[s][:], t[:])
	}
	for _, flags := range []*[states]probability{&m.isRepeat, &m.notFirst, &m.notSecond, &m.fourth} {
		copy(flags[:], t[:])
	}
	m.newLength = lengthCoder{notShort: evenOdds, isLong: evenOdds, long: t}
	fill(m.newLength.short[:])
	fill(m.newLength.middle[:])
	m.repeatLength = m.newLength
	fill(m.slot[:])
	fill(m.near[:])
	m.align = t
	for i := range m.literal {
		fill(m.literal[i][:])
	}
	return m
})

func (z *lzma) resetState() {
	z.state = 0
	z.recent = [4]uint32{}
	z.model = *freshModel()
}

// unpack writes size bytes at z.at, and reports whether data was a proper code for them.
func (z *lzma) unpack(data []byte, size int) bool {
	const startBytes = 5
	if len(data) < startBytes || data[0] != 0 {
		return false
	}
	copy(z.data[:], data)
	r := rangeCoder{width: 1<<32 - 1, code: binary.BigEndian.Uint32(data[1:]), at: startBytes, data: &z.data}

	origin := int64(z.at) - z.position // where position 0 is, or would be, in text
	end := z.at + size
	for at := z.at; at < end; {
		position := int64(at) - origin
		phase := int(position) & z.mask & (1<<maxPositionBits - 1)
		var isMatch bool
		r, isMatch = r.refilled().flag(&z.isMatch[z.state][phase])
		if !isMatch {
			r = z.literalAt(r, at, position)
			at++
			continue
		}
		var length int
		r, length = z.match(r, phase)
		if int64(z.recent[0]) >= min(position, z.dictionary) || length > end-at {
			return false
		}
		repeat(z.text, at, int(z.recent[0])+1, length)
		at += length
	}
	r = r.refilled()
	return r.at == len(data) && r.code == 0
}

func (z *lzma) literalAt(r rangeCoder, at int, position int64) rangeCoder {
	context := int(position) & z.literalMask << (z.previousBits & 7)
	if position > 0 {
		context |= int(z.text[at-1]) >> ((8 - z.previousBits) & 15)
	}
	coder := &z.literal[context&(1<<maxContextBits-1)]
	var value uint32
	if z.state < afterMatch {
		r, value = r.number(&coder[0], 8)
	} else {
		r, value = r.predictedByte(coder, uint32(z.text[at-int(z.recent[0])-1]))
	}
	z.text[at] = byte(value)
	z.state = afterLiteral[z.state&15]
	return r
}

// match decodes the length of a match, and puts its distance first among the recent.
func (z *lzma) match(r rangeCoder, phase int) (_ rangeCoder, length int) {
	state := z.state
	var set bool
	r, set = r.refilled().flag(&z.isRepeat[state])
	if !set {
		z.state = afterNewMatch[state]
		r, length = z.newLength.decode(r, phase)
		z.recent[3], z.recent[2], z.recent[1] = z.recent[2], z.recent[1], z.recent[0]
		r, z.recent[0] = z.distance(r, length)
		return r, length
	}

	r, set = r.refilled().flag(&z.notFirst[state])
	if set {
		r = z.promoteRecent(r)
	} else {
		r, set = r.refilled().flag(&z.isLong[state][phase])
		if !set {
			z.state = afterShortRepeat[state]
			return r, 1
		}
	}
	z.state = afterRepeat[state]
	return z.repeatLength.decode(r, phase)
}

// promoteRecent moves the second, third or fourth recent distance to the front.
func (z *lzma) promoteRecent(r rangeCoder) rangeCoder {
	recent := &z.recent
	recent[0], recent[1] = recent[1], recent[0]
	r, further := r.refilled().flag(&z.notSecond[z.state])
	if !further {
		return r
	}
	recent[0], recent[2] = recent[2], recent[0]
	r, further = r.refilled().flag(&z.fourth[z.state])
	if further {
		recent[0], recent[3] = recent[3], recent[0]
	}
	return r
}

func (c *lengthCoder) decode(r rangeCoder, phase int) (rangeCoder, int) {
	const fewBits, manyBits = 3, 8
	r, longer := r.refilled().flag(&c.notShort)
	t, bits, least := &c.short[phase], uint(fewBits), minMatch
	if longer {
		r, longer = r.refilled().flag(&c.isLong)
		t, least = &c.middle[phase], minMatch+1<<fewBits
		if longer {
			t, bits, least = &c.long, manyBits, minMatch+2<<fewBits
		}
	}
	r, extra := r.number(t, bits)
	return r, least + int(extra)
}

// distance decodes a new distance, less one. Its slot gives its top two bits and
// its length. The lowest bits come in reverse.
func (z *lzma) distance(r rangeCoder, length int) (rangeCoder, uint32) {
	r, slot := r.number(&z.slot[min(length-minMatch, slotLengths-1)], slotBits)
	if slot < firstOpenSlot {
		return r, slot
	}
	open := uint(slot/2 - 1)
	distance := (2 | slot&1) << (open & 31)
	low := &z.align
	if slot < firstFarSlot {
		low = &z.near[slot]
	} else {
		var middle uint32
		r, middle = r.evenBits(open - alignBits)
		distance += middle << alignBits
		open = alignBits
	}
	r, reversed := r.number(low, open)
	return r, distance + uint32(bits.Reverse8(uint8(reversed)))>>((8-open)&7)
}

// repeat copies length bytes from distance back. It may write slack bytes too many.
func repeat(text []byte, at, distance, length int) {
	const step = 16
	end := at + length
	if distance < step {
		for ; at < end; at++ {
			text[at] = text[at-distance]
		}
		return
	}
	for ; at < end; at += step {
		*(*[step]byte)(text[at:]) = [step]byte(text[at-distance:])
	}
}
