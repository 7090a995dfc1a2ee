package textin

import (
	"bufio"
	"errors"
	"io"
	"math/bits"
	"sync/atomic"

	"github.com/klauspost/compress/zstd"
)

// zstdReader unpacks frames within a bound on the window.
type zstdReader struct {
	frames   *zstdFrames
	decoder  *zstd.Decoder
	unpacked uint64
	ended    bool
}

func newZstdReader(packed *bufio.Reader, room int64) (*zstdReader, error) {
	const largestWindow = 2 << 30
	window := uint64(min(room, largestWindow))
	frames := &zstdFrames{streamJoiner: streamJoiner{packed: packed}, window: window}
	frames.step = frames.startFrame
	decoder, err := zstd.NewReader(frames, zstd.WithDecoderMaxWindow(window), zstd.WithDecoderLowmem(false))
	return &zstdReader{frames: frames, decoder: decoder}, err
}

func (r *zstdReader) Read(p []byte) (int, error) {
	n, err := r.decoder.Read(p)
	r.unpacked += uint64(n)
	switch {
	case err == nil, errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, zstd.ErrCRCMismatch):
	case errors.Is(err, io.EOF) && r.frames.rest == nil:
		err = io.ErrUnexpectedEOF
	case errors.Is(err, io.EOF):
		r.ended = true
	case r.frames.narrowed.Load() && r.unpacked > r.frames.window/2:
		err = zstd.ErrWindowSizeExceeded // a match may well lie beyond the narrowed window
	}
	return n, err
}

// Trailer waits for the decoder, which reads ahead of a block that may then fail.
func (r *zstdReader) Trailer() (zeros int64, rest io.Reader) {
	if !r.ended {
		return 0, nil
	}
	return r.frames.Trailer()
}

// zstdFrames passes on an archive's frames, and nothing between or after them. It narrows
// a window that is too large: zstd --long states one whatever the length of a piped text.
// The decoder refuses a match beyond the window, so that cannot change the text.
type zstdFrames struct {
	streamJoiner
	window   uint64
	narrowed atomic.Bool

	header   []byte // to pass on first
	left     int64  // bytes to pass on before the next step
	step     func() error
	checksum int64 // its length in this frame
	err      error
}

func (f *zstdFrames) Read(p []byte) (n int, err error) {
	for f.err == nil && len(f.header) == 0 && f.left == 0 {
		f.err = f.step()
	}
	if f.err != nil {
		return 0, f.err
	}
	if len(f.header) > 0 {
		n = copy(p, f.header)
		f.header = f.header[n:]
		return n, nil
	}
	n, err = f.packed.Read(p[:min(int64(len(p)), f.left)])
	f.left -= int64(n)
	return n, cutShort(err)
}

// cutShort is for where the archive may not end.
func cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (f *zstdFrames) startFrame() error {
	const (
		checksumBytes = 4
		windowAt      = 5 // after the magic number and the flags
	)
	if err := f.next("zstd"); err != nil {
		return err
	}
	head, short := f.packed.Peek(zstd.HeaderMaxSize + 1)
	var header zstd.Header
	if err := header.Decode(head); errors.Is(err, io.ErrUnexpectedEOF) && short != nil {
		return cutShort(short)
	} else if err != nil {
		return err
	}
	if header.Skippable {
		f.left = int64(header.HeaderSize) + int64(header.SkippableSize)
		return nil
	}
	f.header = append([]byte(nil), head[:header.HeaderSize]...)
	_, _ = f.packed.Discard(header.HeaderSize) // already buffered
	if !header.SingleSegment && header.WindowSize > f.window {
		f.header[windowAt] = windowDescriptor(f.window)
		f.narrowed.Store(true)
	}
	f.checksum = 0
	if header.HasCheckSum {
		f.checksum = checksumBytes
	}
	f.step = f.startBlock
	return nil
}

// windowDescriptor encodes the largest window up to size: five bits of exponent, and three of mantissa.
func windowDescriptor(size uint64) byte {
	const leastExponent = 10
	exponent := bits.Len64(size) - 1
	return byte(exponent-leastExponent)<<3 | byte(size>>(exponent-3))&7
}

func (f *zstdFrames) startBlock() error {
	const headerBytes, runOfOneByte = 3, 1
	head, err := f.packed.Peek(headerBytes)
	if err != nil {
		return cutShort(err)
	}
	header := int64(head[0]) | int64(head[1])<<8 | int64(head[2])<<16
	last, kind, size := header&1 == 1, header>>1&3, header>>3
	if kind == runOfOneByte {
		size = 1
	}
	f.left = headerBytes + size
	if last {
		f.left += f.checksum
		f.step = f.startFrame
	}
	return nil
}
