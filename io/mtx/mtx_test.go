package mtx_test

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/sparsemat"
)

const (
	banner  = "%%MatrixMarket matrix "
	general = banner + "coordinate real general\n"
	clean   = general + "3 3 5\n1 1 2\n2 1 -1\n1 2 -1\n3 2 4\n2 3 4\n"
)

func reads(t *testing.T, name, text string, want mat.Matrix) {
	t.Helper()
	if got, err := mtx.Read(strings.NewReader(text)); err != nil || !mat.Equal(got, want) {
		t.Errorf("%s: got %v, %v", name, got, err)
	}
}

func TestOrdinaryFilesReadAlike(t *testing.T) {
	forms := testenv.AsSaved(t, clean, "%")
	forms["spellings"] = " %matrixmarket MATRIX Coordinate Double General\n%\n\n 3 3 5\n+1 1 2.\n2 1 −1\n% c\n1 2 -.1D1\n3 2 +4 % c\n2 3 4e0\n"
	forms["repeats add"] = general + "3 3 8\n2 3 1\n1 1 2\n2 1 -1\n3 3 7\n1 2 -1\n3 2 4\n2 3 3\n3 3 -7\n"
	forms["symmetric"] = banner + "coordinate integer symmetric\n3 3 3\n1 1 2\n2 1 -1\n3 2 4\n"
	forms["either triangle"] = banner + "coordinate real symmetric\n3 3 3\n1 1 2\n1 2 -1\n3 2 4\n"
	forms["array"] = banner + "array real general\n3 3\n2\n-1\n0\n-1\n0\n4\n0\n4\n0\n"
	forms["symmetric array"] = banner + "array integer symmetric\n3 3\n2\n-1\n0\n0\n4\n0\n"
	for name, text := range forms {
		reads(t, name, text, mat.NewDense(3, 3, []float64{2, -1, 0, -1, 0, 4, 0, 4, 0}))
	}
	skew := mat.NewDense(3, 3, []float64{0, -1, -2, 1, 0, -3, 2, 3, 0})
	reads(t, "skew", banner+"coordinate real skew-symmetric\n3 3 3\n2 1 1\n3 1 2\n3 2 3\n", skew)
	reads(t, "skew array", banner+"array real skew-symmetric\n3 3\n1\n2\n3\n", skew)
	reads(t, "pattern", banner+"coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", mat.NewDense(2, 2, []float64{0, 1, 1, 1}))
}

