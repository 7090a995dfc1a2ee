package objective

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Ranks returns the communicator across which the term is summed, or nil. The
// matrix, labels, weights, offset and conjugate are then those of this rank's rows;
// the columns' measures and the null model are those of all rows.
func (d *Data) Ranks() collective.Communicator { return d.ranks.Communicator() }

// join fails on every rank if any has met an error in its own rows, or if they
// are not building the same term.
func (d *Data) join(own error) error {
	if d.ranks == nil {
		return own
	}
	if err := d.ranks.AgreeOnRows(own); err != nil {
		return err
	}
	_, cols := d.matrix.Dims()
	all := d.ranks.Gather(float64(cols), ranks.Arithmetic())
	for rank, other := range all {
		switch {
		case other[0] != all[0][0]:
			return notice.BadSize.Errorf("the data has %d columns on rank 0, but %d on rank %d; give all the same width", int(all[0][0]), int(other[0]), rank)
		case other[1] != all[0][1]:
			return fmt.Errorf("ranks 0 and %d round differently; run one build, on one kind of processor", rank)
		}
	}
	if !d.traits.Smooth() || d.traits.Shape == trait.RiskSets {
		return notice.Unsupported.Errorf("the %s loss cannot be fitted across ranks", d.traits.Name)
	}
	return nil
}

// summarise returns the range and the weighted mean of a value of the rows that have weight.
func (d *Data) summarise(values []float64) (lowest, highest, mean float64) {
	if d.ranks != nil {
		return d.ranks.Summarise(values, d.weights)
	}
	lowest, highest = labelRange(values, d.weights)
	return lowest, highest, meanLabel(values, d.weights)
}

// classCount returns how many classes to count the weight of. With more classes
// than rows, one of the first few is empty.
func (d *Data) classCount() int {
	largest, rows := 0.0, 0.0
	if len(d.labels) > 0 {
		largest = slices.Max(d.labels)
	}
	for _, rank := range d.ranks.Gather(largest, float64(len(d.labels))) {
		largest = max(largest, rank[0])
		rows += rank[1]
	}
	return int(min(largest, rows)) + 1
}

// poolColumns turns the measures of this rank's columns into those of all rows.
func (d *Data) poolColumns() {
	if d.ranks == nil {
		return
	}
	cols := len(d.norms)
	own := floats.Sum(d.weights)
	sums := make([]float64, 2*cols+1)
	weighted, sizes := sums[:cols], sums[cols:2*cols]
	sums[2*cols] = own
	for j, mean := range d.means {
		weighted[j] = own * mean
		sizes[j] = d.norms[j] + math.Sqrt(own)*math.Abs(mean)
	}
	d.ranks.Sum(sums)
	total := sums[2*cols]

	// Squares are taken in units of the column's size, so that none underflows.
	squares := make([]float64, 2*cols)
	within, between := squares[:cols], squares[cols:]
	for j, size := range sizes {
		mean := weighted[j] / total
		if size > 0 {
			spread := d.norms[j] / size
			shift := math.Sqrt(own) * (d.means[j] - mean) / size
			within[j] = spread * spread
			between[j] = shift * shift
		}
		d.means[j] = mean
	}
	d.ranks.Sum(squares)
	const constantSpread = 1e-28 // of the squared size: the means then differ by rounding alone
	for j, size := range sizes {
		if within[j] == 0 && between[j] <= constantSpread {
			between[j] = 0
		}
		d.norms[j] = size * math.Sqrt(within[j]+between[j])
	}
}

// poolNullGradient sums it over the ranks. Where a column is constant, anything but 0 would be rounding.
func (d *Data) poolNullGradient() {
	d.ranks.Sum(d.nullGradient)
	for j := range d.nullGradient {
		if _, norm := d.Column(j); norm == 0 {
			d.nullGradient[j] = 0
		}
	}
}
