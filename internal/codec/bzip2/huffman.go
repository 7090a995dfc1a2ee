package bzip2

const (
	maxSymbols  = 258
	maxCodeBits = 20
	quickBits   = 10 // codes up to this long are decoded by one look-up
	lengthBits  = 5  // of an entry for a short code; its symbol lies above them
)

// table decodes a canonical Huffman code.
type table struct {
	quick [1 << quickBits]uint16 // 0 for a longer code
	// For each length: the end of its codes, padded to maxCodeBits, and what to
	// add to one of them to find its symbol in sorted.
	limit, offset [maxCodeBits + 1]int32
	sorted        [maxSymbols]uint16
}

func (t *table) build(lengths []uint8) error {
	clear(t.quick[:])
	var code, placed int32
	for length := 1; length <= maxCodeBits; length++ {
		code *= 2
		t.offset[length] = placed - code
		for symbol, own := range lengths {
			if int(own) != length {
				continue
			}
			if code == 1<<length {
				return damaged("a code has more symbols than its lengths allow")
			}
			if spare := quickBits - length; spare >= 0 {
				entries := t.quick[code<<spare : (code+1)<<spare]
				for i := range entries {
					entries[i] = uint16(symbol<<lengthBits | length)
				}
			}
			t.sorted[placed] = uint16(symbol)
			placed++
			code++
		}
		t.limit[length] = code << (maxCodeBits - length)
	}
	return nil
}

// decodeGroup decodes from bit at until symbols is full or the symbol end comes.
// It returns how many came before that, or −1 for bits that are no code, and the next bit.
func (t *table) decodeGroup(symbols *[groupSymbols]uint16, data []byte, at int, end uint16) (n, next int) {
	const sureBits = 57
	for n < groupSymbols {
		word := peek(data, at)
		for last := at + sureBits - maxCodeBits; at <= last && n < groupSymbols; n++ {
			entry := t.quick[word>>(64-quickBits)]
			if entry == 0 {
				entry = t.findLong(int32(word >> (64 - maxCodeBits)))
				if entry == 0 {
					return -1, at + maxCodeBits
				}
			}
			length := entry & (1<<lengthBits - 1)
			word <<= length
			at += int(length)
			if entry>>lengthBits == end {
				return n, at
			}
			symbols[n] = entry >> lengthBits
		}
	}
	return n, at
}

// findLong returns the entry for the long code that starts these bits, or 0.
func (t *table) findLong(bits int32) uint16 {
	for length := quickBits + 1; length <= maxCodeBits; length++ {
		if bits < t.limit[length] {
			return t.sorted[bits>>(maxCodeBits-length)+t.offset[length]]<<lengthBits | uint16(length)
		}
	}
	return 0
}
