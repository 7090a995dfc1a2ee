package npz_test

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// npy builds an array by the letter of the format. A shape that starts with F is in Fortran order.
func npy(element, shape string, entries any) string {
	shape, fortran := strings.CutPrefix(shape, "F")
	order := map[bool]string{false: "False", true: "True"}[fortran]
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", element, order, shape)
	var byteOrder binary.ByteOrder = binary.LittleEndian
	if element[0] == '>' {
		byteOrder = binary.BigEndian
	}
	raw := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	raw, err := binary.Append(append(raw, header...), byteOrder, entries)
	if err != nil {
		panic(err)
	}
	return string(raw)
}

func ints(v ...int32) string     { return npy("<i4", fmt.Sprint(len(v), ","), v) }
func longs(v ...int64) string    { return npy(">i8", fmt.Sprint(len(v), ","), v) }
func floats(v ...float64) string { return npy("<f8", fmt.Sprint(len(v), ","), v) }

// archive takes names and contents in turn.
func archive(method uint16, members ...string) string {
	var out strings.Builder
	w := zip.NewWriter(&out)
	for member := range slices.Chunk(members, 2) {
		entry, err := w.CreateHeader(&zip.FileHeader{Name: member[0] + ".npy", Method: method})
		if err == nil {
			_, err = io.WriteString(entry, member[1])
		}
		if err != nil {
			panic(err)
		}
	}
	if err := w.Close(); err != nil {
		panic(err)
	}
	return out.String()
}

// sparse builds a 2 × 3 matrix.
func sparse(format, first, second, data string) string {
	names := map[bool][2]string{false: {"indptr", "indices"}, true: {"row", "col"}}[format == "coo"]
	return archive(zip.Store, "format", npy("|S3", "", []byte(format)), "shape", longs(2, 3), names[0], first, names[1], second, "data", data)
}

// samples all hold the rows (1 0 2) and (0 0 3).
var samples = map[string]string{
	"csr":          sparse("csr", ints(0, 2, 3), ints(0, 2, 2), floats(1, 2, 3)),
	"csr untidy":   sparse("csr", longs(0, 3, 5), longs(2, 0, 2, 1, 2), floats(1.5, 1, 0.5, 0, 3)),
	"csr too long": sparse("csr", ints(0, 2, 3), ints(0, 2, 2, 9), floats(1, 2, 3, 4)),
	"csc":          sparse("csc", ints(0, 1, 1, 3), ints(0, 0, 1), npy("<f4", "3,", []float32{1, 2, 3})),
	"csc untidy":   sparse("csc", ints(0, 1, 3, 5), ints(0, 1, 1, 1, 0), floats(1, 4, -4, 3, 2)),
	"coo":          sparse("coo", ints(1, 0, 0, 1), ints(2, 2, 0, 2), npy("|u1", "4,", []uint8{1, 2, 1, 2})),
	"C":            npy(">f8", "2, 3", []float64{1, 0, 2, 0, 0, 3}),
	"Fortran":      npy("<i2", "F2L, 3L", []int16{1, 0, 0, 0, 2, 3}),
	"half":         npy("<f2", "2, 3", []uint16{0x3c00, 0x8000, 0x4000, 0, 0, 0x4200}),
	"savez":        archive(zip.Deflate, "arr_0", npy(">u4", "2, 3", []uint32{1, 0, 2, 0, 0, 3})),
}

func TestRead(t *testing.T) {
	want := mat.NewDense(2, 3, []float64{1, 0, 2, 0, 0, 3})
	for name, content := range samples {
		m, err := npz.Read(strings.NewReader(content))
		if err != nil || !mat.Equal(m, want) || m.NNZ() != 3 || !npz.Detect([]byte(content)) {
			t.Errorf("%s: got %v, %v", name, m, err)
		}
	}
	m, err := npz.Read(strings.NewReader(sparse("coo", ints(0, 0), ints(1, 1), npy("|b1", "2,", []bool{true, true}))))
	if err != nil || m.At(0, 1) != 1 {
		t.Errorf("repeated booleans: got %v, %v", m, err)
	}
	if npz.Detect([]byte("PK\x03\x04 [Content_Types].xml")) || npz.Detect([]byte("1 1:2")) {
		t.Error("a spreadsheet or text was taken for an array")
	}
}

