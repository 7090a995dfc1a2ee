package dataset

import (
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/internal/textin"
)

func TestNamesAreDecodedOrRefused(t *testing.T) {
	read := func(text string) ([]string, error) {
		stream, err := textin.Open(strings.NewReader(text), textin.MaxMemory(0))
		testenv.Check(t, err)
		lines, _, err := readLines(stream, 10, 2)
		return lines, err
	}
	names, err := read("Gr\xf6\xdfe\ncaf\xe9 Zürich\n")
	testenv.Check(t, err)
	if want := []string{"Größe", "café Zürich"}; !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
	_, err = read("age\n\xe2\xee\xe7\xf0\xe0\xf1\xf2\n") // Windows-1251
	testenv.WantError(t, err, "line 2", "code page")
}
