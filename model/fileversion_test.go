package model_test

import (
	"errors"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
)

func open(t *testing.T, name string) *model.Model {
	t.Helper()
	m, err := model.ReadFile("../testdata/models/" + name)
	testenv.Check(t, err)
	return m
}

func TestVersion1FilesPredictAsTheyDid(t *testing.T) {
	// Products with powers of 2 are exact, so the scores are the same with and
	// without fused multiplication. The last bit of an exponential is the machine's.
	x := mat.NewDense(4, 2, []float64{1, -2, -0.5, 0.25, 0, 4, 8, 1})
	text, err := os.ReadFile("../testdata/models/v1-predictions.txt")
	testenv.Check(t, err)
	for _, line := range slices.Collect(strings.Lines(string(text)))[1:] {
		fields := strings.Fields(line)
		m, output := open(t, fields[0]), fields[1]
		var want []float64
		for _, field := range fields[2:] {
			v, err := strconv.ParseFloat(field, 64)
			testenv.Check(t, err)
			want = append(want, v)
		}
		got := outputOf(t, m, x, output)
		exponential := output == "probabilities" || output == "labels" && m.Loss.Name == "poisson"
		if !slices.Equal(got, want) && !(exponential && floats.EqualApprox(got, want, 1e-15)) {
			t.Errorf("%s gives the %s %v, want %v", fields[0], output, got, want)
		}
	}
}

// outputOf returns what the command prints, row after row.
func outputOf(t *testing.T, m *model.Model, x mat.Matrix, output string) []float64 {
	if output == "labels" {
		return predict(t, m, x)
	}
	if output == "scores" {
		scores, err := m.Scores(x)
		testenv.Check(t, err)
		return scores.RawMatrix().Data
	}
	probabilities, err := m.Probabilities(x)
	testenv.Check(t, err)
	if len(m.Classes) == 2 {
		return mat.Col(nil, 1, probabilities)
	}
	return probabilities.RawMatrix().Data
}

func TestVersion2FilesMeanWhatTheySay(t *testing.T) {
	x := mat.NewDense(1, 2, []float64{2, 4})
	trees := open(t, "v2-multinomial.json")
	softmax := []float64{math.Exp(1.5), math.Exp(0.5), math.Exp(3)}
	floats.Scale(1/floats.Sum(softmax), softmax)
	same(t, "the probabilities", outputOf(t, trees, x, "probabilities"), softmax)
	if names, err := trees.PredictNames(x); err != nil || names[0] != "oak" {
		t.Errorf("predicted %v: %v", names, err)
	}
	cox := open(t, "v2-cox.json")
	if b := cox.Baselines[0]; !cox.NeedsOffset || b.Stratum != "north" || b.Times[1] != 2.5 || b.Hazard[1] != 0.75 {
		t.Errorf("read %+v", cox)
	}
	if m := open(t, "v2-table.json"); m.ClassNames[1] != "ill" || m.Classes[1] != 0 || m.Schema.Columns[1].Fill != 19.0/7 {
		t.Errorf("read %+v", m)
	}
	if m := open(t, "v2-program.json"); !m.Maximized || m.Constant != 3 {
		t.Errorf("read %+v", m)
	}
	_, err := open(t, "v2-custom-link.json").Predict(x)
	testenv.WantError(t, err, "link")
}

func TestVersion3FilesMeanWhatTheySay(t *testing.T) {
	m := open(t, "v3-reading.json")
	d, err := table.Options{Schema: m.Schema}.Read(t.Context(), strings.NewReader("rent\tland\n8.515\tNA\n-9\tDE\n"))
	testenv.Check(t, err)
	if want := mat.NewDense(2, 3, []float64{8515, 0, 1, 2500, 1, 0}); !mat.Equal(d.X, want) {
		t.Errorf("read %v", mat.Formatted(d.X))
	}
	if coding := open(t, "v3-event-coding.json").EventCoding; coding.Event != "dead" || coding.Censored[0] != "alive" {
		t.Errorf("read %+v", coding)
	}
	files := released(t)
	for _, c := range [][3]string{
		{"reading", `"format_version": 3`, `"format_version": 2`},
		{"reading", `"decimal": ","`, `"decimal": ";"`},
		{"event-coding", `"format_version": 3`, `"format_version": 2`},
		{"event-coding", `"dead"`, `""`},
	} {
		text := strings.Replace(files["v3-"+c[0]+".json"], c[1], c[2], 1)
		if _, err := model.Read(strings.NewReader(text)); !errors.Is(err, model.ErrDamaged) {
			t.Errorf("%s with %s for %s: %v", c[0], c[2], c[1], err)
		}
	}
}

func TestDamagedVersion2FilesAreRefused(t *testing.T) {
	files := released(t)
	changes := [][3]string{
		{"table", `"class_names": [`, `"class_names": ["x",`},
		{"table", `"ill"`, `"well"`},
		{"table", `"levels": [`, `"levels": ["0",`},
		{"table", `"boolean"`, `"date"`},
		{"relaxed-cv", `"mae"`, `"best"`},
		{"cox", `"south"`, `"north"`},
		{"cox", `"times": [`, `"times": [0,`},
		{"cox", `0.25`, `0.95`},
		{"cox", `"cox"`, `"squared"`},
	}
	for name := range files {
		if kind, ok := strings.CutPrefix(strings.TrimSuffix(name, ".json"), "v2-"); ok {
			files[name] = strings.Replace(files[name], `"format_version": 2`, `"format_version":2`, 1)
			changes = append(changes, [3]string{kind, `"format_version":2`, `"format_version":1`})
		}
	}
	for _, c := range changes {
		text := strings.Replace(files["v2-"+c[0]+".json"], c[1], c[2], 1)
		if _, err := model.Read(strings.NewReader(text)); text == "" || !errors.Is(err, model.ErrDamaged) {
			t.Errorf("%s with %s for %s: %v", c[0], c[2], c[1], err)
		}
	}
}
