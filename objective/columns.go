package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// A batch is about as many columns as stay in the cache between two passes.
const (
	batchEntries = 1 << 14
	leastBatch   = 4
)

// measureColumns takes the null gradient too, while each column is in the cache.
func (d *Data) measureColumns(nullSlope []float64, workers int) error {
	store := (*storage.Matrix)(d.matrix)
	_, cols := d.matrix.Dims()
	all := mem.Make[float64](columnVectors * cols)
	d.means = all[:cols]
	d.norms = all[cols : 2*cols]
	d.nullGradient = all[2*cols:]

	weights := kernel.WeightsOf(d.weights)
	batch := leastBatch + cols/(1+d.matrix.NNZ()/batchEntries)
	centre := d.intercept || d.riskSets != nil
	parallel.Ranges(parallel.Worth(workers, store.Cost()), cols, func(from, to int) {
		if store.Full() && weights.Each == nil {
			from = d.measureFullColumns(from, to, nullSlope, &weights, centre)
		}
		for first := from; first < to; first += batch {
			end := min(first+batch, to)
			store.DotRange(first, nullSlope, d.nullGradient[first:end])
			for j := first; j < end; j++ {
				d.measureColumn(j, &weights, centre)
			}
		}
	})
	d.poolColumns()
	for j, norm := range d.norms {
		if size := norm + math.Abs(d.means[j]); !(size <= largest) {
			return notice.BadValue.Errorf("column %d has values too large to compute with (their squares overflow); rescale it to below %g", j+1, largest)
		}
	}
	return nil
}

// measureColumn follows the column's entry of the null gradient.
func (d *Data) measureColumn(j int, weights *kernel.Weights, centre bool) {
	values := (*storage.Matrix)(d.matrix).Values(j)
	switch {
	case len(values) == 0:
	case weights.Each == nil:
		sum, squares := kernel.Moments(values, 0)
		d.measureBySums(j, sum, squares, weights, centre)
	default:
		d.measureCarefully(j, weights, centre)
	}
}

// measureFullColumns reads four columns at a time, each once, and returns the first
// that is left over. The weights must be uniform.
func (d *Data) measureFullColumns(from, to int, nullSlope []float64, weights *kernel.Weights, centre bool) int {
	store := (*storage.Matrix)(d.matrix)
	var columns [4][]float64
	var sums kernel.Sums4
	for ; from+len(columns) <= to; from += len(columns) {
		for c := range columns {
			columns[c] = store.Values(from + c)
		}
		kernel.DotMoments4(&columns, nullSlope, &sums)
		for c := range columns {
			d.nullGradient[from+c] = sums.Products[c]
			d.measureBySums(from+c, sums.Sums[c], sums.Squares[c], weights, centre)
		}
	}
	return from
}

// measureBySums takes those of a column's entries and their squares, under uniform
// weights. It reads the column again if they cancel or underflow.
func (d *Data) measureBySums(j int, sum, squares float64, weights *kernel.Weights, centre bool) {
	mean, spread, sound := kernel.SpreadOfSums(weights.Uniform*sum, weights.Uniform*squares, weights.Total, centre)
	if !sound || spread < 1/(largest*largest) {
		d.measureCarefully(j, weights, centre)
		return
	}
	d.means[j] = mean
	d.norms[j] = math.Sqrt(spread)
}

func (d *Data) measureCarefully(j int, weights *kernel.Weights, centre bool) {
	d.means[j], d.norms[j] = columnNorm((*storage.Matrix)(d.matrix).Vector(j), *weights, centre)
	if d.norms[j] == 0 && d.ranks == nil {
		d.nullGradient[j] = 0 // anything else would be rounding
	}
}

// columnNorm is exact even for a column so small that its squares underflow:
// the certificate must not mistake such a column for an empty one.
func columnNorm(column kernel.Column, weights kernel.Weights, centre bool) (mean, norm float64) {
	mean, squares := column.Spread(weights, centre)
	if column.Len() == 0 || !(squares < 1/(largest*largest)) || math.Abs(mean) > 1/largest {
		return mean, math.Sqrt(squares)
	}
	const scale = 0x1p600
	scaled := column.Map(func(_ int, v float64) float64 { return scale * v })
	_, squares = scaled.Spread(weights, centre)
	if !(squares <= math.MaxFloat64) {
		return mean, 0 // its large values are in rows of weight 0
	}
	return mean, math.Sqrt(squares) / scale
}
