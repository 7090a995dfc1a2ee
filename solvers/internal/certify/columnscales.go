package certify

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/storage"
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
		norms := system.RowNorms()
		for i, b := range system.RHS() {
			extent.add(b / norms[i])
		}
		weight = weightInRows(system, norms)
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

// weightInRows returns the norm of a column of the normalised rows, or 1 if it is empty.
func weightInRows(system *constraints.System, norms []float64) func(j int) float64 {
	weights := kernel.Weights{Each: make([]float64, len(norms))}
	for i, norm := range norms {
		weights.Each[i] = 1 / (norm * norm)
	}
	columns := (*storage.Matrix)(system.Matrix())
	return func(j int) float64 {
		if _, squares := columns.Vector(j).Spread(weights, false); squares > 0 {
			return math.Sqrt(squares)
		}
		return 1
	}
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
