package libsvm_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const clean = "1 1:0.45 3:12\n-1 2:0.015\n2\n1 1:-3 2:1 3:1\n"

func isClean(t *testing.T, name string, data *libsvm.Data, err error) {
	t.Helper()
	want := mat.NewDense(4, 3, []float64{0.45, 0, 12, 0, 0.015, 0, 0, 0, 0, -3, 1, 1})
	if err != nil || !mat.Equal(data.X, want) || data.X.NNZ() != 6 || !slices.Equal(data.Y, []float64{1, -1, 2, 1}) {
		t.Errorf("%s: got %+v, %v", name, data, err)
	}
}

func TestOrdinaryFilesReadAlike(t *testing.T) {
	forms := testenv.AsSaved(t, clean, "#")
	forms["spellings"] = "+1 1:.45 3:12.\n−1 2:1.5D-02\n2.0\n1e0 1:−3 +2:+1 003:0.1E+1\n"
	forms["comments"] = "# head\n1 1:0.45 3:12 # 4:5\n-1 2:0.015#x\n2 #\n  # indented\n1 1:-3 2:1 3:1\n"
	forms["qid"] = "1 qid:1 1:0.45 3:12\n-1 qid:99999999999999999999999 2:0.015\n2 qid:0\n1 qid:3 1:-3 2:1 3:1\n"
	forms["unsorted"] = "1 3:12 1:0.45\n-1 2:0.015\n2\n1 2:1 3:1 1:-3\n"
	forms["zero-based"] = "1 0:0.45 2:12\n-1 1:0.015\n2\n1 0:-3 1:1 2:1\n"
	forms["explicit zeros"] = "1 1:0.45 2:0 3:12\n-1 1:-0.0 2:0.015\n2 3:0\n1 1:-3 2:1 3:1\n"
	for name, text := range forms {
		// A pipe hands over as little as it likes.
		data, err := libsvm.Read(iotest.HalfReader(strings.NewReader(text)))
		if isClean(t, name, data, err); err == nil && (data.Base == libsvm.ZeroBased) != (name == "zero-based") {
			t.Errorf("%s: base %v", name, data.Base)
		}
	}
}

func TestBadFilesAreRefusedWithTheirCause(t *testing.T) {
	var archive bytes.Buffer
	testenv.Check(t, tar.NewWriter(&archive).WriteHeader(&tar.Header{Name: "data.svm"}))
	for _, c := range []struct {
		text, want string
		cause      error
	}{
		{"1 1:1\n1 2:nan\n", `line 2, column 3: "2:nan": NaN`, libsvm.ErrValue},
		{"1 1:1\r\n\r\nNA 2:1\r\n", "line 3, column 1", libsvm.ErrValue},
		{"1 1:-inf", "infinite", libsvm.ErrValue},
		{"1 1:1e999", "infinite", libsvm.ErrValue},
		{"1 2:1 2:5", `column 7: "2:5": index 2 is repeated`, libsvm.ErrValue},
		{"1 2:0 1:1 2:5", "repeated", libsvm.ErrValue},
		{"1 7 1:2", `"7": a bare number`, libsvm.ErrSyntax},
		{"1 1:2,5", "decimal comma", libsvm.ErrSyntax},
		{"1,3 1:2", "multi-label", libsvm.ErrSyntax},
		{"1 -1:2", "out of range", libsvm.ErrValue},
		{"1 1.5:2", "whole number", libsvm.ErrSyntax},
		{"1 1:2 3:", "cut off", libsvm.ErrSyntax},
		{"1 1:0x10", "not a number", libsvm.ErrSyntax},
		{"1 1:2:3", "not a number", libsvm.ErrSyntax},
		{"1 qid:a 1:2", "qid", libsvm.ErrSyntax},
		{"1:2 3:4", "no label", libsvm.ErrSyntax},
		{"1 2000000000:1", "Options.MaxColumns", libsvm.ErrLimit},
		{"1 99999999999999999999999:1", "out of range", libsvm.ErrLimit},
		{"", "empty", libsvm.ErrTruncated},
		{"\n# nothing\n", "empty", libsvm.ErrTruncated},
		{"y,a,b\n1,2,3\n", "CSV", libsvm.ErrSyntax},
		{"1;2,5;3\n", "CSV", libsvm.ErrSyntax},
		{"1\t2\t3\n", "table", libsvm.ErrSyntax},
		{"PK\x03\x04rest", "spreadsheet", libsvm.ErrSyntax},
		{testenv.Packed(t, ".gz", archive.String()), "tar archive", libsvm.ErrSyntax},
		{"\n<!DOCTYPE html><title>404</title>", "HTML", libsvm.ErrSyntax},
		{"%%MatrixMarket matrix array real general\n", "MatrixMarket", libsvm.ErrSyntax},
	} {
		_, err := libsvm.Read(strings.NewReader(c.text))
		if testenv.WantError(t, err, c.want); !errors.Is(err, c.cause) {
			t.Errorf("%q: the cause of %v is not %v", c.text, err, c.cause)
		}
	}
	_, err := libsvm.Options{Base: libsvm.OneBased}.Read(strings.NewReader("1 0:1\n"))
	testenv.WantError(t, err, "index 0", "libsvm.ZeroBased")
}

