package textin

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/sparsefit/sparsefit/internal/bzip2"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/xz"
)

func compressionOf(head []byte) string {
	starts := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case starts("\x1f\x8b"):
		return "gzip"
	case starts("\x28\xb5\x2f\xfd"), len(head) > 3 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return "zstd"
	case starts("BZh") && len(head) > 3 && '1' <= head[3] && head[3] <= '9':
		return "bzip2"
	case starts("\xfd7zXZ\x00"):
		return "xz"
	}
	return ""
}

// decompress unpacks the stream's text. Every format may end in zeros, as
// tapes and block devices leave them.
func (s *Stream) decompress(name string) (io.Reader, error) {
	// leastRoom lets ordinary archives open under the smallest memory limit.
	const leastRoom, largestWindow = 64 << 20, 2 << 30
	packed := bufio.NewReaderSize(s.text, 1<<16)
	room := max(s.maxMemory/2, leastRoom)
	switch name {
	case "gzip":
		member, err := gzip.NewReader(packed)
		if err != nil {
			return nil, err
		}
		member.Multistream(false)
		return &gzipReader{packed: packed, member: member}, nil
	case "bzip2":
		decoder := bzip2.NewReader(packed, parallel.Cores(s.workers), room/2)
		s.closers = append(s.closers, decoder.Close)
		return decoder, nil
	case "xz":
		decoder := xz.NewReader(packed, parallel.Cores(s.workers), room)
		s.closers = append(s.closers, decoder.Close)
		return decoder, nil
	}
	window := uint64(min(max(s.maxMemory/4, 8<<20), largestWindow))
	tail := &tailReader{packed: packed}
	decoder, err := zstd.NewReader(tail, zstd.WithDecoderMaxWindow(window), zstd.WithDecoderLowmem(false))
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, decoder.Close)
	return &zstdReader{tail: tail, frames: decoder}, nil
}

// damaged explains a decompressor's error. The source's own errors pass through.
func (s *Stream) damaged(err error) error {
	var parseErr *ParseError
	switch {
	case s.source.err() != nil:
		return s.source.err()
	case s.Compression == "" || errors.As(err, &parseErr):
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded), errors.Is(err, xz.ErrMemory):
		return OverMemory("unpacking the "+s.Compression+" archive", s.maxMemory)
	case errors.Is(err, xz.ErrUnsupported):
		return Errorf(ErrSyntax, "%v; unpack the file with xz -d, or compress it again with the default options", err)
	}
	return Errorf(ErrTruncated, "the %s archive is cut off (truncated) or damaged: %v; download or compress it again", s.Compression, err)
}

// skipZeros passes any zeros, and returns io.EOF if nothing follows them.
func skipZeros(packed *bufio.Reader) error {
	for {
		if _, err := packed.Peek(1); err != nil {
			return err
		}
		buffered, _ := packed.Peek(packed.Buffered()) // cannot fail
		rest := bytes.TrimLeft(buffered, "\x00")
		_, _ = packed.Discard(len(buffered) - len(rest)) // already buffered
		if len(rest) > 0 {
			return nil
		}
	}
}

// gzipReader reads members one after another, with any zeros between them.
type gzipReader struct {
	packed *bufio.Reader
	member *gzip.Reader
	err    error
}

func (r *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && r.err == nil && len(p) > 0 {
		n, r.err = r.member.Read(p)
		if errors.Is(r.err, io.EOF) {
			r.err = r.nextMember()
		}
	}
	return n, r.err
}

func (r *gzipReader) nextMember() error {
	if err := skipZeros(r.packed); err != nil {
		return err
	}
	err := r.member.Reset(r.packed)
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	r.member.Multistream(false)
	return err
}

// tailReader remembers the last four bytes read: the length of a frame's magic number.
type tailReader struct {
	packed *bufio.Reader
	last   uint32
}

func (t *tailReader) Read(p []byte) (int, error) {
	n, err := t.packed.Read(p)
	for _, b := range p[max(n-4, 0):n] {
		t.last = t.last<<8 | uint32(b)
	}
	return n, err
}

// zstdReader ends where zeros stand in place of another frame.
type zstdReader struct {
	tail   *tailReader
	frames *zstd.Decoder
	err    error
}

func (r *zstdReader) Read(p []byte) (n int, err error) {
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.frames.Read(p)
	if errors.Is(r.err, zstd.ErrMagicMismatch) && r.tail.last == 0 && errors.Is(skipZeros(r.tail.packed), io.EOF) {
		r.err = io.EOF
	}
	return n, r.err
}
