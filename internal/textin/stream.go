// Package textin turns bytes as people save them into UTF-8 lines and numbers.
// Every reader goes through it, so that all files get the same treatment of
// compression, encodings, line ends and errors.
package textin

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	headSize = 4096 // how much of the input is inspected to tell its kind
	maxNest  = 3    // layers of compression: a download is sometimes packed again
)

// Stream is decompressed UTF-8 text.
type Stream struct {
	// Compression and Encoding name what was undone; empty for plain UTF-8.
	Compression, Encoding string
	// Streaming lifts the limit on unpacked size, for a reader that keeps nothing.
	Streaming bool
	// ChunkSize overrides how much text a worker takes at once.
	ChunkSize int

	text      *bufio.Reader
	maxMemory int64
	unpacked  int64
	line      int // lines that NextLine has returned
	decoders  []*zstd.Decoder
}

// Open recognises r by its content. It refuses empty input and well-known
// formats that are not text. Opening a Stream returns it unchanged.
func Open(r io.Reader, maxMemory int64) (*Stream, error) {
	if s, ok := r.(*Stream); ok {
		return s, nil
	}
	s := &Stream{text: bufio.NewReaderSize(r, headSize), maxMemory: MaxMemory(maxMemory)}
	if err := s.unwrap(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// ReadFile applies read to a file, and names the file in any error.
func ReadFile[T any](path string, read func(io.Reader) (T, error)) (T, error) {
	file, err := os.Open(path)
	if err != nil {
		var none T
		return none, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	result, err := read(file)
	return result, InFile(path, err)
}

func (s *Stream) unwrap() error {
	for range maxNest {
		head, err := s.peek()
		if err != nil {
			return err
		}
		name := compressionOf(head)
		if name == "" {
			break
		}
		s.Compression = name
		unpacked, err := s.decompress(name)
		if err != nil {
			return s.damaged(err)
		}
		s.text = bufio.NewReaderSize(unpacked, headSize)
	}
	head, err := s.peek()
	if err != nil {
		return err
	}
	if name, wide := wideEncodingOf(head); wide != nil {
		s.Encoding = name
		s.text = bufio.NewReaderSize(wide.NewDecoder().Reader(s.text), headSize)
		if head, err = s.peek(); err != nil {
			return err
		}
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		_, _ = s.text.Discard(len(byteOrderMark)) // already buffered
		head = head[len(byteOrderMark):]
	}
	if len(head) == 0 {
		return Errorf(ErrTruncated, "the file is empty; check that it was written or downloaded in full")
	}
	return refuseForeign(head)
}

func (s *Stream) peek() ([]byte, error) {
	head, err := s.text.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, s.damaged(err)
	}
	return head, nil
}

// Head returns the start of the unread text.
func (s *Stream) Head() []byte {
	head, _ := s.text.Peek(s.text.Buffered()) // cannot fail
	return head
}

// MaxMemory returns the limit that the stream was opened with.
func (s *Stream) MaxMemory() int64 { return s.maxMemory }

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

func (s *Stream) decompress(name string) (io.Reader, error) {
	packed := bufio.NewReaderSize(s.text, 1<<16)
	switch name {
	case "gzip":
		return gzip.NewReader(packed)
	case "bzip2":
		return bzip2.NewReader(packed), nil
	case "xz":
		return openXZ(packed, s.maxMemory)
	}
	window := uint64(min(max(s.maxMemory/4, 8<<20), 2<<30))
	decoder, err := zstd.NewReader(packed, zstd.WithDecoderMaxWindow(window), zstd.WithDecoderLowmem(false))
	if err == nil {
		s.decoders = append(s.decoders, decoder)
	}
	return decoder, err
}

func wideEncodingOf(head []byte) (string, encoding.Encoding) {
	if len(head) < 2 {
		return "", nil
	}
	start := string(head[:min(4, len(head))])
	// Without a byte-order mark, ASCII shows as every other byte being zero.
	unmarked := func(zero int) bool {
		return len(start) == 4 && start[zero] == 0 && start[zero+2] == 0 && start[1-zero] != 0 && start[3-zero] != 0
	}
	switch {
	case start == "\xff\xfe\x00\x00":
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start == "\x00\x00\xfe\xff":
		return "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe", unmarked(1):
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[:2] == "\xfe\xff", unmarked(0):
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return "", nil
}

// damaged explains a decompressor's error. The source's own errors pass through.
func (s *Stream) damaged(err error) error {
	var (
		pathErr  *os.PathError
		parseErr *ParseError
	)
	switch {
	case s.Compression == "" || errors.As(err, &pathErr) || errors.As(err, &parseErr):
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded):
		return OverMemory("unpacking the zstd archive", s.maxMemory)
	}
	return Errorf(ErrTruncated, "the %s archive is cut off (truncated) or damaged: %v; download or compress it again", s.Compression, err)
}

// Read reads text, and enforces the limit on unpacked size.
func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.text.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, s.damaged(err)
	}
	if limitErr := s.count(n); limitErr != nil {
		return n, limitErr
	}
	return n, err
}

func (s *Stream) count(n int) error {
	s.unpacked += int64(n)
	if s.Compression != "" && !s.Streaming && s.unpacked > s.maxMemory {
		return OverMemory("the unpacked text", s.maxMemory)
	}
	return nil
}

// Close stops the decompressors. It does not close the source.
func (s *Stream) Close() {
	for i := len(s.decoders) - 1; i >= 0; i-- {
		s.decoders[i].Close()
	}
	s.decoders = nil
}
