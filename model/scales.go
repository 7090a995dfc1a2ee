package model

import (
	"math"
	"slices"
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
)

// warnOfScales says when the units of the columns, and not the data, decide what
// is penalised. A caller who has set Standardize either way has thought of that.
func (p *plan) warnOfScales() {
	if p.x == nil || p.penalty.Zero || p.model.Standardized || p.options.Standardize != nil {
		return
	}
	least, largest := p.allTypicalRange()
	if largest >= unevenScales*least {
		p.warn("the typical nonzero values of the penalised columns range from %.3g to %.3g, so the penalty falls far harder on some "+
			"than on others; %v puts them on one scale", least, largest, standardizeOption)
	}
}

// typicalRange returns the extremes of the penalised columns' typical sizes. It
// reads two entries of most columns, and sorts the samples of few.
func (p *plan) typicalRange() (least, largest float64) {
	rows, _ := p.x.Dims()
	enough := min(enoughEntries, rows/enoughOneIn)
	least = math.Inf(1)
	inRange := func(v float64) bool { return least <= math.Abs(v) && math.Abs(v) <= largest }
	sizes := make([]float64, 0, scaleSamples)
	for j, column := range store(p.x).NonEmpty {
		values := column.Value
		weight := entry(p.options.PenaltyWeights, j, 1)
		if len(values) < enough || weight == 0 || math.IsInf(weight, 1) {
			continue
		}
		if inRange(values[0]) && inRange(values[len(values)/2]) {
			continue
		}
		sizes = sampleSizes(sizes[:0], values)
		if len(sizes) == 0 || medianWithin(sizes, least, largest) {
			continue
		}
		slices.Sort(sizes)
		least = min(least, sizes[len(sizes)/2])
		largest = max(largest, sizes[len(sizes)/2])
	}
	return least, largest
}

// sampleSizes appends the sizes of some nonzero values spread through a column.
func sampleSizes(sizes, values []float64) []float64 {
	stretch := (len(values) + scaleSamples - 1) / scaleSamples
	for from := 0; from < len(values); from += stretch {
		for _, v := range values[from:min(from+stretch, len(values))] {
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
