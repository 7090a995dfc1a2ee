package xz

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"slices"
)

// checkKind is the checksum that ends each block of a stream.
type checkKind byte

const (
	checkNone   checkKind = 0
	checkCRC32  checkKind = 1
	checkCRC64  checkKind = 4
	checkSHA256 checkKind = 10
)

var checkBytes = map[checkKind]int{checkNone: 0, checkCRC32: crc32.Size, checkCRC64: crc64.Size, checkSHA256: sha256.Size}

// crc64Table is built by the library on first use.
func crc64Table() *crc64.Table { return crc64.MakeTable(crc64.ECMA) }

func checkOf(flags [2]byte) (checkKind, error) {
	kind := checkKind(flags[1])
	if _, known := checkBytes[kind]; !known || flags[0] != 0 {
		return 0, fmt.Errorf("the xz checksum of type %#x is %w", flags, ErrUnsupported)
	}
	return kind, nil
}

// checksum is that of one block.
type checksum struct {
	kind checkKind
	hash hash.Hash
}

func newChecksum(kind checkKind) checksum {
	c := checksum{kind: kind}
	switch kind {
	case checkCRC32:
		c.hash = crc32.NewIEEE()
	case checkCRC64:
		c.hash = crc64.New(crc64Table())
	case checkSHA256:
		c.hash = sha256.New()
	case checkNone:
	}
	return c
}

func (c checksum) add(data []byte) {
	if c.hash != nil {
		c.hash.Write(data)
	}
}

func (c checksum) verify(want []byte) error {
	if c.hash == nil {
		return nil
	}
	got := c.hash.Sum(nil)
	if c.kind != checkSHA256 {
		slices.Reverse(got) // a CRC is stored with its low byte first
	}
	if !bytes.Equal(got, want) {
		return damaged("a block's checksum does not match")
	}
	return nil
}
