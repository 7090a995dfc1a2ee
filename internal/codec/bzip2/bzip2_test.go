package bzip2

import (
	"bytes"
	library "compress/bzip2"
	"errors"
	"io"
	"math"
	"testing"

	writer "github.com/dsnet/compress/bzip2"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

func pack(t testing.TB, text []byte, level int) []byte {
	t.Helper()
	var archive bytes.Buffer
	w, err := writer.NewWriter(&archive, &writer.WriterConfig{Level: level})
	testenv.Check(t, err)
	_, err = w.Write(text)
	testenv.Check(t, err)
	testenv.Check(t, w.Close())
	return archive.Bytes()
}

func unpack(archive []byte, workers int) ([]byte, error) {
	return io.ReadAll(NewReader(bytes.NewReader(archive), workers, math.MaxInt64))
}

func checkRoundTrip(t *testing.T, text []byte, level int) {
	t.Helper()
	archive := pack(t, text, level)
	for _, workers := range []int{1, 3} {
		if got, err := unpack(archive, workers); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("%d bytes at level %d came back as %d, with %v", len(text), level, len(got), err)
		}
	}
}

func TestRoundTrip(t *testing.T) {
	r := testenv.NewRand(1)
	cases := 60
	if testenv.Thorough() {
		cases = 2000
	}
	for range cases {
		checkRoundTrip(t, r.Compressible(r.IntN(2<<r.IntN(19))), 1+r.IntN(2))
	}
	checkRoundTrip(t, r.SparseRows(maxBlock+1000), 9)
}

func TestRunsAndPeriodicTexts(t *testing.T) {
	for _, n := range []int{0, 1, 3, 4, 5, 8, 255, 259, 260, 263, 30_000, 6_000_000} {
		checkRoundTrip(t, make([]byte, n), 1)
	}
	for _, period := range []string{"ab", "aaaab", "\x01\x01\x01\x01\x01", string(testenv.NewRand(2).SparseRows(1000))} {
		checkRoundTrip(t, bytes.Repeat([]byte(period), 50_000/len(period)), 1)
	}
}

// withMagicInside returns text whose blocks each hold a block's magic, as the map
// of the byte values in use.
func withMagicInside(n int) []byte {
	var alphabet []byte
	for value := range magicBits {
		if uint64(blockMagic)>>(magicBits-1-value)&1 == 1 {
			alphabet = append(alphabet, byte(value))
		}
	}
	return bytes.Repeat(alphabet, n/len(alphabet))
}

func TestMagicInsideABlock(t *testing.T) {
	text := withMagicInside(levelBytes * 7 / 2)
	archive := pack(t, text, 1)
	magics := 0
	for bit := range 8 * len(archive) {
		if peek(archive, bit)>>(64-magicBits) == blockMagic {
			magics++
		}
	}
	if magics != 8 {
		t.Fatalf("four blocks hold %d magics", magics)
	}
	checkRoundTrip(t, text, 1)
}

func TestAwkwardSources(t *testing.T) {
	text := append(withMagicInside(levelBytes+100), testenv.NewRand(3).SparseRows(200)...)
	open := func(source io.Reader) testenv.Unpacker { return NewReader(source, 2, math.MaxInt64) }
	testenv.CheckUnpacker(t, open, pack(t, text, 1), text, ErrDamaged)
}

func TestChecksumsAndLevelAreVerified(t *testing.T) {
	archive := pack(t, testenv.NewRand(4).SparseRows(3*levelBytes/2), 2)
	for phrase, at := range map[string]int{"block's checksum": 10, "stream's checksum": len(archive) - 2, "longer than": 3} {
		changed := bytes.Clone(archive)
		changed[at] ^= '1' ^ '2'
		_, err := unpack(changed, 2)
		testenv.WantError(t, err, phrase)
	}
}

func TestReadsAheadByLittle(t *testing.T) {
	archive := pack(t, testenv.NewRand(5).SparseRows(50_000), 1)
	for name, rest := range map[string][]byte{"streams": bytes.Repeat(archive, 1500), "padding": make([]byte, 30<<20)} {
		source := bytes.NewReader(append(bytes.Clone(archive), rest...))
		r := NewReader(source, 64, bytesPerJob)
		_, err := r.Read(make([]byte, 1))
		testenv.Check(t, err)
		if read := source.Size() - int64(source.Len()); read > bytesPerJob/2 || r.maxJobs != 1 {
			t.Errorf("%s: read %d bytes for %d jobs", name, read, r.maxJobs)
		}
		r.Close()
	}
}

func FuzzRead(f *testing.F) {
	r := testenv.NewRand(6)
	for _, text := range [][]byte{nil, r.Compressible(300), withMagicInside(100), make([]byte, 1000)} {
		f.Add(pack(f, text, 1))
	}
	f.Fuzz(func(t *testing.T, archive []byte) {
		got, err := unpack(archive, 2)
		if err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Fatalf("an error of no known kind: %v", err)
		}
		// The library takes some impossible codes, and refuses padding.
		want, libraryErr := io.ReadAll(library.NewReader(bytes.NewReader(archive)))
		if err == nil && libraryErr == nil && !bytes.Equal(got, want) {
			t.Fatalf("got %d bytes, and the library %d others", len(got), len(want))
		}
	})
}

func BenchmarkRead(b *testing.B) {
	text := testenv.NewRand(7).SparseRows(8 * maxBlock)
	archive := pack(b, text, 9)
	for name, open := range map[string]func(io.Reader) io.Reader{
		"library":    library.NewReader,
		"oneWorker":  func(r io.Reader) io.Reader { return NewReader(r, 1, math.MaxInt64) },
		"twoWorkers": func(r io.Reader) io.Reader { return NewReader(r, 2, math.MaxInt64) },
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				_, err := io.Copy(io.Discard, open(bytes.NewReader(archive)))
				testenv.Check(b, err)
			}
		})
	}
}
