package bzip2

import (
	"bytes"
	"encoding/binary"
	"io"
)

const (
	// maxPackedBlock is well above the longest code for each byte of the largest block.
	maxPackedBlock = 3 << 20
	leastRead      = 32 << 10
	// maxEmptyReads is how often a source may return nothing before it counts as stuck.
	maxEmptyReads = 100
)

// input is a window on the source. Its bytes are never overwritten, so jobs can
// keep slices of it.
type input struct {
	source io.Reader
	window []byte
	offset int64 // of the window in the source
	err    error // that ended the source
	// searched is the first bit at which a block's start has yet to be looked for.
	searched int64
}

func (in *input) end() int64 { return in.offset + int64(len(in.window)) }

// release lets go of the bytes before the given bit.
func (in *input) release(bit int64) {
	in.window = in.window[bit/8-in.offset:]
	in.offset = bit / 8
}

// from returns the source from the given bit on.
func (in *input) from(bit int64) io.Reader {
	window := bytes.NewReader(in.window[bit/8-in.offset:])
	if in.exhausted() {
		return window
	}
	return io.MultiReader(window, in.source)
}

// extend reads more of the source, and reports whether there was any.
func (in *input) extend() bool {
	if in.err == nil && cap(in.window) == len(in.window) {
		in.window = append(make([]byte, 0, 2*len(in.window)+leastRead), in.window...)
	}
	for tries := 0; in.err == nil; tries++ {
		var n int
		n, in.err = in.source.Read(in.window[len(in.window):cap(in.window)])
		if n > 0 {
			in.window = in.window[:len(in.window)+n]
			return true
		}
		if in.err == nil && tries == maxEmptyReads {
			in.err = io.ErrNoProgress
		}
	}
	return false
}

// bytes returns n bytes from an offset in the source, or fewer and the reason.
func (in *input) bytes(from int64, n int) ([]byte, error) {
	for in.end() < from+int64(n) {
		if in.extend() {
			continue
		}
		rest := in.window[min(from, in.end())-in.offset:]
		if in.exhausted() {
			return rest, io.ErrUnexpectedEOF
		}
		return rest, in.err
	}
	return in.window[from-in.offset:][:n], nil
}

// exhausted reports whether the source came to a proper end.
func (in *input) exhausted() bool {
	return in.err == io.EOF //nolint:errorlint // a wrapped EOF is the source's own error
}

// endsAt reports whether the source has nothing from that bit on.
func (in *input) endsAt(bit int64) bool {
	return in.end() == bit/8 && !in.extend() && in.exhausted()
}

// bits returns the n ≤ 56 bits that start at the given one.
func (in *input) bits(at int64, n int) (uint64, error) {
	skip := int(at % 8)
	data, err := in.bytes(at/8, (skip+n+7)/8)
	return peek(data, skip) >> (64 - n), err
}

// peek returns at least 57 bits from the given one on, as the high bits of a
// word. Beyond the data they are zeros.
func peek(data []byte, bit int) uint64 {
	if at := bit >> 3; at+8 <= len(data) {
		return binary.BigEndian.Uint64(data[at:]) << (bit & 7)
	}
	var padded [8]byte
	copy(padded[:], data[min(bit>>3, len(data)):])
	return binary.BigEndian.Uint64(padded[:]) << (bit & 7)
}

// nextCandidate returns the next bit in a range at which a block may start, and the
// bytes from there to the next such place, or nil.
func (in *input) nextCandidate(from, limit int64) (start int64, data []byte) {
	start, found := in.search(max(in.searched, from), limit)
	in.searched = start
	if !found {
		return 0, nil
	}
	in.searched, _ = in.search(start+1, start+8*maxPackedBlock)
	return start, in.window[start/8-in.offset : min(in.searched/8+1, in.end())-in.offset]
}

// magicShifts has bit s set for the second byte of a magic that starts s bits into the first.
var magicShifts = func() (shifts [256]uint8) {
	for s := range 8 {
		shifts[byte(uint64(blockMagic)>>(magicBits-16+s))] |= 1 << s
	}
	return shifts
}()

// search returns the first bit, from the given one on, at which a block's magic
// stands. If there is none up to about limit, it returns where it gave up.
func (in *input) search(from, limit int64) (bit int64, found bool) {
	const span = magicBits/8 + 1
	for from < limit {
		_, short := in.bytes(from/8, span)
		data := in.window[min(from/8, in.end())-in.offset:]
		places := len(data) - span + 1
		if short != nil {
			places = max(0, len(data)-1)
		}
		if at := findMagic(data, int(from%8), places); at >= 0 {
			return from&^7 + int64(at), true
		}
		if short != nil {
			return 8 * in.end(), false
		}
		from = from&^7 + 8*int64(places)
	}
	return from, false
}

// findMagic returns the first bit, not before first and within so many bytes, at
// which a block's magic starts, or −1.
func findMagic(data []byte, first, places int) int {
	if places == 0 {
		return -1
	}
	for i, second := range data[1 : places+1] {
		for shifts, bit := magicShifts[second], 8*i; shifts != 0; shifts, bit = shifts>>1, bit+1 {
			if shifts&1 != 0 && bit >= first && peek(data, bit)>>(64-magicBits) == blockMagic {
				return bit
			}
		}
	}
	return -1
}
