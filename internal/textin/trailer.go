package textin

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sync"
	"unicode/utf8"
)

// archive gives every format one rule for the bytes after its last stream. Tapes,
// editors and servers add some, which are ignored unless they may hold data.
type archive struct {
	unpacker
	format string
	notes  chan<- string
	err    error
}

func (a *archive) Read(p []byte) (n int, err error) {
	if a.err != nil {
		return 0, a.err
	}
	n, a.err = a.unpacker.Read(p)
	if a.err == nil {
		return n, nil
	}
	if zeros, rest := a.Trailer(); rest != nil {
		a.err = a.passTrailer(zeros, rest)
	}
	return n, a.err
}

// passTrailer returns io.EOF if the trailer can be ignored.
func (a *archive) passTrailer(zeros int64, rest io.Reader) error {
	const longest = 64 << 10
	stray, err := io.ReadAll(io.LimitReader(rest, longest))
	if err != nil {
		return err
	}
	if mayHoldData(bytes.TrimRight(stray, "\x00")) {
		return errStray
	}
	padding, err := io.Copy(onlyZeros{}, rest)
	if err != nil {
		return err
	}
	if count := zeros + int64(len(stray)) + padding; count > 0 {
		a.notes <- fmt.Sprintf("%d trailing byte(s) after the end of the %s archive are ignored", count, a.format)
	}
	return io.EOF
}

var errStray = errors.New("its end is followed by bytes that may hold more data")

// onlyZeros is a writer that refuses anything else.
type onlyZeros struct{}

func (onlyZeros) Write(p []byte) (int, error) {
	if len(bytes.TrimLeft(p, "\x00")) > 0 {
		return 0, errStray
	}
	return len(p), nil
}

// signatures begin the streams of each format, and the blocks of bzip2.
var signatures = []string{"\x1f\x8b\x08", "\x28\xb5\x2f\xfd", "\xfd7zXZ\x00", "BZh", "1AY&SY"}

// rowOfNumbers matches a line that begins with two numbers, as in LIBSVM or a table.
var rowOfNumbers = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)^[ \t]*[-+]?[.\d]+[ \t,;]+[-+]?[.\d]`)
})

// mayHoldData is true of rows, and of a stream that is cut, damaged or out of place.
func mayHoldData(stray []byte) bool {
	const longestBinary = 1 << 10 // room for a signature or a checksum
	if len(stray) == 0 {
		return false
	}
	isText := utf8.Valid(stray)
	for _, signature := range signatures {
		cut := bytes.HasPrefix([]byte(signature), stray)
		if cut || bytes.Contains(stray, []byte(signature)) || !isText && differsInOneByte(stray, signature) {
			return true
		}
	}
	erased := bytes.Count(stray, stray[:1]) == len(stray) // as flash memory is padded
	return !isText && !erased && len(stray) > longestBinary || rowOfNumbers().Match(stray)
}

// differsInOneByte reports whether data begins with the signature, but for one byte.
// The first byte may also have turned into a zero, and been passed as padding.
func differsInOneByte(data []byte, signature string) bool {
	if len(data) < len(signature) {
		return false
	}
	differences := 0
	for i := range len(signature) {
		if data[i] != signature[i] {
			differences++
		}
	}
	return differences <= 1 || bytes.HasPrefix(data, []byte(signature[1:]))
}

// warningReader turns the archives' notes into warnings, on the goroutine that reads the text.
type warningReader struct {
	text    io.Reader
	notes   <-chan string
	remarks *Remarks
}

func (r warningReader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	for err != nil && len(r.notes) > 0 {
		r.remarks.Warnf("%s", <-r.notes)
	}
	return n, err
}