func TestReadVector(t *testing.T) {
	want := []float64{1, math.Inf(-1)}
	two := archive(zip.Store, "x", floats(5), "y", floats(want...))
	o := npz.Options{Array: "y", AllowInf: true}
	got, err := o.ReadVector(t.Context(), strings.NewReader(two))
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	var remedy *npz.OptionError
	if _, err := npz.Read(strings.NewReader(two)); !errors.As(err, &remedy) || !strings.Contains(err.Error(), `["x" "y"]`) {
		t.Errorf("got %v", err)
	}
	for content, phrase := range map[string]string{floats(want...): "-Inf", samples["C"]: "2 × 3", samples["csr"]: "2 × 3"} {
		_, err := npz.Options{}.ReadVector(t.Context(), strings.NewReader(content))
		testenv.WantError(t, err, phrase)
	}
}

// lying is an archive whose directory and header agree on a size that it does not have.
func lying(method uint16, entries int) string {
	content := npy("<f8", fmt.Sprint(entries, ","), []float64{})
	var out strings.Builder
	w := zip.NewWriter(&out)
	size := uint64(len(content) + 8*entries)
	entry, _ := w.CreateRaw(&zip.FileHeader{Name: "a.npy", Method: method, UncompressedSize64: size, CompressedSize64: uint64(len(content))})
	_, _ = io.WriteString(entry, content)
	_ = w.Close()
	return out.String()
}

func TestRefusals(t *testing.T) {
	const limit = 4 << 20
	flipped := strings.Replace(samples["csr"], floats(1, 2, 3), floats(1, 2, 4), 1)
	for k, c := range []struct {
		content string
		cause   error
		phrase  string
	}{
		{"", npz.ErrTruncated, "empty"},
		{"1 1:2\n", npz.ErrSyntax, "neither"},
		{npy("|O", "2,", []byte("pickle")), npz.ErrValue, "pickled"},
		{npy("<c16", "1,", []float64{1, 2}), npz.ErrValue, "<c16"},
		{npy("<U1", "1,", []int32{'a'}), npz.ErrValue, "text"},
		{npy("<f8", "1, 1, 1", []float64{1}), npz.ErrValue, "3 dimensions"},
		{npy("<f8", "0, 3", []float64{}), npz.ErrValue, "empty"},
		{floats(1, math.NaN()), npz.ErrValue, "entry 1"},
		{npy("<f8", "4294967296, 4294967296", []float64{}), npz.ErrTruncated, "shape"},
		{"\x93NUMPY\x02\x00\xff\xff\xff\xff", npz.ErrTruncated, "header"},
		{lying(zip.Store, 1<<30), npz.ErrTruncated, "larger than"},
		{lying(zip.Deflate, 1<<30), npz.ErrTruncated, "larger than"},
		{archive(zip.Deflate, "bomb", npy("|b1", fmt.Sprint(limit, ","), make([]byte, limit))), npz.ErrLimit, "memory"},
		{flipped, npz.ErrTruncated, "checksum"},
		{sparse("dia", ints(), ints(), floats()), npz.ErrValue, "tocsc"},
		{sparse("csr", ints(0, 2, 1), ints(0, 1), floats(1, 2)), npz.ErrValue, "indptr"},
		{sparse("csr", ints(0, 1), ints(0), floats(1)), npz.ErrValue, "3 integers"},
		{sparse("csr", ints(0, 1, 1), ints(3), floats(1)), npz.ErrValue, "outside"},
		{sparse("csc", ints(0, 1, 1, 1), ints(-1), floats(1)), npz.ErrValue, "outside"},
		{sparse("coo", longs(1<<32), ints(0), floats(1)), npz.ErrValue, "outside"},
		{sparse("coo", ints(0, 0), ints(0, 0), floats(1e308, 1e308)), npz.ErrValue, "infinity"},
		{npy("|b1", "1, 11", make([]byte, 11)), npz.ErrLimit, "MaxColumns"},
	} {
		_, err := npz.Options{MaxMemory: limit, MaxColumns: 10}.Read(t.Context(), strings.NewReader(c.content))
		if !errors.Is(err, c.cause) || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("case %d: got %v, want %q", k, err, c.phrase)
		}
	}
	for name, content := range samples {
		for n := range len(content) {
			if _, err := npz.Read(strings.NewReader(content[:n])); err == nil {
				t.Fatalf("%s, cut at %d, was read", name, n)
			}
		}
	}
}

