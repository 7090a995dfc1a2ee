package storage

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTransposeOfFullVectors(t *testing.T) {
	for _, shape := range [][2]int{{1, 1}, {7, 3}, {8, 513}, {19, 1100}} {
		vectors, length := shape[0], shape[1]
		value := make([]float64, vectors*length)
		for k := range value {
			value[k] = float64(k + 1)
		}
		m := FromFull(vectors, length, value).Transpose(2)
		if gotLines, gotLength := m.Shape(); gotLines != length || gotLength != vectors || m.NNZ() != len(value) {
			t.Fatalf("%v became %d × %d with %d entries", shape, gotLines, gotLength, m.NNZ())
		}
		for k, want := range value {
			if got := m.At(k%length, k/length); got != want {
				t.Fatalf("%v: entry %d is %v, not %v", shape, k, got, want)
			}
		}
	}
}

// drawMixed has full, padded, short and empty vectors, and returns its entries too.
func drawMixed(vectors, length int, densities []float64) (*Matrix, [][]float64) {
	random := rand.New(rand.NewPCG(1, uint64(length)))
	entries := make([][]float64, vectors)
	var b Block
	for j := range entries {
		entries[j] = make([]float64, length)
		for i := range length {
			if random.Float64() < densities[j%len(densities)] {
				entries[j][i] = random.NormFloat64()
				b.Add(j, i, entries[j][i])
			}
		}
	}
	return Assemble(vectors, length, []Block{b}, 1), entries
}

func TestTransposeOfMixedVectors(t *testing.T) {
	m, entries := drawMixed(12, 300, []float64{1, 0.8, 0.1, 0, 0.9})
	if !m.mixed() {
		t.Fatal("the vectors are all of one kind")
	}
	transpose := m.Transpose(2)
	if transpose.NNZ() != m.NNZ() {
		t.Errorf("%d entries became %d", m.NNZ(), transpose.NNZ())
	}
	for j, vector := range entries {
		for i, want := range vector {
			if got := transpose.At(i, j); got != want {
				t.Fatalf("entry (%d, %d) is %v, not %v", i, j, got, want)
			}
		}
	}
}

func TestPackedTransposeIsWithinItsError(t *testing.T) {
	for _, densities := range [][]float64{{1, 0.8, 0.1, 0, 0.9}, {0.5, 0, 0.02}} {
		m, entries := drawMixed(300, 2000, densities)
		p := m.pack(1)
		if other := m.pack(3); !slices.Equal(p.entries, other.entries) {
			t.Error("the result depends on the number of workers")
		}
		row := make([]float64, p.Width)
		for i := range entries[0] {
			clear(row)
			p.Vector(i).AddTo(p.Mask, 1, row)
			for j, vector := range entries {
				if got := row[p.Slots[j]]; !(math.Abs(got-vector[i]) <= m.PackedError()*math.Abs(vector[i])) {
					t.Fatalf("entry (%d, %d) is %v, not %v", i, j, got, vector[i])
				}
			}
		}
	}
}
