package xz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	library "github.com/ulikunitz/xz"
	settings "github.com/ulikunitz/xz/lzma"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// With these limits every block has a job, or none has.
const (
	plenty = math.MaxInt64
	scarce = 1
)

func pack(t testing.TB, text []byte, config library.WriterConfig) []byte {
	t.Helper()
	if config.DictCap == 0 {
		config.DictCap = 1 << 17
	}
	var archive bytes.Buffer
	w, err := config.NewWriter(&archive)
	testenv.Check(t, err)
	_, err = w.Write(text)
	testenv.Check(t, err)
	testenv.Check(t, w.Close())
	return archive.Bytes()
}

func unpack(archive []byte, maxMemory int64) ([]byte, error) {
	return io.ReadAll(NewReader(bytes.NewReader(archive), 3, maxMemory))
}

func checkUnpacks(t *testing.T, archive, text []byte) {
	t.Helper()
	for _, maxMemory := range []int64{plenty, 200_000, scarce} {
		if got, err := unpack(archive, maxMemory); err != nil || !bytes.Equal(got, text) {
			t.Fatalf("within %d bytes, %d came back as %d, with %v", maxMemory, len(text), len(got), err)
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
		text := r.Compressible(r.IntN(2 << r.IntN(19)))
		previous := r.IntN(maxContextBits + 1)
		checkUnpacks(t, pack(t, text, library.WriterConfig{
			Properties: &settings.Properties{LC: previous, LP: r.IntN(maxContextBits + 1 - previous), PB: r.IntN(maxPositionBits + 1)},
			BlockSize:  int64(1 + len(text)/8 + r.IntN(1+len(text))),
			CheckSum:   []byte{library.CRC32, library.CRC64, library.SHA256}[r.IntN(3)],
			NoCheckSum: r.IntN(4) == 0,
		}), text)
	}
}

func TestWindowSlides(t *testing.T) {
	text := bytes.Repeat(testenv.NewRand(2).Compressible(100_001), 70)
	checkUnpacks(t, pack(t, text, library.WriterConfig{}), text)
}

// The xz program writes what the library does not: stated sizes, and every kind of packet.
func TestArchivesOfTheXZProgram(t *testing.T) {
	if _, err := exec.LookPath("xz"); err != nil {
		t.Skip("xz is not installed")
	}
	r := testenv.NewRand(3)
	text := r.Compressible(300_000)
	for range 150_000 {
		text = append(text, byte(r.Uint32()))
	}
	text = append(text, r.SparseRows(100_000)...)
	for _, options := range []string{"-0", "-T2 --block-size=70000 -C sha256", "-T1 --lzma2=dict=4096,lc=0,lp=4,pb=4 -C none"} {
		command := exec.CommandContext(t.Context(), "xz", strings.Fields(options)...)
		command.Stdin = bytes.NewReader(text)
		archive, err := command.Output()
		testenv.Check(t, err)
		checkUnpacks(t, archive, text)
	}
}

func TestAwkwardSources(t *testing.T) {
	text := testenv.NewRand(4).SparseRows(700)
	archive := pack(t, text, library.WriterConfig{BlockSize: 330})
	for _, maxMemory := range []int64{plenty, scarce} {
		open := func(source io.Reader) testenv.Unpacker { return NewReader(source, 2, maxMemory) }
		testenv.CheckUnpacker(t, open, archive, text, ErrDamaged)
	}
}

func TestEveryByteIsVerified(t *testing.T) {
	for _, kind := range []byte{library.CRC32, library.CRC64, library.SHA256} {
		archive := pack(t, testenv.NewRand(5).SparseRows(200), library.WriterConfig{CheckSum: kind})
		for at := range archive {
			changed := bytes.Clone(archive)
			changed[at] ^= 0x10
			if _, err := unpack(changed, plenty); err == nil {
				t.Errorf("with checksum %d, a change at byte %d of %d went unseen", kind, at, len(archive))
			}
		}
	}
}

// Places in an archive whose first block states no sizes.
const (
	checkAt      = 7
	blockAt      = 12
	filterAt     = 14
	dictionaryAt = 16
)

// withHeaderByte changes one byte of the first two headers, and mends their checksums.
func withHeaderByte(archive []byte, at int, value byte) []byte {
	changed := bytes.Clone(archive)
	changed[at] = value
	for _, span := range [][2]int{{len(headerMagic), checkAt + 1}, {blockAt, blockAt + 8}} {
		binary.LittleEndian.PutUint32(changed[span[1]:], crc32.ChecksumIEEE(changed[span[0]:span[1]]))
	}
	return changed
}

func TestUnsupportedPartsAreNamed(t *testing.T) {
	archive := pack(t, []byte("1 1:1\n"), library.WriterConfig{})
	for phrase, changed := range map[string][]byte{
		"filter delta": withHeaderByte(archive, filterAt, 3),
		"filter x86":   withHeaderByte(archive, filterAt, 4),
		"filter 0x55":  withHeaderByte(archive, filterAt, 0x55),
		"checksum":     withHeaderByte(archive, checkAt, 2),
	} {
		_, err := unpack(changed, plenty)
		testenv.WantError(t, err, phrase)
		if !errors.Is(err, ErrUnsupported) {
			t.Errorf("%s: %v", phrase, err)
		}
	}
}

func allocatedBy(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestDictionaryIsNoLargerThanTheData(t *testing.T) {
	text := testenv.NewRand(6).SparseRows(1000)
	archive := withHeaderByte(pack(t, text, library.WriterConfig{}), dictionaryAt, maxDictionaryCode)
	if used := allocatedBy(func() { checkUnpacks(t, archive, text) }); used > 2<<20 {
		t.Errorf("a dictionary of 4 GB for 1 kB of text took %d bytes", used)
	}
}

func TestLongBlocksStayWithinTheLimit(t *testing.T) {
	const limit = 10 << 20
	archive := pack(t, make([]byte, 2*limit), library.WriterConfig{})
	used := allocatedBy(func() {
		_, err := io.Copy(io.Discard, NewReader(bytes.NewReader(archive), 2, limit))
		testenv.Check(t, err)
	})
	if used > limit {
		t.Errorf("a small dictionary took %d bytes", used)
	}
	if _, err := unpack(withHeaderByte(archive, dictionaryAt, maxDictionaryCode), limit); !errors.Is(err, ErrMemory) {
		t.Errorf("a dictionary that outgrows the limit gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	r := testenv.NewRand(7)
	for _, text := range [][]byte{nil, r.Compressible(600), r.SparseRows(300), make([]byte, 1000)} {
		f.Add(pack(f, text, library.WriterConfig{NoCheckSum: true, BlockSize: 400}))
	}
	f.Fuzz(func(t *testing.T, archive []byte) {
		got, err := unpack(archive, 1<<30)
		if err != nil && !errors.Is(err, ErrDamaged) && !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, ErrUnsupported) {
			t.Fatalf("an error of no known kind: %v", err)
		}
		windowed, windowErr := unpack(archive, scarce)
		if !errors.Is(windowErr, ErrMemory) && (!bytes.Equal(windowed, got) || (err == nil) != (windowErr == nil)) {
			t.Fatalf("jobs gave %d bytes and %v; the window %d and %v", len(got), err, len(windowed), windowErr)
		}
		if err != nil {
			return
		}
		// The library refuses some padding.
		if want, err := unpackByLibrary(archive); err == nil && !bytes.Equal(got, want) {
			t.Fatalf("got %d bytes, and the library %d others", len(got), len(want))
		}
	})
}

func unpackByLibrary(archive []byte) ([]byte, error) {
	r, err := library.NewReader(bytes.NewReader(archive))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

func BenchmarkRead(b *testing.B) {
	text := testenv.NewRand(8).SparseRows(8 << 20)
	archive := pack(b, text, library.WriterConfig{DictCap: 1 << 20, BlockSize: 1 << 20})
	withWorkers := func(workers int) func([]byte) ([]byte, error) {
		return func(archive []byte) ([]byte, error) {
			return io.ReadAll(NewReader(bytes.NewReader(archive), workers, plenty))
		}
	}
	for name, read := range map[string]func([]byte) ([]byte, error){
		"library":    unpackByLibrary,
		"oneWorker":  withWorkers(1),
		"twoWorkers": withWorkers(2),
	} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				_, err := read(archive)
				testenv.Check(b, err)
			}
		})
	}
}
