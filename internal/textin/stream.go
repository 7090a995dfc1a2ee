// Package textin turns bytes as people save them into UTF-8 lines and numbers.
// Every reader goes through it, so that all files get the same treatment of
// compression, encodings, line ends and errors.
package textin

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"slices"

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
	Remarks

	source    *source
	workers   int
	admit     func(head []byte) bool
	text      *bufio.Reader
	maxMemory int64
	unpacked  int64
	line      int // lines that NextLine and Chunks have passed
	closers   []func()
	cancelled func() error // nil outside Within
	unended   []byte       // see UnendedLine
}

// Open recognises r by its content. It refuses empty input and well-known
// formats that are not text. Opening a Stream returns it unchanged.
func Open(r io.Reader, maxMemory int64) (*Stream, error) { return OpenOn(r, maxMemory, 0) }

// OpenOn is Open with a bound on the cores that unpack; 0 means all.
func OpenOn(r io.Reader, maxMemory int64, workers int) (*Stream, error) {
	return OpenAdmitting(r, maxMemory, workers, nil)
}

// OpenAdmitting is OpenOn that also takes binary content, if admit knows its head.
func OpenAdmitting(r io.Reader, maxMemory int64, workers int, admit func(head []byte) bool) (*Stream, error) {
	if s, ok := r.(*Stream); ok {
		return s, nil
	}
	s := OpenPlain(r, maxMemory, workers)
	s.admit = admit
	if err := s.unwrap(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// OpenPlain takes r for plain text without looking at it, as for a piece from the middle of a file.
func OpenPlain(r io.Reader, maxMemory int64, workers int) *Stream {
	s := &Stream{source: newSource(r), workers: workers, maxMemory: MaxMemory(maxMemory)}
	s.text = bufio.NewReaderSize(s.source, headSize)
	return s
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
	notes := make(chan string, maxNest) // a decoder may read the layer below on a goroutine of its own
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
		s.text = bufio.NewReaderSize(&archive{unpacker: unpacked, format: name, notes: notes}, headSize)
	}
	if s.Compression != "" {
		s.text = bufio.NewReaderSize(warningReader{text: s.text, notes: notes, remarks: &s.Remarks}, headSize)
	}
	head, err := s.peek()
	if err != nil {
		return err
	}
	if s.admit != nil && s.admit(head) {
		return nil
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
		return Errorf(ErrTruncated, emptyFile)
	}
	return refuseForeign(head)
}

const emptyFile = "the file is empty; check that it was written or downloaded in full"

// IsEmpty reports whether opening failed because there is no text at all.
func IsEmpty(err error) bool {
	var fault *ParseError
	return errors.As(err, &fault) && fault.Reason == emptyFile
}

func (s *Stream) peek() ([]byte, error) {
	head, err := s.text.Peek(headSize)
	if s.failed(err) {
		return nil, s.damaged(err)
	}
	return head, nil
}

// failed tells a failure from the end of the text, for which a decompressor may take it.
func (s *Stream) failed(err error) bool {
	return err != nil && (!errors.Is(err, io.EOF) || s.source.err() != nil)
}

// Head returns the start of the unread text.
func (s *Stream) Head() []byte {
	head, _ := s.text.Peek(s.text.Buffered()) // cannot fail
	return head
}

// MaxMemory returns the limit that the stream was opened with.
func (s *Stream) MaxMemory() int64 { return s.maxMemory }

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

// Read reads text, and enforces the limit on unpacked size.
func (s *Stream) Read(p []byte) (int, error) {
	n, err := s.text.Read(p)
	if s.failed(err) {
		return n, s.damaged(err)
	}
	if limitErr := s.count(n); limitErr != nil {
		return n, limitErr
	}
	return n, err
}

func (s *Stream) count(n int) error {
	// A little input can unpack to much, so stopping the source is not enough.
	if s.cancelled != nil && s.cancelled() != nil {
		return errStopped
	}
	s.unpacked += int64(n)
	if s.Compression != "" && !s.Streaming && s.unpacked > s.maxMemory {
		return OverMemory("the unpacked text", s.maxMemory)
	}
	return nil
}

// Close stops the decompressors. It does not close the source.
func (s *Stream) Close() {
	s.source.stop()
	for _, closeDecoder := range slices.Backward(s.closers) {
		closeDecoder()
	}
	s.closers = nil
}
