package textin_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
)

const twoRows = "1 1:0.5\n-1 2:3\n"

func unpack(packed string, maxMemory int64) (text string, warnings []string, err error) {
	s, err := textin.Open(strings.NewReader(packed), maxMemory)
	if err != nil {
		return "", nil, err
	}
	defer s.Close()
	s.Streaming = true
	content, err := io.ReadAll(s)
	return string(content), s.Warnings, err
}

func noise(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // cannot fail
	return data
}

func TestTrailingBytesAreNoted(t *testing.T) {
	zeros := func(n int) string { return strings.Repeat("\x00", n) }
	for _, ending := range testenv.Endings {
		for _, text := range []string{twoRows, string(testenv.NewRand(1).SparseRows(200_000))} {
			packed := testenv.Packed(t, ending, text)
			if got, warnings, err := unpack(packed+zeros(3)+packed, 0); err != nil || got != text+text || warnings != nil {
				t.Errorf("%s, two members: %d bytes, %q, %v", ending, len(got), warnings, err)
			}
			for _, trailer := range []string{zeros(1), zeros(2), zeros(3), zeros(100_000), "\n", "\r\n", "\x1a", zeros(5) + "\n" + zeros(100_000),
				"Bye\n", "</body></html>", string(noise(256)), strings.Repeat("\xff", 4000)} {
				for _, archive := range []string{packed + trailer, testenv.Packed(t, ".zst", packed+trailer)} {
					got, warnings, err := unpack(archive, 0)
					if err != nil || got != text || len(warnings) != 1 || !strings.HasPrefix(warnings[0], fmt.Sprint(len(trailer), " trailing")) {
						t.Errorf("%s and %.20q: %d bytes, %q, %v", ending, trailer, len(got), warnings, err)
					}
				}
			}
		}
	}
}

func TestNoDataIsLostAsTrailingBytes(t *testing.T) {
	for _, ending := range testenv.Endings {
		packed := testenv.Packed(t, ending, twoRows)
		rests := []string{twoRows, "\n" + packed, string(noise(5000)), strings.Repeat("text\n", 20_000)}
		for _, other := range testenv.Endings {
			if other != ending {
				rests = append(rests, testenv.Packed(t, other, twoRows))
			}
		}
		for at := range len(packed) {
			for _, changed := range []byte{0, packed[at] ^ 1, packed[at] ^ 0x80} {
				damaged := packed[:at] + string([]byte{changed}) + packed[at+1:]
				if got, _, err := unpack(packed+damaged, 0); err == nil && got != twoRows+twoRows {
					t.Errorf("%s with byte %d of the second member changed gave %q", ending, at, got)
				}
				if got, _, err := unpack(damaged+"\n", 0); err == nil && at > 5 && got != twoRows {
					t.Errorf("%s with byte %d changed gave %q", ending, at, got)
				}
			}
			if at > 0 {
				rests = append(rests, packed[:at])
			}
		}
		for _, rest := range rests {
			if _, _, err := unpack(packed+rest, 0); !errors.Is(err, textin.ErrTruncated) {
				t.Errorf("%s and %.20q: %v", ending, rest, err)
			}
		}
	}
}

func withWindow(t *testing.T, window int, parts ...[]byte) []byte {
	var packed bytes.Buffer
	w, err := zstd.NewWriter(&packed, zstd.WithWindowSize(window), zstd.WithEncoderLevel(zstd.SpeedFastest))
	testenv.Check(t, err)
	for _, part := range parts {
		_, err := w.Write(part)
		testenv.Check(t, errors.Join(err, w.Flush()))
	}
	testenv.Check(t, w.Close())
	return packed.Bytes()
}

func TestAZstdWindowCountsOnlyIfItIsUsed(t *testing.T) {
	const windowAt, skippable = 5, "\x50\x2a\x4d\x18\x02\x00\x00\x00ab"
	packed := withWindow(t, 1<<20, []byte(twoRows))
	for _, exponent := range []byte{27, 31, 41} {
		packed[windowAt] = (exponent - 10) << 3
		for _, limit := range []int64{1e6, 4e8} {
			if got, _, err := unpack(skippable+string(packed)+skippable+string(packed), limit); err != nil || got != twoRows+twoRows {
				t.Errorf("a window of 2^%d under the limit %d gave %q, %v", exponent, limit, got, err)
			}
		}
	}

	repeated := testenv.NewRand(2).SparseRows(50_000)
	blank := bytes.Repeat([]byte("\n"), 70<<20)
	far := string(withWindow(t, 128<<20, repeated, blank, repeated))
	if _, _, err := unpack(far, 1e8); !errors.Is(err, textin.ErrLimit) {
		t.Errorf("a match beyond the limit gave %v", err)
	}
	if got, _, err := unpack(far, 2e8); err != nil || !strings.HasSuffix(got, string(repeated)) {
		t.Errorf("a match within the limit gave %d bytes, %v", len(got), err)
	}
}
