package bzip2

import "encoding/binary"

// ranks lists byte values, the most recent first. The first sixteen are kept in
// two words, where moving one to the front takes no branch.
type ranks struct {
	low, high uint64
	rest      [256]byte // from the seventeenth on
	digits    uint      // of the run being read
}

const ranksInWords = 16

func newRanks(alphabet []byte) ranks {
	var all [256]byte
	copy(all[:], alphabet)
	r := ranks{low: binary.LittleEndian.Uint64(all[:]), high: binary.LittleEndian.Uint64(all[8:])}
	copy(r.rest[:], all[ranksInWords:])
	return r
}

// action is what a symbol does. Symbols 0 and 1 are the digits 1 and 2 of the
// length of a run of the front value; any other is one more than a rank.
type action struct {
	low, high uint64 // the bytes of each word that move
	inHigh    uint64 // all ones if the value is in the high word
	shift     uint8  // of the value in its word
	digit     uint8  // all ones for a digit
	count     uint8
}

var actions = func() (table [ranksInWords + 1]action) {
	table[0] = action{digit: 0xff, count: 1}
	table[1] = action{digit: 0xff, count: 2}
	for rank := 1; rank < ranksInWords; rank++ {
		a := action{low: 1<<(8*rank+8) - 1, shift: uint8(rank % 8 * 8), count: 1}
		if rank >= 8 {
			a.high = 1<<(a.shift+8) - 1
			a.inHigh = ^a.inHigh
		}
		table[rank+1] = a
	}
	return table
}()

// expand appends to d.last what the symbols stand for, and reports whether it fits.
func (d *decoder) expand(r *ranks, symbols []uint16) bool {
	const everyByte = 0x0101010101010101
	out := (*[maxBlock + slack]byte)(d.last[:cap(d.last)])
	n := len(d.last)
	low, high, digits := r.low, r.high, r.digits
	for _, symbol := range symbols {
		var value uint64
		count := 1
		if symbol <= ranksInWords {
			a := &actions[symbol]
			value = (low ^ (low^high)&a.inHigh) >> (a.shift & 63) & 0xff
			high ^= (high ^ (high<<8 | low>>56)) & a.high
			low ^= (low ^ (low<<8 | value)) & a.low
			count = int(a.count) << (digits & uint(a.digit) & 63)
			digits = (digits + 1) & uint(a.digit)
		} else {
			rank := symbol - 1 - ranksInWords
			value = uint64(r.rest[rank])
			copy(r.rest[1:rank+1], r.rest[:rank])
			r.rest[0] = byte(high >> 56)
			high = high<<8 | low>>56
			low = low<<8 | value
			digits = 0
		}
		end := n + count
		if end > maxBlock {
			return false
		}
		d.counts[byte(value)] += uint32(count)
		for word := value * everyByte; n < end; n += slack {
			binary.LittleEndian.PutUint64(out[n:], word)
			binary.LittleEndian.PutUint64(out[n+8:], word)
		}
		n = end
	}
	r.low, r.high, r.digits = low, high, digits
	d.last = out[:n]
	return true
}
