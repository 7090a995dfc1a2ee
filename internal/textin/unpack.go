package textin

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/sparsefit/sparsefit/internal/codec/bzip2"
	"github.com/sparsefit/sparsefit/internal/codec/xz"
	"github.com/sparsefit/sparsefit/internal/parallel"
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

// unpacker reads the streams of an archive, with any zeros between them.
type unpacker interface {
	io.Reader
	// Trailer returns what follows the last stream, if Read has ended there: so many
	// zeros, and then the rest. Otherwise rest is nil.
	Trailer() (zeros int64, rest io.Reader)
}

// decompress unpacks the stream's text.
func (s *Stream) decompress(name string) (unpacker, error) {
	// leastRoom lets ordinary archives open under the smallest memory limit.
	const leastRoom = 64 << 20
	packed := bufio.NewReaderSize(s.text, 1<<16)
	room := max(s.maxMemory/2, leastRoom)
	switch name {
	case "gzip":
		member, err := gzip.NewReader(packed)
		if err != nil {
			return nil, err
		}
		member.Multistream(false)
		return &gzipReader{streamJoiner: streamJoiner{packed: packed}, member: member}, nil
	case "bzip2":
		decoder := bzip2.NewReader(packed, parallel.Cores(s.workers), room/2)
		s.closers = append(s.closers, decoder.Close)
		return decoder, nil
	case "xz":
		decoder := xz.NewReader(packed, parallel.Cores(s.workers), room)
		s.closers = append(s.closers, decoder.Close)
		return decoder, nil
	}
	decoder, err := newZstdReader(packed, room)
	if err != nil {
		return nil, err
	}
	s.closers = append(s.closers, decoder.decoder.Close)
	return decoder, nil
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

// streamJoiner passes from one stream of an archive to the next.
type streamJoiner struct {
	packed *bufio.Reader
	zeros  int64
	rest   io.Reader
}

func (g *streamJoiner) Trailer() (zeros int64, rest io.Reader) { return g.zeros, g.rest }

// next passes any zeros, and returns io.EOF unless a stream of that format follows them.
func (g *streamJoiner) next(format string) error {
	const longestMagic = 4
	for g.zeros = 0; ; {
		head, err := g.packed.Peek(longestMagic)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if compressionOf(head) == format {
			return nil
		}
		if len(head) == 0 || head[0] != 0 {
			g.rest = g.packed
			return io.EOF
		}
		buffered, _ := g.packed.Peek(g.packed.Buffered()) // cannot fail
		zeros := len(buffered) - len(bytes.TrimLeft(buffered, "\x00"))
		_, _ = g.packed.Discard(zeros) // already buffered
		g.zeros += int64(zeros)
	}
}

// gzipReader reads members one after another.
type gzipReader struct {
	streamJoiner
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
	if err := r.next("gzip"); err != nil {
		return err
	}
	err := cutShort(r.member.Reset(r.packed))
	r.member.Multistream(false)
	return err
}
