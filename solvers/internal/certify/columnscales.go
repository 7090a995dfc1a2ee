package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// typicalSample is enough columns for a typical size.
const typicalSample = 1000

// findUnits returns a positive norm for each column. One without curvature gets
// a norm in proportion to its weight in the constraints, at the rate of the
// other columns. In a linear program the rate is the one that makes costs and
// right-hand sides comparable.
func findUnits(f *smooth.Part, term *separable.Term, system *constraints.System) []float64 {
	units := f.Norms()
	if !slices.Contains(units, 0) {
		return units
	}
	var rate, cost, extent geometricMean
	weight := func(int) float64 { return 1 }
	if system != nil {
		ofRows, ofColumns := geometricScales(system)
		for i, b := range system.RHS() {
			extent.add(b / math.Exp(ofRows[i]))
		}
		weight = func(j int) float64 { return math.Exp(ofColumns[j]) }
	}
	for j := 0; j < len(units) && rate.count < typicalSample; j++ {
		rate.add(units[j] / weight(j))
		if rate.count == 0 {
			coordinate := term.Coordinate(j)
			cost.add((coordinate.SlopeAtZero + math.Abs(f.LinearCost(j))) / weight(j))
			extent.add(weight(j) * coordinate.Lower)
		}
	}
	typical := rate.or(math.Sqrt(cost.or(1) / extent.or(1)))
	for j, unit := range units {
		if unit == 0 {
			units[j] = typical * weight(j)
		}
	}
	return units
}

// geometricScales returns the logarithms of a scale for each row and column of the constraints,
// whose products are near the sizes of the entries. It alternates geometric means, which
// takes out the units that the rows and columns were written in.
func geometricScales(system *constraints.System) (ofRows, ofColumns []float64) {
	const mostPasses, settled = 20, 0.1
	rows, cols := system.Matrix().Dims()
	ofRows, ofColumns = make([]float64, rows), make([]float64, cols)
	logs := make([]float64, 0, system.Matrix().NNZ())
	var rowOf, columnOf []int32
	system.Matrix().DoNonZero(func(i, j int, a float64) {
		logs = append(logs, math.Log(math.Abs(a)))
		rowOf = append(rowOf, int32(i))
		columnOf = append(columnOf, int32(j))
	})
	recentre := func(scales []float64, own []int32) (largestMove float64) {
		sums, counts := make([]float64, len(scales)), make([]float64, len(scales))
		for n, log := range logs {
			sums[own[n]] += log - ofRows[rowOf[n]] - ofColumns[columnOf[n]]
			counts[own[n]]++
		}
		for k, sum := range sums {
			move := sum / max(counts[k], 1)
			scales[k] += move
			largestMove = max(largestMove, math.Abs(move))
		}
		return largestMove
	}
	for range mostPasses {
		recentre(ofRows, rowOf)
		if recentre(ofColumns, columnOf) < settled {
			break
		}
	}
	return ofRows, ofColumns
}

// geometricMean averages sizes that may span many orders, ignoring zeros.
type geometricMean struct {
	logs  float64
	count int
}

func (m *geometricMean) add(size float64) {
	if size != 0 && isFinite(size) {
		m.logs += math.Log(math.Abs(size))
		m.count++
	}
}

func (m *geometricMean) or(fallback float64) float64 {
	if m.count == 0 {
		return fallback
	}
	return math.Exp(m.logs / float64(m.count))
}
