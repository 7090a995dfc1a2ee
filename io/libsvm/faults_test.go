package libsvm_test

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

func TestCommentSetsTheBase(t *testing.T) {
	const text = "# Made by a script\r\n# Column indices are zero-based\r\n#\r\n3 2:7\r\n"
	wantColumn := func(j int) func(*libsvm.Data) error {
		return func(data *libsvm.Data) error {
			if _, cols := data.X.Dims(); cols != j+1 {
				return fmt.Errorf("%d columns, want %d", cols, j+1)
			}
			return nil
		}
	}
	for base, column := range map[libsvm.IndexBase]int{libsvm.AutoBase: 2, libsvm.OneBased: 1} {
		options := libsvm.Options{Base: base}
		data, err := options.Read(strings.NewReader(text))
		testenv.Check(t, err)
		testenv.Check(t, wantColumn(column)(data))
		testenv.Check(t, options.Scan(strings.NewReader(text), wantColumn(column)))
	}
}

func TestLeadingRowCountIsNoted(t *testing.T) {
	for first, noted := range map[string]bool{"4": true, "3": false, "4 1:1": false} {
		data, err := libsvm.Read(strings.NewReader(first + "\n" + clean))
		testenv.Check(t, err)
		if strings.Contains(fmt.Sprint(data.Notes), "row count") != noted {
			t.Errorf("first line %q: notes %q", first, data.Notes)
		}
	}
}

func TestCutLastLineIsNamed(t *testing.T) {
	for last, cut := range map[string]bool{"1 2": true, "1 1:3 2": true, "1 2:": true, "1 2:1e-": true, "-": true, "1 qi": true,
		"1 2:0x1": false, "1 2 3:1": false, "1 2\n1 1:1": false} {
		_, err := libsvm.Read(strings.NewReader(clean + last))
		testenv.WantError(t, err, "line 5")
		if strings.Contains(err.Error(), "the last line is cut short") != cut || strings.Contains(err.Error(), "CSV") {
			t.Errorf("%q: %v", last, err)
		}
	}
}

func TestArchivesMayEndInZeros(t *testing.T) {
	for _, ending := range testenv.Endings {
		packed := testenv.Packed(t, ending, clean)
		for _, zeros := range []int{1, 3, 4, 512, 100_000} {
			data, err := libsvm.Read(strings.NewReader(packed + strings.Repeat("\x00", zeros)))
			isClean(t, fmt.Sprint(ending, " and ", zeros, " zeros"), data, err)
			if err == nil && !strings.Contains(fmt.Sprint(data.Notes), fmt.Sprint(zeros, " trailing")) {
				t.Errorf("%s and %d zeros: notes %q", ending, zeros, data.Notes)
			}
		}
		_, err := libsvm.Read(strings.NewReader(packed + "\x00\x00\x00\x00" + clean))
		testenv.WantError(t, err, "damaged")
	}
}

// withXZFilter rewrites the filter of an archive's first block, and its checksum.
func withXZFilter(packed string, id, property byte) io.Reader {
	archive := []byte(packed)
	header := archive[12:24]
	header[2], header[4] = id, property
	binary.LittleEndian.PutUint32(header[8:], crc32.ChecksumIEEE(header[:8]))
	return strings.NewReader(string(archive))
}

func TestUnusualXZHeaders(t *testing.T) {
	const delta, lzma2, dictionaryOf3GB = 0x03, 0x21, 39
	packed := testenv.Packed(t, ".xz", clean)
	data, err := libsvm.Options{MaxMemory: 10 << 20}.Read(withXZFilter(packed, lzma2, dictionaryOf3GB))
	isClean(t, "a dictionary far larger than the text", data, err)
	_, err = libsvm.Read(withXZFilter(packed, delta, 0))
	testenv.WantError(t, err, "filter", "not supported")
}

func TestReadersErrorIsKept(t *testing.T) {
	forms := []string{clean}
	for _, ending := range testenv.Endings {
		forms = append(forms, testenv.Packed(t, ending, clean), testenv.Packed(t, ending, manyRows(3000)))
	}
	for _, failure := range []error{errors.New("connection reset"), io.ErrUnexpectedEOF, fmt.Errorf("peer left: %w", io.EOF)} {
		for i, text := range forms {
			for _, length := range []int{8, len(text) / 2, len(text) - 1, len(text)} {
				_, err := libsvm.Read(io.MultiReader(strings.NewReader(text[:length]), iotest.ErrReader(failure)))
				if !errors.Is(err, failure) || errors.Is(err, libsvm.ErrTruncated) {
					t.Errorf("form %d, failing after %d bytes with %q: %v", i, length, failure, err)
				}
			}
		}
	}
}

func manyRows(count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "%d 1:%d\n", i%2, i*i*7919%1000003)
	}
	return text.String()
}

// The pipe is never closed while Scan runs, so waiting on it would hang the test.
func TestScanEndsWithItsVisitor(t *testing.T) {
	failure := errors.New("enough")
	rows := manyRows(40_000)
	for _, text := range []string{rows, testenv.Packed(t, ".gz", rows), testenv.Packed(t, ".zst", rows)} {
		for _, panics := range []bool{false, true} {
			pipe, writer := io.Pipe()
			go func() { _, _ = io.WriteString(writer, text) }() // ended by closing the pipe
			stream, err := textin.Open(pipe, 0)
			testenv.Check(t, err)
			stream.ChunkSize = len(rows) * 2 / 3
			visits := 0
			func() {
				defer func() {
					if value := recover(); value != nil {
						err, _ = value.(error)
					}
				}()
				err = libsvm.Options{}.Scan(stream, func(*libsvm.Data) error {
					visits++
					if panics {
						panic(failure)
					}
					return failure
				})
			}()
			if !errors.Is(err, failure) || visits != 1 {
				t.Errorf("%d visits, error %v", visits, err)
			}
			testenv.Check(t, pipe.Close())
		}
	}
}
