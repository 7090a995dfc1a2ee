package dataset_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// listen returns a reader, and the codes of its warnings.
func listen() (*dataset.Reader, *[]string) {
	var codes []string
	return &dataset.Reader{Warn: func(n notice.Notice) { codes = append(codes, n.Code) }}, &codes
}

func TestTrainingAndTestTables(t *testing.T) {
	r, codes := listen()
	d, err := r.Read(&dataset.Source{
		Paths:  []string{save(t, "days,end,age,arm\n5,dead,40,b\n6,alive,NA,a\n7,alive,60,a\n")},
		Target: "days", Events: ":end", Weights: save(t, "1\n2\n3\n"), Missing: table.DropMissing,
	})
	testenv.Check(t, err)
	weights, err := r.RowWeights(d)
	testenv.Check(t, err)
	if want := mat.NewDense(2, 3, []float64{40, 0, 1, 60, 1, 0}); !mat.Equal(d.X, want) || !slices.Equal(d.Y, []float64{5, 7}) || !slices.Equal(weights, []float64{1, 3}) {
		t.Errorf("got %v, labels %v, weights %v", mat.Formatted(d.X), d.Y, weights)
	}
	if !slices.Equal(*codes, []string{"rows-dropped"}) {
		t.Errorf("the warnings are %q", *codes)
	}
	coding, err := r.EventCoding(d, "dead")
	testenv.Check(t, err)

	features := r.NewFeatures(dataset.FeatureSource{})
	features.SetData(d)
	test, err := features.ReadTest(dataset.Source{Paths: []string{save(t, "arm,age,end,days\nb,30,dead,9\n")}}, coding)
	testenv.Check(t, err)
	outcomes, err := test.Outcomes(coding)
	testenv.Check(t, err)
	if !mat.Equal(test.X, mat.NewDense(1, 3, []float64{30, 0, 1})) || test.Y[0] != 9 || !slices.Equal(outcomes.Events, []bool{true}) {
		t.Errorf("the test data is %v, labels %v, events %v", mat.Formatted(test.X), test.Y, outcomes.Events)
	}
}

func TestSideFilesWidenAndName(t *testing.T) {
	r, codes := listen()
	d, err := r.Read(&dataset.Source{Paths: []string{save(t, "1 1:2\n-1 2:3\n")}})
	testenv.Check(t, err)
	features := r.NewFeatures(dataset.FeatureSource{Names: save(t, "age\ndose\nmass\nsize\n"), Upper: save(t, "name,upper\nmass,5\n")})
	features.SetData(d)
	testenv.Check(t, features.ReadVectors())
	var o model.Options
	testenv.Check(t, features.SetOptions(&o))
	none := math.Inf(1)
	if _, cols := d.X.Dims(); cols != 4 || !slices.Equal(o.Upper, []float64{none, none, 5, none}) || !slices.Equal(*codes, []string{"widened"}) {
		t.Errorf("got %d columns, bounds %v, warnings %q", cols, o.Upper, *codes)
	}
}

func TestErrorsNameOptions(t *testing.T) {
	tabular := []string{save(t, "a,b\n1,2\n3,4\n5,7\n")}
	for _, c := range []struct {
		source  dataset.Source
		code    notice.Code
		option  string
		isUsage bool
	}{
		{dataset.Source{Paths: tabular}, notice.BadOption, "Source.Target", true},
		{dataset.Source{Paths: tabular, Labels: save(t, "1\n2\n")}, notice.BadSize, "Source.Transpose", false},
		{dataset.Source{Paths: []string{save(t, "1 1:2\n")}, Keep: []string{"a"}}, notice.BadOption, "Options.Keep", true},
		{dataset.Source{Paths: []string{save(t, "y,a\n1,2020-01-02\n2,2020-01-03\n")}, Target: "y"}, notice.BadValue, "Options.Drop", false},
	} {
		_, err := new(dataset.Reader).Read(&c.source)
		n := notice.Of(err)
		reworded := n.Reword(func(string) string { return "?" })
		if !errors.Is(err, notice.ErrInput) || n.Code != string(c.code) || !slices.Contains(n.Options, c.option) || strings.Contains(reworded, c.option) {
			t.Errorf("got %q with the code %s and options %q, want %s and %s", reworded, n.Code, n.Options, c.code, c.option)
		}
		if errors.As(err, &dataset.UsageError{}) != c.isUsage {
			t.Errorf("%v: want a usage error: %v", err, c.isUsage)
		}
	}
}

func TestCodeAmongLabelsIsNoNumber(t *testing.T) {
	const rows = 50_000 // past the head of the file
	data := []string{save(t, "a,b\n"+strings.Repeat("1,2\n", rows+1))}
	read := func(last string) (*dataset.Dataset, error) {
		return new(dataset.Reader).Read(&dataset.Source{Paths: data, Labels: save(t, strings.Repeat("7\n", rows)+last+"\n")})
	}
	for _, code := range []string{"1D2", " 1d2", "1D+2"} {
		_, err := read(code)
		testenv.WantError(t, err, "line 50001")
	}
	for _, fortran := range []string{"1.0D2", "1D+02"} {
		d, err := read(fortran)
		testenv.Check(t, err)
		if d.Y[rows] != 100 {
			t.Errorf("%s is read as %v", fortran, d.Y[rows])
		}
	}
}

func TestRanksRefuseOptionsOfTables(t *testing.T) {
	paths := []string{save(t, "1 1:2\n-1 2:3\n")}
	for _, source := range []dataset.Source{{Paths: paths, Keep: []string{"a"}}, {Paths: paths, NA: []string{"-999"}}} {
		errs := testenv.OnRanks(2, func(c collective.Communicator) error {
			_, err := (&dataset.Reader{Ranks: ranks.Of(c)}).Read(&source)
			return err
		})
		for _, err := range errs {
			testenv.WantError(t, err, "is for tables")
		}
	}
}

func TestMissingNumbersDoNotApplyToAMatrix(t *testing.T) {
	r, codes := listen()
	matrix := save(t, "%%MatrixMarket matrix array real general\n2 1\n-999\n3\n")
	_, err := r.Read(&dataset.Source{Paths: []string{matrix}, Labels: save(t, "1\n2\n"), NA: []string{"-999"}})
	testenv.Check(t, err)
	if !slices.Equal(*codes, []string{"unused-option"}) {
		t.Errorf("the warnings are %q", *codes)
	}
}
