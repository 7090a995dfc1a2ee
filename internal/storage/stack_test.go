package storage

import (
	"slices"
	"testing"
)

func TestWidenedVectorsAreEmpty(t *testing.T) {
	for _, values := range [][]float64{{1, 2, 3, 4}, {0, 2, 3, 0}} {
		for _, vectors := range []int{3, 100_000} {
			wide, err := FromFull(2, 2, slices.Clone(values)).Widened(vectors)
			if err != nil {
				t.Fatal(err)
			}
			got := slices.Repeat([]float64{-1}, vectors)
			wide.DotRange(0, []float64{1, 10}, got)
			want := make([]float64, vectors)
			want[0] = values[0] + 10*values[1]
			want[1] = values[2] + 10*values[3]
			if !slices.Equal(got, want) {
				t.Errorf("%v in %d vectors: the products start %v", values, vectors, got[:3])
			}
		}
	}
}

func TestConcat(t *testing.T) {
	m, err := Concat([]*Matrix{FromFull(2, 1, []float64{1, 0}), FromFull(2, 2, []float64{2, 3, 4, 5})}, 2)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	for k := range 6 {
		got = append(got, m.At(k/3, k%3))
	}
	if !slices.Equal(got, []float64{1, 2, 3, 0, 4, 5}) {
		t.Errorf("got %v", got)
	}
}
