package testenv

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"runtime"
	"testing"
	"testing/iotest"
	"time"
)

// Compressible returns n bytes that mix what a compressor treats differently:
// rows of numbers, noise, runs of one byte, and copies of earlier parts.
func (r Rand) Compressible(n int) []byte {
	var text []byte
	for len(text) < n {
		length := 1 + r.IntN(1+r.IntN(1+n/4))
		switch r.IntN(4) {
		case 0:
			text = append(text, r.SparseRows(length)...)
		case 1:
			values := 1 + r.IntN(256)
			for range length {
				text = append(text, byte(r.IntN(values)))
			}
		case 2:
			text = append(text, bytes.Repeat([]byte{byte(r.IntN(256))}, length)...)
		default:
			from := r.IntN(len(text) + 1)
			for k := 0; k < length && from+k < len(text); k++ {
				text = append(text, text[from+k])
			}
		}
	}
	return text[:n]
}

// SparseRows returns n bytes of text like that of a LIBSVM file.
func (r Rand) SparseRows(n int) []byte {
	var text []byte
	for len(text) < n {
		text = append(text, '1')
		for column := 1 + r.IntN(500); column < 20_000; column += 1 + r.IntN(500) {
			text = fmt.Appendf(text, " %d:%.6f", column, r.Float64())
		}
		text = append(text, '\n')
	}
	return text[:n]
}

// Unpacker is a decompressor that has workers to stop.
type Unpacker interface {
	io.Reader
	Close()
}

// CheckUnpacker tests a decompressor on a small archive of one stream with several
// blocks: read in odd pieces, repeated, padded, cut, damaged, failing and abandoned.
func CheckUnpacker(t *testing.T, open func(io.Reader) Unpacker, archive, text []byte, errDamaged error) {
	t.Helper()
	goroutines := runtime.NumGoroutine()
	unpack := func(parts ...[]byte) ([]byte, error) {
		return io.ReadAll(open(bytes.NewReader(bytes.Join(parts, nil))))
	}

	Check(t, iotest.TestReader(open(iotest.OneByteReader(bytes.NewReader(archive))), text))
	Check(t, iotest.TestReader(open(iotest.DataErrReader(bytes.NewReader(archive))), text))
	padding := make([]byte, 512)
	if got, err := unpack(archive, archive, padding, archive, padding); err != nil || !bytes.Equal(got, bytes.Repeat(text, 3)) {
		t.Errorf("three padded streams gave %d bytes and %v", len(got), err)
	}
	if _, err := unpack(archive, []byte("x")); !errors.Is(err, errDamaged) {
		t.Errorf("a stray byte gave %v", err)
	}

	errSource := fmt.Errorf("the source failed: %w", io.EOF)
	for at := range len(archive) + 1 {
		failing := io.MultiReader(bytes.NewReader(archive[:at]), iotest.ErrReader(errSource))
		if _, err := io.ReadAll(open(failing)); !errors.Is(err, errSource) {
			t.Fatalf("a source that fails at byte %d gave %v", at, err)
		}
	}
	for at := range archive {
		if got, err := unpack(archive[:at]); !errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasPrefix(text, got) {
			t.Fatalf("a cut at byte %d gave %v", at, err)
		}
		changed := bytes.Clone(archive)
		changed[at] ^= 1 << (at % 8)
		got, err := unpack(changed)
		harmless := err == nil && bytes.Equal(got, text)
		if !harmless && !errors.Is(err, errDamaged) && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("a change at byte %d gave %v", at, err)
		}
	}

	abandoned := open(bytes.NewReader(bytes.Repeat(archive, 50)))
	_, err := abandoned.Read(make([]byte, 1))
	Check(t, err)
	abandoned.Close()
	if _, err := abandoned.Read(make([]byte, 1)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("reading after Close gave %v", err)
	}
	// A goroutine that has been waited for may take a moment to leave the count.
	for patience := 5000; runtime.NumGoroutine() > goroutines; patience-- {
		if patience == 0 {
			t.Fatal("goroutines were left behind")
		}
		time.Sleep(time.Millisecond)
	}
}
