package dataset

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

// saveText writes a .npy of the kind S.
func saveText(t *testing.T, words ...string) string {
	t.Helper()
	const size = 8
	header := fmt.Sprintf("{'descr': '|S%d', 'fortran_order': False, 'shape': (%d,), }\n", size, len(words))
	content := append([]byte("\x93NUMPY\x01\x00"), byte(len(header)), 0)
	content = append(content, header...)
	for _, word := range words {
		content = append(content, word+strings.Repeat("\x00", size-len(word))...)
	}
	path := filepath.Join(t.TempDir(), "words.npy")
	testenv.Check(t, os.WriteFile(path, content, 0o600))
	return path
}

func TestArraysOfText(t *testing.T) {
	var r Reader
	labels := vectorSpec{form: table.AsLabels, length: 3}
	v, err := r.column(Location{Path: saveText(t, "yes", `a,"b"`, "yes")}, labels)
	if err != nil || !slices.Equal(v.Values, []float64{1, 0, 1}) || !slices.Equal(v.Levels, []string{`a,"b"`, "yes"}) {
		t.Errorf("words: got %v, %v", v, err)
	}
	v, err = r.column(Location{Path: saveText(t, "10", "-1", "2.5")}, labels)
	if err != nil || !slices.Equal(v.Values, []float64{10, -1, 2.5}) || v.Levels != nil {
		t.Errorf("numbers: got %v, %v", v, err)
	}
	_, err = r.column(Location{Path: saveText(t, "yes", "", "no")}, labels)
	testenv.WantError(t, err, "entry 1")
	_, err = r.column(Location{Path: saveText(t, "1", "2", "three")}, vectorSpec{length: 3})
	testenv.WantError(t, err, "entry 2")

	want := []string{"name", "NA"}
	f := Features{reader: &r, extent: extent{2, "data", "columns"}}
	names, err := f.readNames(saveText(t, want...))
	if err != nil || !slices.Equal(names, want) {
		t.Errorf("names: got %q, %v", names, err)
	}
}
