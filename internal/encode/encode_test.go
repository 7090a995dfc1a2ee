package encode_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// frame does what a source of data frames would, for a column of numbers with NaN for
// missing ones, and a categorical column with "".
func frame(numbers []float64, words []string) *encode.Table {
	batch := &encode.Batch{}
	t := &encode.Table{Rows: len(numbers), MissingLevel: "NA", Batches: []*encode.Batch{batch},
		Fields: []*encode.Field{{Feature: true}, {Feature: true, Categorical: true}}}
	add := func(line int32, number float64) {
		batch.Major = append(batch.Major, line)
		batch.Value = append(batch.Value, number)
	}
	addValue := func(v *encode.Value) {
		add(^int32(len(batch.Values)), 0)
		batch.Values = append(batch.Values, v)
		t.Fields[v.Field].Values = append(t.Fields[v.Field].Values, v)
	}
	for i, number := range numbers {
		if math.IsNaN(number) {
			addValue(&encode.Value{Field: 0, Count: 1, Missing: true})
		} else {
			add(0, number)
		}
		addValue(&encode.Value{Field: 1, Count: 1, Level: words[i], Missing: words[i] == ""})
		batch.Ends = append(batch.Ends, len(batch.Major))
	}
	return t
}

func wantFeatures(t *testing.T, table *encode.Table, want ...float64) {
	t.Helper()
	x, err := table.Encode(1)
	testenv.Check(t, err)
	if got := (*sparsemat.CSC)(x); !mat.Equal(got, mat.NewDense(table.Rows, len(want)/table.Rows, want)) {
		t.Errorf("got\n%v\nwant %v", mat.Formatted(got), want)
	}
}

func TestImputationCarriesOverToNewData(t *testing.T) {
	training := frame([]float64{1, math.NaN(), 5}, []string{"b", "a", ""})
	training.Fit(true)
	wantFeatures(t, training,
		1, 0, 1, 0,
		3, 1, 0, 0,
		5, 0, 0, 1)

	later := frame([]float64{math.NaN(), 9}, []string{"c", "b"})
	for k, f := range later.Fields {
		f.Coding = training.Fields[k].Coding
	}
	wantFeatures(t, later,
		3, 0, 0, 0,
		9, 0, 1, 0)
	if got := later.Fields[1].NewLevels; !slices.Equal(got, []string{"c"}) {
		t.Errorf("the new levels are %q", got)
	}
}

func TestDroppedRowsGiveNoLevels(t *testing.T) {
	table := frame([]float64{1, math.NaN(), 5, 7}, []string{"c", "a", "", "b"})
	if dropped := table.DropMissing(); !slices.Equal(dropped, []int{1, 2}) {
		t.Errorf("dropped %v", dropped)
	}
	labels := table.Fields[1].AddVector(encode.AsLevels)
	table.Fit(false)
	wantFeatures(t, table,
		1, 0, 1,
		7, 1, 0)
	if !slices.Equal(labels.Levels, []string{"b", "c"}) || !slices.Equal(labels.Values, []float64{1, 0}) {
		t.Errorf("the vector is %v of %q", labels.Values, labels.Levels)
	}
}