func TestEveryCutOfAnArchiveIsRefused(t *testing.T) {
	for _, ending := range testenv.Endings {
		packed := testenv.Packed(t, ending, strings.Repeat(clean, 3))
		for length := 6; length < len(packed); length++ {
			if _, err := libsvm.Read(strings.NewReader(packed[:length])); !errors.Is(err, libsvm.ErrTruncated) {
				t.Errorf("%s cut to %d of %d bytes: %v", ending, length, len(packed), err)
			}
		}
	}
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)[:max(len(p)/len(e)*len(e), 1)]), nil
}

func TestMemoryLimit(t *testing.T) {
	for name, source := range map[string]io.Reader{
		"rows":        endless("1\n"),
		"one line":    endless(" "),
		"blank lines": strings.NewReader(testenv.Packed(t, ".zst", strings.Repeat("\n", 20<<20))),
	} {
		if _, err := (libsvm.Options{MaxMemory: 8 << 20}).Read(source); !errors.Is(err, libsvm.ErrLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
	data, err := libsvm.Options{MaxMemory: 1 << 20, MaxColumns: 2e9}.Read(strings.NewReader("1 2000000000:1\n"))
	if err != nil || data.X.At(0, 2e9-1) != 1 {
		t.Errorf("a very wide row: %v", err)
	}
}

func TestScanTakesRowsWithoutLabels(t *testing.T) {
	var labels []float64
	err := libsvm.Options{AllowUnlabelled: true}.Scan(strings.NewReader(strings.Repeat("3 1:1\n2:5\n", 100_000)), func(batch *libsvm.Data) error {
		if labels = append(labels, batch.Y...); batch.X.NNZ() != len(batch.Y) || len(batch.Y) > 100_000 {
			t.Errorf("a batch of %d rows has %d entries", len(batch.Y), batch.X.NNZ())
		}
		return nil
	})
	if err != nil || len(labels) != 200_000 || labels[199_998] != 3 || !math.IsNaN(labels[199_999]) {
		t.Errorf("%d labels, %v", len(labels), err)
	}
}

// outcome describes a read, to the bit.
func outcome(text string, chunkSize, workers int) string {
	stream, err := textin.Open(strings.NewReader(text), 64<<20)
	if err != nil {
		return err.Error()
	}
	stream.ChunkSize = chunkSize
	data, err := libsvm.Options{Workers: workers}.Read(stream)
	if err != nil {
		return err.Error()
	}
	return describe(data)
}

func describe(data *libsvm.Data) string {
	rows, cols := data.X.Dims()
	text := fmt.Sprintf("read %d×%d from %d: %x", rows, cols, data.Base.First(), data.Y)
	data.X.DoNonZero(func(i, j int, v float64) { text += fmt.Sprintf(" %d,%d:%x", i, j, v) })
	return text
}

func TestWriteThenReadIsTheIdentity(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		data := &libsvm.Data{Y: rapid.SliceOfN(rapid.Float64(), 1, 12).Draw(t, "y"), Base: rapid.SampledFrom([]libsvm.IndexBase{libsvm.ZeroBased, libsvm.OneBased}).Draw(t, "base")}
		data.X = testenv.DrawMatrix(t, len(data.Y), rapid.IntRange(1, 12).Draw(t, "cols"))
		var text strings.Builder
		if err := libsvm.Write(&text, data); err != nil {
			t.Fatal(err)
		}
		if got := outcome(text.String(), 0, 0); got != describe(data) {
			t.Fatalf("wrote %s\nas %q,\nand %s", describe(data), text.String(), got)
		}
	})
}