var writers = map[string]func(io.Writer, *sparsemat.CSC) error{"stored.npz": npz.Write, "deflated.npz": npz.WriteCompressed, "dense.npy": npz.WriteDense}

func TestRoundTrip(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		m := testenv.DrawMatrix(r, rapid.IntRange(1, 9).Draw(r, "rows"), rapid.IntRange(1, 9).Draw(r, "cols"))
		for name, write := range writers {
			var content bytes.Buffer
			testenv.Check(t, write(&content, m))
			if got, err := npz.Read(&content); err != nil || !mat.Equal(got, m) || got.NNZ() != m.NNZ() {
				r.Fatalf("%s: got %v, %v", name, got, err)
			}
		}
	})
}

func save(t testing.TB, name string, write func(io.Writer) error) string {
	t.Helper()
	var content bytes.Buffer
	testenv.Check(t, write(&content))
	path := filepath.Join(t.TempDir(), name)
	testenv.Check(t, os.WriteFile(path, content.Bytes(), 0o600))
	return path
}

// TestManyPieces has arrays that several workers share.
func TestManyPieces(t *testing.T) {
	const rows, cols = 901, 703
	want := testenv.NewRand(1).Matrix(rows, cols, 0.5)
	m, err := sparsemat.FromMatrix(want)
	testenv.Check(t, err)
	start := []int32{0}
	var index []int32
	var value []float64
	for i, byRow := 0, m.ToCSR(); i < rows; i++ {
		rowIndex, rowValue := byRow.Row(i)
		index, value = append(index, rowIndex...), append(value, rowValue...)
		start = append(start, int32(len(index)))
	}
	var paths []string
	for _, content := range []string{
		npy("<f8", fmt.Sprint(rows, ",", cols), want.RawMatrix().Data),
		archive(zip.Store, "format", npy("<U3", "", []rune("csr")), "shape", longs(rows, cols), "indptr", ints(start...), "indices", ints(index...), "data", floats(value...)),
	} {
		paths = append(paths, save(t, "made", func(w io.Writer) error { _, err := io.WriteString(w, content); return err }))
	}
	for name, write := range writers {
		paths = append(paths, save(t, name, func(w io.Writer) error { return write(w, m) }))
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, path := range paths {
		if got, err := npz.ReadFile(path); err != nil || !mat.Equal(got, want) {
			t.Errorf("%s differs: %v", path, err)
		}
		if _, err := (npz.Options{}).ReadFile(cancelled, path); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}

// sciPy loads what this package wrote, and saves it again in every form it has.
const sciPy = `
import sys, numpy as np, scipy.sparse as sp
out, stored, deflated, dense, vector = sys.argv[1:]
m = np.load(dense)
assert (sp.load_npz(stored).toarray() == m).all() and (sp.load_npz(deflated).toarray() == m).all()
assert np.load(vector).tolist() == [1.5, 0, -2]
for kind in 'csr_matrix csc_matrix coo_matrix csr_array csc_array coo_array'.split():
    for t in 'f8 f4 i8 u1'.split():
        sp.save_npz(f'{out}/{kind}{t}', getattr(sp, kind)(m.astype(t)), compressed=t in 'f8 u1')
for t in 'f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8'.split():
    for k, order in enumerate('<>'):
        for layout in 'CF':
            np.save(f'{out}/{t}{k}{layout}', m.astype(order + t, order=layout))
for major in 2, 3:
    with open(f'{out}/{major}.npy', 'wb') as f:
        np.lib.format.write_array(f, m, (major, 0))
`

func TestAgainstSciPy(t *testing.T) {
	pythons := []string{"python3", "/usr/bin/python3"}
	found := slices.IndexFunc(pythons, func(python string) bool {
		return exec.CommandContext(t.Context(), python, "-c", "import scipy").Run() == nil
	})
	if found < 0 {
		t.Skip("needs Python with SciPy")
	}
	want := mat.NewDense(3, 4, []float64{1, 0, 0, 127, 2, 0, 9, 0, 3, 0, 0, 0})
	m, err := sparsemat.FromMatrix(want)
	testenv.Check(t, err)
	out := t.TempDir()
	args := []string{"-c", sciPy, out}
	for _, name := range []string{"stored.npz", "deflated.npz", "dense.npy"} {
		args = append(args, save(t, name, func(w io.Writer) error { return writers[name](w, m) }))
	}
	args = append(args, save(t, "v.npy", func(w io.Writer) error { return npz.WriteVector(w, []float64{1.5, 0, -2}) }))
	if output, err := exec.CommandContext(t.Context(), pythons[found], args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	paths, err := filepath.Glob(filepath.Join(out, "*"))
	if err != nil || len(paths) != 6*4+11*4+2 {
		t.Fatalf("%d files, %v", len(paths), err)
	}
	for _, path := range paths {
		if got, err := npz.ReadFile(path); err != nil || !mat.Equal(got, want) {
			t.Errorf("%s: got %v, %v", path, got, err)
		}
	}
}

// FuzzRead also packs its input as the arrays of a matrix, since a mutated
// archive seldom gets past its checksums.
func FuzzRead(f *testing.F) {
	for _, content := range samples {
		f.Add(content, ints(0, 2, 2), floats(1, 2, 3))
	}
	f.Add(ints(0, 2, 3), ints(0, 2, 2), floats(1, 2, 3))
	f.Add(ints(0, 1, 1, 3), longs(0, 0, 1), floats(1, 2, 3))
	f.Add(ints(0, 1, 1), ints(0, 2, 2), floats(1, 2, 3))
	f.Add(npy("<U2", "2,", []rune("abc\x00")), npy("<i8", "1, 2", []int64{3, 1}), floats(1, 2))
	f.Add(npy("|S2", "2,", []byte("abc\x00")), ints(3, 1), floats(1, 2))
	f.Add(ints(0, 2), ints(3, 1), floats(1, 2))
	f.Fuzz(func(t *testing.T, first, second, data string) {
		o := npz.Options{MaxMemory: 16 << 20}
		checkAnyVector(t, o, first)
		checkAnyVector(t, o, sparseVector("csr", "indptr", first, "indices", second, "data", data))
		checkAnyVector(t, o, sparseVector("coo", "row", first, "col", second, "data", data))
		checkAnyVector(t, o, sparseVector("coo", "coords", second, "data", data))
		for _, content := range []string{first, sparse("csr", first, second, data), sparse("csc", first, second, data), sparse("coo", first, second, data)} {
			m, err := o.Read(t.Context(), strings.NewReader(content))
			var fault *npz.ParseError
			if err != nil && !errors.As(err, &fault) {
				t.Fatalf("not a ParseError: %v", err)
			}
			if err != nil {
				continue
			}
			count := 0
			m.DoNonZero(func(i, j int, v float64) {
				count++
				if m.At(i, j) != v || math.IsInf(v, 0) {
					t.Fatalf("entry %d, %d is %v", i, j, v)
				}
			})
			if count != m.NNZ() {
				t.Fatalf("%d entries, not %d", count, m.NNZ())
			}
		}
	})
}

// BenchmarkRCV1 loads the same matrix from its text and from an uncompressed archive.
func BenchmarkRCV1(b *testing.B) {
	data, err := libsvm.ReadFile(testenv.Data(b, "libsvm/rcv1.svm.zst"))
	testenv.Check(b, err)
	text := save(b, "rcv1.svm", func(w io.Writer) error { return libsvm.Write(w, data) })
	stored := save(b, "rcv1.npz", func(w io.Writer) error { return npz.Write(w, data.X) })
	b.Run("text", func(b *testing.B) {
		for b.Loop() {
			_, err := libsvm.ReadFile(text)
			testenv.Check(b, err)
		}
	})
	b.Run("npz", func(b *testing.B) {
		for b.Loop() {
			_, err := npz.ReadFile(stored)
			testenv.Check(b, err)
		}
	})
}
