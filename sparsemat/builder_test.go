package sparsemat_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func TestABuilderGivesItsRows(t *testing.T) {
	const rows, cols = 40, 9
	r := testenv.NewRand(1)
	want := mat.NewDense(rows, cols, nil)
	var b sparsemat.Builder
	for i := range rows {
		var (
			columns []int
			values  []float64
		)
		for range r.IntN(cols) {
			j, v := r.IntN(cols-1), float64(r.IntN(5)-2)
			columns = append(columns, j)
			values = append(values, v)
			want.Set(i, j, want.At(i, j)+v)
		}
		testenv.Check(t, b.AppendRow(columns, values))
		testenv.WantError(t, b.AppendRow([]int{99, -1}, []float64{1, 1}), "column -1")
		testenv.WantError(t, b.AppendRow([]int{99, 0}, []float64{1, math.Inf(1)}), "finite")
		testenv.WantError(t, b.AppendRow([]int{0}, nil), "0 values")
		got, err := b.Build(cols)
		testenv.Check(t, err)
		if !mat.Equal(got, want.Slice(0, i+1, 0, cols)) {
			t.Fatalf("after %d rows the matrix is\n%v", i+1, mat.Formatted(got))
		}
	}
	least, err := b.Build(0)
	testenv.Check(t, err)
	if !mat.Equal(least, want.Slice(0, rows, 0, cols-1)) {
		t.Errorf("at its least width the matrix is\n%v", mat.Formatted(least))
	}
	_, err = b.Build(2)
	testenv.WantError(t, err, "need from 8")
}
