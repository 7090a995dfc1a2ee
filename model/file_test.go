package model_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

func written(t testing.TB, m *model.Model) string {
	t.Helper()
	var text strings.Builder
	testenv.Check(t, m.Write(&text))
	return text.String()
}

func TestFileReadsBackToTheBit(t *testing.T) {
	x, y := sample(1, 40, 9)
	m, err := model.CrossValidate(t.Context(), x, testenv.Signs(y), model.Options{Penalty: objective.ElasticNet{}}, model.CVOptions{PathOptions: model.PathOptions{Count: 4}})
	testenv.Check(t, err)
	m.IndexBase, m.FeatureNames = 0, strings.Fields("a<b c&d é f g h i j k")
	path := filepath.Join(t.TempDir(), "m.json.gz")
	testenv.Check(t, m.WriteFile(path))
	back, err := model.ReadFile(path)
	testenv.Check(t, err)
	want, _ := m.PathCoefficients()
	if got, _ := back.PathCoefficients(); !mat.Equal(got, want) || back.Certificate != m.Certificate || *back.CV != *m.CV || written(t, back) != written(t, m) {
		t.Errorf("wrote %+v, read %+v", m, back)
	}
}

func released(t testing.TB) map[string]string {
	files := map[string]string{}
	names, _ := filepath.Glob("../testdata/models/*.json")
	for _, name := range names {
		text, err := os.ReadFile(name)
		testenv.Check(t, err)
		files[filepath.Base(name)] = strings.ReplaceAll(string(text), "\r\n", "\n")
	}
	return files
}

// These files were written by released versions, and must never be regenerated.
func TestReleasedFilesOpenWhole(t *testing.T) {
	files := released(t)
	for name, text := range files {
		m, err := model.Read(strings.NewReader(text))
		if testenv.Check(t, err); written(t, m) != text {
			t.Errorf("%s loses something on the way through:\n%s", name, written(t, m))
		}
	}
	for form, text := range testenv.AsSaved(t, files["v1-logistic.json"], "") {
		if strings.Contains(form, "spaces") && form != "runs of spaces" || form == "legacy comment" || form == "DOS end mark" {
			continue // these are not JSON
		}
		m, err := model.Read(strings.NewReader(text))
		if testenv.Check(t, err); m.Classes[1] != 2 || m.Predictors[0].Columns[0] != 0 || m.FeatureNames[0] != "a<b" {
			t.Errorf("%s: %+v", form, m)
		}
	}
}

func TestDamagedAndNewerFilesAreRefused(t *testing.T) {
	good := released(t)["v1-logistic.json"]
	for _, change := range [][2]string{
		{good[len(good)/2:], ""}, {good, "{}"}, {good, "1 1:2"}, {`"columns": 2`, `"columns": 1`}, {`"values"`, `"valves"`}, {`"intercept"`, `"x"`},
		{`"logistic"`, `"magic"`}, {`"index_base": 1`, `"index_base": 2`}, {`"indices": [`, `"indices": [9,`}, {`"values": [`, `"values": ["a",`},
		{`"classes": [`, `"classes": [7,`}, {`"format_version": 1,`, ""},
	} {
		if _, err := model.Read(strings.NewReader(strings.Replace(good, change[0], change[1], 1))); !errors.Is(err, model.ErrDamaged) {
			t.Errorf("with %.20q for %.20q: %v", change[1], change[0], err)
		}
	}
	_, err := model.Read(strings.NewReader(`{"format_version": 4, "columns": "laid out anew"}`))
	if testenv.WantError(t, err, "format_version 4", "upgrade"); !errors.Is(err, model.ErrNewerFormat) {
		t.Errorf("got %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range released(f) {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		m, err := model.Read(bytes.NewReader(text))
		if err != nil {
			return
		}
		// Whatever opens must be usable, and must be written again.
		_, _ = m.Evaluate(mat.NewDense(1, 2, []float64{1, 2}), []float64{1})
		_, _ = m.Probabilities(mat.NewDense(1, 2, []float64{1, 2}))
		if again, err := model.Read(strings.NewReader(written(t, m))); err != nil || written(t, again) != written(t, m) {
			t.Fatalf("does not read back: %v", err)
		}
	})
}

func TestAValueOfTheWrongKindIsNamedByItsKey(t *testing.T) {
	_, err := model.Read(strings.NewReader(`{"format": "sparsefit-model", "format_version": 1, "lambda": "x"}`))
	testenv.WantError(t, err, `"lambda" holds the wrong kind`)
}
