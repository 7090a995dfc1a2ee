package storage

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Scattering touches every huge page of the result at once, so the entries
// would be in memory twice. Small pages avoid that, but make a large scatter
// four times as slow. Instead the entries are first dealt into bands of vectors,
// and scattered a band at a time. Both steps free what they have read.

// frugalSize is the number of entries from which peak memory is worth a second step.
const frugalSize, crowdedFrugalSize = 8 << 20, 2 << 20

// bandsFor balances the memory of one band against that of the pages which each
// worker has begun in each band. Short runs get few: every band repeats their ends.
func bandsFor(blocks []Block, total, workers int) int {
	runs, least := 1, frugalSize
	for _, b := range blocks {
		if b.Crowded {
			least = crowdedFrugalSize
		}
		if runs += len(b.Ends); !b.Disposable {
			return 1
		}
	}
	const addressesPerEntry = 48 // the bands, with room to spare for the solve
	if total < least || mem.Addressable()/addressesPerEntry < int64(total) {
		return 1
	}
	const entriesInPage = 350_000
	return max(1, min(int(math.Sqrt(float64(total)/float64(entriesInPage*workers))), total/(4*runs), 32))
}

// band is one worker's entries for a range of vectors.
type band struct {
	all    Block // the storage, filled up to used
	used   int
	blocks []Block
}

func (m *Matrix) scatterInBands(blocks []Block, cursors [][]int, count int, triplets bool) {
	bandOf := make([]uint8, len(m.valueStart)-1)
	for j := range bandOf {
		bandOf[j] = uint8(m.valueStart[j] / (len(m.value)/count + 1))
	}
	workers := len(cursors)
	bands := make([][]band, workers)
	parallel.Run(workers, func(worker int) {
		ends := m.valueStart[1:]
		if worker+1 < workers {
			ends = cursors[worker+1]
		}
		sizes := make([]int, count)
		for j, start := range cursors[worker] {
			sizes[bandOf[j]] += ends[j] - start
		}
		for _, size := range sizes {
			all := Block{Major: mem.Make[int32](size), Value: mem.Make[float64](size)}
			if triplets {
				all.Minor = mem.Make[int32](size)
			}
			bands[worker] = append(bands[worker], band{all: all})
		}
		var spent mem.Releaser
		from, to := parallel.Share(len(blocks), worker, workers)
		for _, b := range blocks[from:to] {
			deal(b, bands[worker], bandOf)
			b.release(&spent)
		}
		spent.Flush()
	})
	for k := range count {
		parallel.Run(workers, func(worker int) {
			for _, b := range bands[worker][k].blocks {
				m.scatter(b, cursors[worker])
			}
			var spent mem.Releaser
			bands[worker][k].all.release(&spent)
			spent.Flush()
		})
	}
}

func (b Block) release(r *mem.Releaser) {
	mem.Release(r, b.Major)
	mem.Release(r, b.Minor)
	mem.Release(r, b.Value)
}

// deal adds to each band a block of its share of b, in the same order and form.
func deal(b Block, bands []band, bandOf []uint8) {
	starts := make([]int, len(bands))
	for k := range bands {
		starts[k] = bands[k].used
	}
	for k, position := range b.Minor {
		j := b.Major[k] - b.Base
		to := &bands[bandOf[j]]
		to.all.Major[to.used], to.all.Minor[to.used], to.all.Value[to.used] = j, position, b.Value[k]
		to.used++
	}
	runs, from := len(b.Ends), 0
	ends := make([]int, len(bands)*runs)
	for r, end := range b.Ends {
		for k := from; k < end; k++ {
			j := b.Major[k] - b.Base
			to := &bands[bandOf[j]]
			at := to.used
			to.all.Major[at], to.all.Value[at], to.used = j, b.Value[k], at+1
		}
		for k := range bands {
			ends[k*runs+r] = bands[k].used - starts[k]
		}
		from = end
	}
	for k, start := range starts {
		to := &bands[k]
		share := Block{Major: to.all.Major[start:to.used], Value: to.all.Value[start:to.used], Ends: ends[k*runs : (k+1)*runs], First: b.First}
		if b.Minor != nil {
			share.Minor = to.all.Minor[start:to.used]
		}
		to.blocks = append(to.blocks, share)
	}
}
