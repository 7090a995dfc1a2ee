package bzip2

import "io"

const (
	maxTables    = 6
	groupSymbols = 50 // symbols between two choices of a table
	// slack lets loops store whole words past the end of a block.
	slack = 16
)

var errLongBlock = damaged("a block is longer than its header allows")

// decoder holds the scratch for decoding one block at a time.
type decoder struct {
	data []byte
	at   int // the next bit

	alphabet  []byte // the byte values in use, ascending
	selectors []uint8
	tables    [maxTables]table

	last   []byte // the last column of the sorted rotations
	counts [256]uint32
	walk   walk
}

// decode fills b from the block that starts at that bit of data.
func (d *decoder) decode(b *block, data []byte, start int) error {
	d.data = data
	d.at = start + magicBits
	b.crc = uint32(d.take(crcBits))
	randomised := d.take(1) == 1
	origin := d.take(24)
	err := d.readTables()
	if err == nil {
		err = d.readSymbols()
	}
	switch {
	case d.overrun():
		return io.ErrUnexpectedEOF
	case err != nil:
		return err
	case randomised:
		return damaged("a block is randomised, which only bzip2 before 0.9.5 did")
	case origin >= len(d.last):
		return damaged("a block starts outside itself")
	}
	b.bits = int64(d.at - start)
	b.packed = d.walk.unsort(b.packed, d.last, &d.counts, uint32(origin))
	b.findRuns()
	if b.checksum(d.last[:cap(d.last)]) != b.crc {
		return damaged("a block's checksum does not match")
	}
	return nil
}

func (d *decoder) take(bits int) int {
	value := peek(d.data, d.at) >> (64 - bits)
	d.at += bits
	return int(value)
}

func (d *decoder) overrun() bool { return d.at > 8*len(d.data) }

func (d *decoder) readTables() error {
	d.alphabet = d.alphabet[:0]
	ranges := d.take(16)
	for high := range 16 {
		if ranges>>(15-high)&1 == 0 {
			continue
		}
		for low := range 16 {
			if d.take(1) == 1 {
				d.alphabet = append(d.alphabet, byte(16*high+low))
			}
		}
	}
	tables := d.take(3)
	groups := d.take(15)
	if len(d.alphabet) == 0 || tables < 2 || tables > maxTables {
		return damaged("a block's header is impossible")
	}
	if err := d.readSelectors(groups, tables); err != nil {
		return err
	}
	for t := range tables {
		if err := d.readCode(&d.tables[t]); err != nil {
			return err
		}
	}
	return nil
}

// readSelectors reads which table each group uses, as unary ranks by recency.
func (d *decoder) readSelectors(groups, tables int) error {
	recent := [maxTables]uint8{0, 1, 2, 3, 4, 5}
	d.selectors = d.selectors[:0]
	for range groups {
		for rank := 1; d.take(1) == 1; rank++ {
			if rank == tables {
				return damaged("a block selects a code that it does not have")
			}
			recent[0], recent[rank] = recent[rank], recent[0]
		}
		d.selectors = append(d.selectors, recent[0])
	}
	return nil
}

// readCode reads the length of each symbol's code, as steps from the one before.
func (d *decoder) readCode(t *table) error {
	var lengths [maxSymbols]uint8
	symbols := len(d.alphabet) + 2
	length := d.take(5)
	for s := range symbols {
		for length >= 1 && length <= maxCodeBits && d.take(1) == 1 {
			length += 1 - 2*d.take(1)
		}
		if length < 1 || length > maxCodeBits {
			return damaged("a code has an impossible length")
		}
		lengths[s] = uint8(length)
	}
	return t.build(lengths[:symbols])
}

// readSymbols undoes the Huffman code, the runs of zeros and the move-to-front
// ranks, which leaves d.last and d.counts.
func (d *decoder) readSymbols() error {
	if d.last == nil {
		d.last = make([]byte, maxBlock+slack)
	}
	clear(d.counts[:])
	ranks := newRanks(d.alphabet)
	var symbols [groupSymbols]uint16
	end := uint16(len(d.alphabet) + 1)
	d.last = d.last[:0]
	for _, selector := range d.selectors {
		n, at := d.tables[selector].decodeGroup(&symbols, d.data, d.at, end)
		d.at = at
		if n < 0 || d.overrun() {
			return damaged("a block holds bits that are no code")
		}
		if !d.expand(&ranks, symbols[:n]) {
			return errLongBlock
		}
		if n < groupSymbols {
			return nil
		}
	}
	return damaged("a block has no end")
}