func TestChunksAndThreadsChangeNothing(t *testing.T) {
	lines := []string{"1 1:2 5:3", "-1 4:1e-3 2:7", "", "# c", "2", "1 0:1", "1 3:1 # c", "1 1:1 2:2 3:3 4:4 5:5 6:6", "1 1:x", "1 2:1 2:1"}
	testenv.Property(t, func(t *rapid.T) {
		pool := lines[:rapid.SampledFrom([]int{8, 10}).Draw(t, "pool")]
		text := ""
		for _, line := range rapid.SliceOfN(rapid.SampledFrom(pool), 1, 40).Draw(t, "lines") {
			text += line + rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end")
		}
		if got, want := outcome(text, rapid.IntRange(1, 60).Draw(t, "chunk"), rapid.IntRange(1, 4).Draw(t, "workers")), outcome(text, 0, 1); got != want {
			t.Fatalf("%q in chunks: %s\nwhole: %s", text, got, want)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{clean, "2 3 1\n1 cost:2 1:1\n0 3:1\n", "1 qid:2 0:1 # c\r", "1 3:1 1:2 3:4", "\xff\xfe1\x00", "1 1:1e-400 99999999:1\n", testenv.Packed(f, ".gz", clean)} {
		f.Add(seed, uint8(3))
	}
	f.Fuzz(func(t *testing.T, text string, chunk uint8) {
		whole := outcome(text, 0, 1)
		if got := outcome(text, int(chunk), 2); got != whole && (strings.HasPrefix(got, "read") || strings.HasPrefix(whole, "read")) {
			t.Fatalf("in chunks: %s\nwhole: %s", got, whole)
		}
		// A no-break space sends every line to the careful parser, which must agree with the quick one.
		if strings.HasPrefix(whole, "read") && !strings.ContainsFunc(text, func(r rune) bool { return r == 0 || r > 127 }) && !strings.HasPrefix(text, "BZh") {
			if careful := outcome("\u00a0"+strings.NewReplacer("\n", "\n\u00a0", "\r", "\r\u00a0").Replace(text), 0, 1); careful != whole {
				t.Fatalf("careful: %s\nquick: %s", careful, whole)
			}
		}
	})
}

func TestScikitLearnSamples(t *testing.T) {
	data, err := libsvm.ReadFile(testenv.Data(t, "format-tests/sklearn/svmlight_classification.txt"))
	testenv.Check(t, err)
	want, err := sparsemat.FromEntries(4, 21, []sparsemat.Entry{{Row: 0, Col: 2, Value: 2.5}, {Row: 0, Col: 10, Value: -5.2}, {Row: 0, Col: 15, Value: 1.5},
		{Row: 1, Col: 5, Value: 1}, {Row: 1, Col: 12, Value: -3}, {Row: 2, Col: 20, Value: 27}, {Row: 3, Col: 1, Value: 1.234567890123456e10}})
	if testenv.Check(t, err); !mat.Equal(data.X, want) || !slices.Equal(data.Y, []float64{1, 2, 3, 4}) {
		t.Errorf("got %s", describe(data))
	}
	_, err = libsvm.ReadFile(testenv.Data(t, "format-tests/sklearn/svmlight_multilabel.txt"))
	testenv.WantError(t, err, "svmlight_multilabel.txt", "line 2", "multi-label")
}
