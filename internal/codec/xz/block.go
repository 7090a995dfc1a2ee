package xz

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// header is what is known of a block before its chunks.
type header struct {
	dictionary int64
	checkKind  checkKind
}

// block is a block as far as it has been read.
type block struct {
	header
	chunks []chunk // read, and not yet taken
	held   int64   // the memory that they take
	// whole is set once the last chunk and the check have been read.
	whole bool
	check []byte

	start, firstChunk            int64 // offsets in the archive
	unpacked                     int64 // the sum of all chunks so far
	statedPacked, statedUnpacked int64 // or unstated
}

const (
	unstated = -1
	// chunkOverhead bounds the memory of a chunk beside its data.
	chunkOverhead = 128
)

// cost is the memory that a job for the block would take.
func (b *block) cost() int64 { return b.held + b.unpacked }

func (b *block) pop() chunk {
	c := b.chunks[0]
	b.chunks[0] = chunk{}
	b.chunks = b.chunks[1:]
	return c
}

// The bits of a block header's flags.
const (
	extraFilters = 0x03
	reservedBits = 0x3c
	hasPacked    = 0x40
	hasUnpacked  = 0x80
)

var (
	errBlockHeader = damaged("a block's header is not well formed")
	errBlockSize   = damaged("a block is not of the size that it states")
)

// readBlockHeader reads the rest of a header whose first byte gave its size.
func (c *container) readBlockHeader(size byte) (*block, error) {
	b := &block{start: c.offset - 1, statedPacked: unstated, statedUnpacked: unstated}
	rest, err := c.read(alignment*int(size) + crcBytes - 1)
	if err != nil {
		return nil, err
	}
	body, crc := rest[:len(rest)-crcBytes], rest[len(rest)-crcBytes:]
	if !matches(append([]byte{size}, body...), crc) {
		return nil, damaged("a block's header does not match its checksum")
	}
	b.firstChunk = c.offset
	b.checkKind = c.check

	flags := body[0]
	fields := headerFields{Buffer: bytes.NewBuffer(body[1:])}
	if flags&hasPacked != 0 {
		b.statedPacked = fields.number()
	}
	if flags&hasUnpacked != 0 {
		b.statedUnpacked = fields.number()
	}
	filter := fields.number()
	if fields.bad || flags&reservedBits != 0 {
		return nil, errBlockHeader
	}
	if filter != lzma2Filter {
		return nil, unsupportedFilter(filter)
	}
	propertyBytes := fields.number()
	code, err := fields.ReadByte()
	if err != nil || propertyBytes != 1 || code > maxDictionaryCode || flags&extraFilters != 0 || !allZero(fields.Bytes()) {
		return nil, errBlockHeader
	}
	b.dictionary = int64(2|code&1) << (code/2 + 11)
	return b, nil
}

// headerFields reads numbers, and remembers whether one was bad.
type headerFields struct {
	*bytes.Buffer
	bad bool
}

func (f *headerFields) number() int64 {
	value, err := readNumber(f)
	f.bad = f.bad || err != nil
	return int64(value)
}

const (
	lzma2Filter       = 0x21
	maxDictionaryCode = 40
)

var filterNames = map[int64]string{
	3: "delta", 4: "x86", 5: "PowerPC", 6: "IA-64", 7: "ARM", 8: "ARM-Thumb", 9: "SPARC", 10: "ARM64", 11: "RISC-V",
}

func unsupportedFilter(id int64) error {
	name, known := filterNames[id]
	if !known {
		name = fmt.Sprintf("%#x", id)
	}
	return fmt.Errorf("the xz filter %s is %w", name, ErrUnsupported)
}

// chunk is a piece of a block, either stored or packed by LZMA.
type chunk struct {
	control    byte
	properties byte // if control is at least newProperties
	size       int  // unpacked
	data       []byte
}

// The values of a chunk's control byte. Each from packed on is the first of a
// range, and also does what those before it do.
const (
	endOfBlock          = 0x00
	storedNewDictionary = 0x01
	stored              = 0x02
	packed              = 0x80
	newState            = 0xa0
	newProperties       = 0xc0
	newDictionary       = 0xe0

	highSizeBits = 0x1f
)

// extend reads the block's next chunk, or its end.
func (c *container) extend(b *block) error {
	control, err := c.ReadByte()
	if err != nil {
		return err
	}
	var headerBytes int
	switch {
	case control == endOfBlock:
		return c.endBlock(b)
	case control <= stored:
		headerBytes = 2
	case control < packed:
		return damaged("a chunk is of no known kind")
	case control < newProperties:
		headerBytes = 4
	default:
		headerBytes = 5
	}
	fields, err := c.read(headerBytes)
	if err != nil {
		return err
	}
	next := chunk{control: control, size: int(binary.BigEndian.Uint16(fields)) + 1}
	dataBytes := next.size
	if control >= packed {
		next.size += int(control&highSizeBits) << 16
		next.properties = fields[len(fields)-1]
		dataBytes = int(binary.BigEndian.Uint16(fields[2:])) + 1
	}
	next.data, err = c.read(dataBytes)
	if err != nil {
		return err
	}
	b.chunks = append(b.chunks, next)
	b.held += int64(dataBytes) + chunkOverhead
	b.unpacked += int64(next.size)
	if b.statedUnpacked != unstated && b.unpacked > b.statedUnpacked {
		return errBlockSize
	}
	return nil
}

func (c *container) endBlock(b *block) error {
	if b.statedPacked != unstated && b.statedPacked != c.offset-b.firstChunk ||
		b.statedUnpacked != unstated && b.statedUnpacked != b.unpacked {
		return errBlockSize
	}
	size := c.offset - b.start
	_, err := c.skipPadding(size)
	if err != nil {
		return err
	}
	b.check, err = c.read(checkBytes[c.check])
	b.whole = err == nil
	c.blocks.add(uint64(size)+uint64(len(b.check)), uint64(b.unpacked))
	return err
}
