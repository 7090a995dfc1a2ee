package model

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/option"
	"github.com/sparsefit/sparsefit/model/internal/response"
)

const (
	// unevenScales is the ratio between typical values at which a penalty all but
	// ignores one column, or shuts out another.
	unevenScales = 100
	// A column has a typical value if it has so many entries, or one in so many
	// rows. Those of a rare word are chance.
	enoughEntries = 32
	enoughOneIn   = 10
	// scaleSamples is how many of a column's entries that value is the median of.
	scaleSamples = 15
	// A shortcut for evenly scaled data: the first columns set a range of sizes that is
	// just too narrow for a warning, and two entries of each later column show it to be inside.
	columnsBeforeWindow = 32
	windowReach         = 9.9 // either way: below the root of unevenScales
)

// penalisedColumns is the columns whose penalty weight is neither 0 nor infinite.
type penalisedColumns struct {
	rows    *response.Rows
	weights []float64
}

// warnOfScales says when the units of the columns, and not the data, decide what is
// penalised. Across ranks it goes by the one that has most rows.
func (c penalisedColumns) warnOfScales() {
	least, largest := c.typicalRange()
	most := -1.0
	for _, rank := range c.rows.Ranks.Gather(float64(len(c.rows.Y)), least, largest) {
		if rank[0] > most {
			most, least, largest = rank[0], rank[1], rank[2]
		}
	}
	if largest >= unevenScales*least {
		c.rows.Warnings.Warn("uneven-scales", "the typical nonzero values of the penalised columns range from %.3g to %.3g, so the penalty falls far harder on some "+
			"than on others; %v puts them on one scale", least, largest, option.Standardize)
	}
}

// interval is a range of sizes.
type interval struct{ low, high float64 }

func (r interval) holds(v float64) bool { return r.low <= math.Abs(v) && math.Abs(v) <= r.high }

// typicalRange returns the extremes of the penalised columns' typical sizes. Where
// those call for no warning, it may return a narrower range.
func (c penalisedColumns) typicalRange() (least, largest float64) {
	found := interval{low: math.Inf(1)}
	sizes := make([]float64, 0, scaleSamples)
	seen := 0
	for values := range c.values {
		seen++
		if seen == columnsBeforeWindow {
			middle := math.Sqrt(found.low) * math.Sqrt(found.high)
			window := interval{middle / windowReach, middle * windowReach}
			if window.holds(found.low) && c.allTypicalWithin(window) {
				break
			}
		}
		if size, beyond := typicalBeyond(found, values, sizes); beyond {
			found = interval{min(found.low, size), max(found.high, size)}
		}
	}
	return found.low, found.high
}

// values yields the stored values of those that have a typical one.
func (c penalisedColumns) values(yield func(values []float64) bool) {
	rows, _ := c.rows.X.Dims()
	for j, values := range linear.Storage(c.rows.X).AtLeast(max(min(enoughEntries, rows/enoughOneIn), 1)) {
		weight := terms.Entry(c.weights, j, 1)
		if weight != 0 && !math.IsInf(weight, 1) && !yield(values) {
			return
		}
	}
}

func (c penalisedColumns) allTypicalWithin(window interval) bool {
	sizes := make([]float64, 0, scaleSamples)
	for values := range c.values {
		if _, beyond := typicalBeyond(window, values, sizes); beyond {
			return false
		}
	}
	return true
}

// typicalBeyond returns a column's typical size if that is outside an interval.
// It reads two entries of most columns, and sorts the samples of few.
func typicalBeyond(known interval, values, scratch []float64) (size float64, beyond bool) {
	if known.holds(values[0]) && known.holds(values[len(values)/2]) {
		return 0, false
	}
	sizes := sampleSizes(scratch[:0], values)
	if len(sizes) == 0 || medianWithin(sizes, known.low, known.high) {
		return 0, false
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2], true
}

// sampleSizes appends the sizes of some nonzero values spread through a column.
func sampleSizes(sizes, values []float64) []float64 {
	stride := (len(values) + scaleSamples - 1) / scaleSamples
	for from := 0; from < len(values); from += stride {
		for _, v := range values[from:min(from+stride, len(values))] {
			if v != 0 {
				sizes = append(sizes, math.Abs(v))
				break
			}
		}
	}
	return sizes
}

// medianWithin reports whether the upper median of the sizes lies in an interval.
func medianWithin(sizes []float64, least, largest float64) bool {
	below, notAbove := 0, 0
	for _, size := range sizes {
		if size < least {
			below++
		}
		if size <= largest {
			notAbove++
		}
	}
	return below <= len(sizes)/2 && notAbove > len(sizes)/2
}
