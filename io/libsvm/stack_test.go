package libsvm_test

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

func TestAStackHasOneIndexBase(t *testing.T) {
	stack := libsvm.Options{}.NewStack()
	for _, part := range []string{"1 1:5\n", "2 cost:3 0:6 2:7", "3 1:8\n"} {
		testenv.Check(t, stack.Read(t.Context(), strings.NewReader(part)))
	}
	data, err := stack.Data()
	testenv.Check(t, err)
	want := mat.NewDense(3, 3, []float64{0, 5, 0, 6, 0, 7, 0, 8, 0})
	if data.Base != libsvm.ZeroBased || !mat.Equal(data.X, want) || !slices.Equal(data.Weights, []float64{1, 3, 1}) {
		t.Errorf("got %v\n%v", data, mat.Formatted(data.X))
	}
	if _, err := stack.Data(); err == nil {
		t.Error("the stack gave its rows twice")
	}
}

func TestWeightsAndWordsAcrossChunks(t *testing.T) {
	const text = "pear 1:1\napple:2 2:1\nfig cost:.5 1:2\npear:0 2:3\napple 1:4\n"
	options := libsvm.Options{AllowWords: true, InlineWeights: true}
	for size := 1; size < len(text); size++ {
		stream, err := textin.Open(strings.NewReader(text), 0)
		testenv.Check(t, err)
		stream.ChunkSize = size
		data, err := options.Read(stream)
		testenv.Check(t, err)
		var written bytes.Buffer
		testenv.Check(t, libsvm.Write(&written, data))
		again, err := options.Read(&written)
		testenv.Check(t, err)
		for _, d := range []*libsvm.Data{data, again} {
			if !slices.Equal(d.ClassNames, []string{"apple", "fig", "pear"}) || !slices.Equal(d.Y, []float64{2, 0, 1, 2, 0}) ||
				!slices.Equal(d.Weights, []float64{1, 2, 0.5, 0, 1}) {
				t.Fatalf("in chunks of %d: %v", size, d)
			}
		}
	}
}

func TestStatedWidths(t *testing.T) {
	for _, c := range []struct {
		text          string
		columns, want int
	}{
		{"2 5 2\n1 0:1\n0 2:1\n", 0, 5},
		{"# a comment\n1 3\r\n1 3:1\r\n", 0, 3},
		{"1 2:1\n", 9, 9},
	} {
		data, err := libsvm.Options{Columns: c.columns}.Read(strings.NewReader(c.text))
		testenv.Check(t, err)
		if _, cols := data.X.Dims(); cols != c.want {
			t.Errorf("%q has %d columns, want %d", c.text, cols, c.want)
		}
	}
}

func TestRefusedWidthsWeightsAndWords(t *testing.T) {
	options := libsvm.Options{AllowWords: true, InlineWeights: true, Columns: 4}
	for _, c := range []struct {
		text, want string
		cause      error
	}{
		{"3 4 2\n1 1:1\n", "only 1 follow", libsvm.ErrTruncated},
		{"1 4 2\n1 1:1\n0 1:1\n", "but 2 follow", libsvm.ErrSyntax},
		{"1 3 2\n1 0:1 3:1\n", "need 4", libsvm.ErrValue},
		{"1 2000000000 2\n1 1:1\n", "Options.MaxColumns", libsvm.ErrLimit},
		{"1 0:1 4:1\n", "Options.Columns is 4", libsvm.ErrValue},
		{"1 cost:-1 1:1\n", "negative", libsvm.ErrValue},
		{"1:2 cost:2 1:1\n", "second weight", libsvm.ErrValue},
		{"1:x 1:1\n", "bad weight", libsvm.ErrSyntax},
		{"O 1:1\n1 1:1\n", "all words or all numbers", libsvm.ErrSyntax},
		{"1 1:1\nO 1:1\n", "bad label", libsvm.ErrSyntax},
	} {
		_, err := options.Read(strings.NewReader(c.text))
		testenv.WantError(t, err, c.want)
		var fault *libsvm.ParseError
		if !errors.As(err, &fault) || fault.Err != c.cause { //nolint:errorlint // Err is the cause itself
			t.Errorf("%q: the cause of %v is not %v", c.text, err, c.cause)
		}
		if options.Scan(strings.NewReader(c.text), func(*libsvm.Data) error { return nil }) == nil && !strings.Contains(c.text, " 0:") {
			t.Errorf("%q is streamed", c.text)
		}
	}
}
