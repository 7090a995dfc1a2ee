package npz_test

import (
	"archive/zip"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/npz"
)

// sparseVector builds an array of one dimension and four entries.
func sparseVector(format string, members ...string) string {
	return archive(zip.Store, append(members, "format", npy("|S3", "", []byte(format)), "shape", longs(4))...)
}

func TestSparseVectors(t *testing.T) {
	want := []float64{0, 5, 0, 7}
	for name, content := range map[string]string{
		"csr":        sparseVector("csr", "indptr", ints(0, 2), "indices", ints(1, 3), "data", floats(5, 7)),
		"csr untidy": sparseVector("csr", "indptr", ints(0, 3), "indices", ints(3, 1, 3), "data", floats(3, 5, 4)),
		"coo":        sparseVector("coo", "row", ints(0, 0), "col", ints(3, 1), "data", floats(7, 5)),
		"coords":     sparseVector("coo", "coords", npy("<i8", "1, 2", []int64{3, 1}), "data", floats(7, 5)),
		"coords of a row": archive(zip.Store, "format", npy("|S3", "", []byte("coo")), "shape", longs(1, 4),
			"coords", npy("<i4", "2, 2", []int32{0, 0, 3, 1}), "data", floats(7, 5)),
	} {
		got, err := npz.Options{}.ReadVector(t.Context(), strings.NewReader(content))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
	bounds := sparseVector("csr", "indptr", ints(0, 2), "indices", ints(0, 1), "data", floats(math.Inf(-1), 0))
	got, err := npz.Options{AllowInf: true}.ReadVector(t.Context(), strings.NewReader(bounds))
	if err != nil || !slices.Equal(got, []float64{math.Inf(-1), 0, 0, 0}) {
		t.Errorf("bounds: got %v, %v", got, err)
	}
	_, err = npz.Options{AllowInf: true}.Read(t.Context(), strings.NewReader(bounds))
	testenv.WantError(t, err, "-Inf")
	_, err = npz.Read(strings.NewReader(sparseVector("csr", "indptr", ints(0, 1), "indices", ints(4), "data", floats(1))))
	testenv.WantError(t, err, "outside")
}

func TestText(t *testing.T) {
	want := []string{"é", "age"}
	long := slices.Concat([]rune("é"), make([]rune, 69_999), []rune("age"), make([]rune, 69_997))
	for name, content := range map[string]string{
		"U":            npy("<U3", "2,", []rune("é\x00\x00age")),
		"U big-endian": npy(">U3", "1, 2", []rune("é\x00\x00age")),
		"U long":       archive(zip.Deflate, "names", npy("<U70000", "2,", long)),
		"S":            npy("|S3", "2, 1", []byte("é\x00age")),
		"S western":    npy("|S3", "2,", []byte("\xe9\x00\x00age")),
	} {
		numbers, text, err := npz.Options{}.ReadVectorOrText(t.Context(), strings.NewReader(content))
		if err != nil || numbers != nil || !slices.Equal(text, want) {
			t.Errorf("%s: got %q, %v", name, text, err)
		}
	}
	const many = 1 << 16
	for content, phrase := range map[string]string{
		npy("<U1", "2,", []rune{'a', 0xd800}):                 "entry 1",
		npy("<U1", "2, 2", []rune("abcd")):                    "2 × 2",
		npy("|S1", fmt.Sprint(many, ","), make([]byte, many)): "memory",
	} {
		_, _, err := npz.Options{MaxMemory: 1 << 20}.ReadVectorOrText(t.Context(), strings.NewReader(content))
		testenv.WantError(t, err, phrase)
	}
}

// checkAnyVector holds for all content.
func checkAnyVector(t *testing.T, o npz.Options, content string) {
	t.Helper()
	numbers, text, err := o.ReadVectorOrText(t.Context(), strings.NewReader(content))
	var fault *npz.ParseError
	if err != nil && !errors.As(err, &fault) {
		t.Fatalf("not a ParseError: %v", err)
	}
	if err == nil && (numbers == nil) == (text == nil) || slices.ContainsFunc(numbers, math.IsNaN) || !utf8.ValidString(strings.Join(text, " ")) {
		t.Fatalf("got %v and %q", numbers, text)
	}
}
