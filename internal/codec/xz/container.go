package xz

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"hash/crc64"
	"io"
)

const (
	headerMagic = "\xfd7zXZ\x00"
	footerMagic = "YZ"
	// Every part of an archive is padded to a multiple of alignment bytes.
	alignment = 4
	crcBytes  = 4
)

// container reads all of an archive but the insides of its chunks.
type container struct {
	source *bufio.Reader
	offset int64 // bytes read

	inStream bool
	flags    [2]byte
	check    checkKind
	blocks   records // of the stream so far, to compare with its index

	zeros int64     // since the last stream
	rest  io.Reader // set where no stream follows them
}

// records sums up a list of blocks' sizes in constant memory.
type records struct{ count, digest uint64 }

func (r *records) add(unpadded, unpacked uint64) {
	var sizes [16]byte
	binary.LittleEndian.PutUint64(sizes[:], unpadded)
	binary.LittleEndian.PutUint64(sizes[8:], unpacked)
	r.digest = crc64.Update(r.digest, crc64Table(), sizes[:])
	r.count++
}

func isEOF(err error) bool {
	return err == io.EOF //nolint:errorlint // a wrapped EOF is the source's own error
}

// read returns the next n bytes, in a slice of their own.
func (c *container) read(n int) ([]byte, error) {
	data := make([]byte, n)
	got, err := io.ReadFull(c.source, data)
	c.offset += int64(got)
	if isEOF(err) {
		err = io.ErrUnexpectedEOF
	}
	return data, err
}

// ReadByte is for where the archive may not end.
func (c *container) ReadByte() (byte, error) {
	b, err := c.source.ReadByte()
	if isEOF(err) {
		return 0, io.ErrUnexpectedEOF
	}
	c.offset++
	return b, err
}

// startBlock reads up to the first chunk of the next block, or returns io.EOF.
func (c *container) startBlock() (*block, error) {
	for {
		if !c.inStream {
			if err := c.startStream(); err != nil {
				return nil, err
			}
		}
		size, err := c.ReadByte()
		if err != nil {
			return nil, err
		}
		if size != 0 {
			return c.readBlockHeader(size)
		}
		if err := c.endStream(); err != nil {
			return nil, err
		}
	}
}

func (c *container) startStream() error {
	c.zeros = 0
	first, err := c.source.ReadByte()
	for err == nil && first == 0 && c.offset > 0 {
		c.zeros++
		first, err = c.source.ReadByte()
	}
	if isEOF(err) && c.offset == 0 {
		return io.ErrUnexpectedEOF
	}
	if isEOF(err) {
		c.rest = bytes.NewReader(nil)
	}
	if err != nil {
		return err
	}
	follows := c.offset > 0
	c.offset++
	for i := 0; err == nil && i < len(headerMagic); i++ {
		if first != headerMagic[i] {
			if follows {
				c.rest = io.MultiReader(bytes.NewReader(append([]byte(headerMagic[:i]), first)), c.source)
			}
			return damaged("there are bytes that belong to no stream")
		}
		first, err = c.ReadByte()
	}
	if err != nil {
		return err
	}
	rest, err := c.read(1 + crcBytes)
	if err != nil {
		return err
	}
	c.flags = [2]byte{first, rest[0]}
	if !matches(c.flags[:], rest[1:]) {
		return damaged("a stream's header does not match its checksum")
	}
	c.inStream = true
	c.blocks = records{}
	c.check, err = checkOf(c.flags)
	return err
}

func matches(data, crc []byte) bool {
	return crc32.ChecksumIEEE(data) == binary.LittleEndian.Uint32(crc)
}

// skipPadding passes the zeros after a part of that size, and returns them.
func (c *container) skipPadding(size int64) ([]byte, error) {
	padding, err := c.read(int(-size & (alignment - 1)))
	if err == nil && !allZero(padding) {
		err = damaged("padding is not zero")
	}
	return padding, err
}

func allZero(data []byte) bool { return len(bytes.TrimLeft(data, "\x00")) == 0 }

// endStream reads the index, whose first byte has been read, and the footer.
func (c *container) endStream() error {
	start := c.offset - 1
	if err := c.readIndex(start); err != nil {
		return err
	}
	want := binary.LittleEndian.AppendUint32(nil, uint32((c.offset-start)/alignment-1))
	want = append(want, c.flags[:]...)
	footer, err := c.read(crcBytes + len(want) + len(footerMagic))
	if err != nil {
		return err
	}
	if !matches(want, footer) || string(footer[crcBytes:]) != string(want)+footerMagic {
		return damaged("a stream's footer does not match the stream")
	}
	c.inStream = false
	return nil
}

func (c *container) readIndex(start int64) error {
	errIndex := damaged("the index does not match the blocks")
	index := summed{source: c}
	index.add(0)
	count, err := readNumber(&index)
	if err != nil {
		return err
	}
	if count != c.blocks.count {
		return errIndex
	}
	var listed records
	for range count {
		var sizes [2]uint64
		for i := range sizes {
			sizes[i], err = readNumber(&index)
			if err != nil {
				return err
			}
		}
		listed.add(sizes[0], sizes[1])
	}
	padding, err := c.skipPadding(c.offset - start)
	if err != nil {
		return err
	}
	index.add(padding...)
	crc, err := c.read(crcBytes)
	if err == nil && (listed != c.blocks || index.crc != binary.LittleEndian.Uint32(crc)) {
		return errIndex
	}
	return err
}

// summed keeps the CRC of the bytes read through it.
type summed struct {
	source io.ByteReader
	crc    uint32
}

func (s *summed) add(data ...byte) { s.crc = crc32.Update(s.crc, crc32.IEEETable, data) }

func (s *summed) ReadByte() (byte, error) {
	b, err := s.source.ReadByte()
	s.add(b)
	return b, err
}

// readNumber reads up to 63 bits, seven to a byte.
func readNumber(source io.ByteReader) (uint64, error) {
	var value uint64
	for shift := 0; shift < 63; shift += 7 {
		b, err := source.ReadByte()
		if err != nil {
			return 0, err
		}
		if b == 0 && shift > 0 {
			break
		}
		value |= uint64(b&0x7f) << shift
		if b < 0x80 {
			return value, nil
		}
	}
	return 0, damaged("a size is not well formed")
}
