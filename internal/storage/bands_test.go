package storage

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// randomBlocks fills several huge pages, so that some are freed on the way.
func randomBlocks(vectors int, triplets bool) (blocks []Block, total int) {
	random := rand.New(rand.NewPCG(1, 2))
	var (
		indices mem.Arena[int32]
		values  mem.Arena[float64]
	)
	const room, runs = 20_000, 100
	for n := range 60 {
		b := Block{Major: indices.Take(room)[:0], Value: values.Take(room)[:0], First: n * runs, Base: 1}
		for r := range runs {
			for j := random.IntN(vectors); j < vectors; j += 6 + random.IntN(6) {
				b.Major, b.Value = append(b.Major, int32(j+1)), append(b.Value, 1+random.Float64())
				if triplets {
					b.Minor = append(b.Minor, int32(b.First+r))
				}
			}
			if !triplets {
				b.Ends = append(b.Ends, len(b.Major))
			}
		}
		blocks, total = append(blocks, b), total+len(b.Major)
	}
	return blocks, total
}

func TestBandsChangeNothing(t *testing.T) {
	const vectors = 1000
	for _, triplets := range []bool{false, true} {
		for workers := 1; workers <= 3; workers++ {
			blocks, total := randomBlocks(vectors, triplets)
			want := Assemble(vectors, 6000, blocks, 1)
			got := &Matrix{index: make([]int32, total), value: make([]float64, total)}
			got.scatterInBands(blocks, got.countEntries(vectors, blocks, workers), 2+workers, triplets)
			if !slices.Equal(got.index, want.index) || !slices.Equal(got.value, want.value) {
				t.Errorf("triplets %v, %d workers: the matrices differ", triplets, workers)
			}
		}
	}
}
