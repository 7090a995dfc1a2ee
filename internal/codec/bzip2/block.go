package bzip2

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// runBytes equal bytes are followed by a count of further ones.
const runBytes = 4

// block is decoded but for its runs, which can make it 50 times as long and so
// are expanded only as it is read.
type block struct {
	packed []byte
	counts []int32 // the places in packed that hold a count
	crc    uint32
	bits   int64 // that it took in the archive
	cursor
}

// cursor is how far a block has been read.
type cursor struct {
	at, run int // in packed and in counts
	owed    int // repeats of the last run yet to be given
}

func (b *block) findRuns() {
	const (
		lowBits  = 0x0101010101010101
		highBits = 0x0000008080808080 // of the five bytes at which a word can hold a run
		stride   = 8 - runBytes + 1
	)
	b.counts = b.counts[:0]
	padded := b.packed[:len(b.packed)+slack]
	for at := 0; at+runBytes < len(b.packed); {
		word := binary.LittleEndian.Uint64(padded[at:])
		change := word ^ word>>8
		change |= change>>8 | change>>16
		// The lowest bit set marks the first byte of change that is zero.
		zeros := (change - lowBits) &^ change & highBits
		if zeros == 0 {
			at += stride
			continue
		}
		at += bits.TrailingZeros64(zeros)/8 + runBytes
		if at < len(b.packed) {
			b.counts = append(b.counts, int32(at))
		}
		at++
	}
}

// read gives the block's next bytes, and 0 at its end.
func (b *block) read(p []byte) int {
	n := 0
	for n < len(p) {
		if b.owed > 0 {
			repeats := p[n:min(n+b.owed, len(p))]
			value := b.packed[b.at-2]
			for i := range repeats {
				repeats[i] = value
			}
			b.owed -= len(repeats)
			n += len(repeats)
			continue
		}
		if b.run == len(b.counts) {
			copied := copy(p[n:], b.packed[b.at:])
			b.at += copied
			return n + copied
		}
		count := int(b.counts[b.run])
		copied := copy(p[n:], b.packed[b.at:count])
		b.at += copied
		n += copied
		if b.at == count {
			b.owed = int(b.packed[count])
			b.at++
			b.run++
		}
	}
	return n
}

// checksum reads the whole block through a buffer, and rewinds it. The format's
// CRC is the usual one with all bits in reverse, which has hardware behind it.
func (b *block) checksum(buffer []byte) uint32 {
	const piece = 16 << 10
	crc := uint32(0)
	b.cursor = cursor{}
	for n := b.read(buffer[:piece]); n > 0; n = b.read(buffer[:piece]) {
		for at := 0; at < n; at += 8 {
			word := binary.LittleEndian.Uint64(buffer[at:])
			binary.BigEndian.PutUint64(buffer[at:], bits.Reverse64(word))
		}
		crc = crc32.Update(crc, crc32.IEEETable, buffer[:n])
	}
	b.cursor = cursor{}
	return bits.Reverse32(crc)
}
