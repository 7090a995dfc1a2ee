package textin

import (
	"bufio"
	"errors"
	"io"

	"github.com/ulikunitz/xz"
)

// openXZ guards two gaps of the decoder: it allocates whatever dictionary the
// header names, and it takes some cuts for the end of the archive.
func openXZ(packed *bufio.Reader, maxMemory int64) (io.Reader, error) {
	// With no optional fields, the first block's filter is at byte 14.
	if head, _ := packed.Peek(17); len(head) == 17 && head[13] == 0 && head[14] == 0x21 && head[16] <= 40 {
		if dictionary := int64(2|head[16]&1) << (head[16]/2 + 11); dictionary > max(maxMemory/2, 64<<20) {
			return nil, OverMemory("unpacking the xz archive", maxMemory)
		}
	}
	tail := &tailReader{source: packed}
	unpacked, err := xz.NewReader(tail)
	return &xzReader{unpacked, tail}, err
}

// tailReader remembers the last two bytes read, padding aside.
type tailReader struct {
	source *bufio.Reader
	last   [2]byte
}

func (t *tailReader) Read(p []byte) (int, error) {
	n, err := t.source.Read(p)
	for _, b := range p[:n] {
		if b != 0 {
			t.last = [2]byte{t.last[1], b}
		}
	}
	return n, err
}

type xzReader struct {
	unpacked *xz.Reader
	tail     *tailReader
}

func (r *xzReader) Read(p []byte) (int, error) {
	n, err := r.unpacked.Read(p)
	if errors.Is(err, io.EOF) && r.tail.last != [2]byte{'Y', 'Z'} {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