func TestVectorsInEveryShape(t *testing.T) {
	forms := testenv.AsSaved(t, "1.5\n0\n-2\n", "#")
	for i, text := range []string{"1.5 0 -2", "weight\n1.5\n0\n-2\n", "\"my weights\"\r\n1.5\t0\t−2\r\n", "% c\n1.5\n0\n-2",
		banner + "array real general\n3 1\n1.5\n0\n-2\n", banner + "array real general\n1 3\n1.5\n0\n-2\n",
		general + "3 1 2\n3 1 -2\n1 1 1.5\n", general + "1 3 3\n1 3 -1\n1 1 1.5\n1 3 -1\n",
		"%%MatrixMarket vector array real general\n3\n1.5\n0\n-2\n", "%%MatrixMarket vector coordinate real general\n3 2\n1 1.5\n3 -2\n"} {
		forms[fmt.Sprint("shape ", i)] = text
	}
	for name, text := range forms {
		if got, err := mtx.ReadVector(strings.NewReader(text)); err != nil || !slices.Equal(got, []float64{1.5, 0, -2}) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	for text, want := range map[string]string{"1\n2 3\n": "table", "1 2\n3\n": "table", "1,5\n2,5\n": "decimal comma", "1,2,3": "CSV", "nan\n1\n": "NaN",
		"inf\n1\n": "infinite", "title\nagain\n1\n": "line 2", "1O\n2\n": "line 1", "title\n": "empty", clean: "3×3"} {
		_, err := mtx.ReadVector(strings.NewReader(text))
		testenv.WantError(t, err, want)
	}
	if got, err := (mtx.Options{AllowInf: true}).ReadVector(strings.NewReader("Inf\n-inf\n")); err != nil || !slices.Equal(got, []float64{math.Inf(1), math.Inf(-1)}) {
		t.Errorf("bounds: got %v, %v", got, err)
	}
}

func TestBadFilesAreRefusedWithTheirCause(t *testing.T) {
	for _, c := range []struct {
		text, want string
		cause      error
	}{
		{general + "2 2 1\n\n3 1 5\n", `line 4, column 1: "3": the row index is out of range`, mtx.ErrValue},
		{general + "2 2 1\n1 0 5\n", "column index is out of range", mtx.ErrValue},
		{general + "2 2 1\n1 1 5\n% c\n2 2 6\n", "line 5: more entries than the 1", mtx.ErrSyntax},
		{general + "2 2 3\n1 1 5\n", "fewer entries", mtx.ErrTruncated},
		{general + "2 2 1\n1 1 NaN\n", "NaN", mtx.ErrValue},
		{general + "2 2 1\n1 1 Inf\n", "infinite", mtx.ErrValue},
		{general + "2 2 2\n1 1 1e308\n1 1 1e308\n", "no finite number", mtx.ErrValue},
		{general + "2 2 1\n1 1 2,5\n", "decimal comma", mtx.ErrSyntax},
		{general + "2 2 1\n1 1 2 3\n", "3 field(s)", mtx.ErrSyntax},
		{general + "2 2 1\n1 12.5\n", "3 field(s)", mtx.ErrSyntax},
		{general + "2 2000000000 1\n", "Options.MaxColumns", mtx.ErrLimit},
		{general, "size line", mtx.ErrTruncated},
		{banner + "coordinate complex general\n1 1 1\n1 1 1 1\n", "complex", mtx.ErrValue},
		{banner + "coordinate integer general\n1 1 1\n1 1 1.5\n", "whole number", mtx.ErrValue},
		{banner + "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", "both given", mtx.ErrValue},
		{banner + "coordinate real symmetric\n2 3 0\n", "square", mtx.ErrValue},
		{banner + "coordinate real skew-symmetric\n2 2 1\n1 1 1\n", "zero diagonal", mtx.ErrValue},
		{"a,b\n1,2\n", "CSV", mtx.ErrSyntax},
		{"1 1:2\n", "banner", mtx.ErrSyntax},
	} {
		_, err := mtx.Read(strings.NewReader(c.text))
		if testenv.WantError(t, err, c.want); !errors.Is(err, c.cause) {
			t.Errorf("%q: the cause of %v is not %v", c.text, err, c.cause)
		}
	}
}

func TestNothingIsAllocatedOnAHeadersWord(t *testing.T) {
	for text, readable := range map[string]bool{
		general + "2000000000 90000000 1\n7 90000000 1\n":       true,
		general + "1000 1000 9000000000000000000\n1 1 1\n":      false,
		banner + "array real general\n2000000000 90000000\n1\n": false,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := mtx.Read(strings.NewReader(text))
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 4<<20 || (err == nil) != readable {
			t.Errorf("%q took %d bytes: %v", text, after.TotalAlloc-before.TotalAlloc, err)
		}
	}
}

// outcome describes a read, to the bit.
func outcome(text string, chunkSize, workers int) string {
	stream, err := textin.Open(strings.NewReader(text), 64<<20)
	if err != nil {
		return err.Error()
	}
	stream.ChunkSize = chunkSize
	m, err := mtx.Options{Workers: workers}.Read(stream)
	if err != nil {
		return err.Error()
	}
	return describe(m)
}

func describe(m *sparsemat.CSC) string {
	rows, cols := m.Dims()
	text := fmt.Sprintf("read %d×%d:", rows, cols)
	m.DoNonZero(func(i, j int, v float64) { text += fmt.Sprintf(" %d,%d:%x", i, j, v) })
	return text
}

func TestWriteThenReadIsTheIdentity(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		m := testenv.DrawMatrix(t, rapid.IntRange(1, 8).Draw(t, "rows"), rapid.IntRange(1, 8).Draw(t, "cols"))
		v := rapid.SliceOf(rapid.Float64()).Draw(t, "vector")
		var matrix, vector strings.Builder
		if err := errors.Join(mtx.Write(&matrix, m), mtx.WriteVector(&vector, v)); err != nil {
			t.Fatal(err)
		}
		back, err := mtx.ReadVector(strings.NewReader(vector.String()))
		if got := outcome(matrix.String(), 0, 0); got != describe(m) || err != nil || fmt.Sprintf("%x", back) != fmt.Sprintf("%x", v) {
			t.Fatalf("wrote %s and %v; %s and %v, %v", describe(m), v, got, back, err)
		}
	})
}

func TestChunksAndThreadsChangeNothing(t *testing.T) {
	lines := []string{"1 1 0.1", "1 1 0.2", "2 1 1e17", "3 2 -7", "", "% c", "9 1 1", "1 1 x"}
	testenv.Property(t, func(t *rapid.T) {
		body, entries := "", rapid.IntRange(-1, 1).Draw(t, "miscount")
		for _, line := range rapid.SliceOfN(rapid.SampledFrom(lines[:rapid.SampledFrom([]int{6, 8}).Draw(t, "pool")]), 1, 40).Draw(t, "lines") {
			if body += line + rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "end"); len(line) > 3 {
				entries++
			}
		}
		text := fmt.Sprintf("%s3 3 %d\n%s", general, entries, body)
		if got, want := outcome(text, rapid.IntRange(1, 60).Draw(t, "chunk"), rapid.IntRange(1, 4).Draw(t, "workers")), outcome(text, 0, 1); got != want {
			t.Fatalf("%q in chunks: %s\nwhole: %s", text, got, want)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{clean, banner + "array real skew-symmetric\n2 2\n1\n", banner + "coordinate pattern symmetric\n2 2 1\n2 1\n",
		"%%MatrixMarket vector coordinate real general\n3 1\n2 5\n", banner + "array real general\n0 5\n", "title\n1\n2\n"} {
		f.Add(seed, uint8(3))
	}
	f.Fuzz(func(t *testing.T, text string, chunk uint8) {
		whole := outcome(text, 0, 1)
		if got := outcome(text, int(chunk), 2); got != whole && (strings.HasPrefix(got, "read") || strings.HasPrefix(whole, "read")) {
			t.Fatalf("in chunks: %s\nwhole: %s", got, whole)
		}
		if v, err := (mtx.Options{MaxMemory: 8 << 20}).ReadVector(strings.NewReader(text)); err == nil && slices.ContainsFunc(v, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }) {
			t.Fatalf("read %v", v)
		}
	})
}
