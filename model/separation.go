package model

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// separatesSome reports whether a coefficient can grow for free while every row
// that it touches gains, under a loss that rewards this for ever.
func separatesSome(p solvers.Problem, predictor Predictor) bool {
	if p.Data == nil || !trait.OfLoss(p.Data.Loss()).Separates {
		return false
	}
	restrained := p.Quadratic != nil || p.Groups != nil || !p.Constraints.Empty() || p.Lower != nil || p.Upper != nil
	if restrained {
		return false
	}
	term, err := termOf(p, coefficientCount(p.Data))
	if err != nil {
		return false
	}
	gains := everyRowGains
	if p.Data.RiskSets() != nil {
		gains = (&eventRanker{}).everyEventGains
	}
	var objections []float64 // of the ranks, to each coefficient that grows for free
	for k, j := range predictor.Columns {
		x := predictor.Values[k]
		coordinate := term.Coordinate(j)
		if slope, _ := coordinate.Derivatives(x); slope == 0 {
			objections = append(objections, ranks.Flag(!gains(p.Data, j, x)))
		}
	}
	if objections != nil {
		ranks.Of(p.Data.Ranks()).Sum(objections)
	}
	return slices.Contains(objections, 0)
}

// everyRowGains reports whether the coefficient x, numbered j, lowers no row's margin.
func everyRowGains(data *objective.Data, j int, x float64) bool {
	_, cols := data.Matrix().Dims()
	column := store(data.Matrix()).Line(j % cols)
	for k, v := range column.Value {
		i := column.Row(k)
		sign := data.Labels()[i]
		if data.Outputs() > 1 {
			sign = -1
			if int(data.Labels()[i]) == j/cols {
				sign = 1
			}
		}
		if !(x*v*sign*data.Weights()[i] >= 0) {
			return false
		}
	}
	return true
}

// eventRanker has room for a column by rows, which is all 0 between calls.
type eventRanker struct{ values []float64 }

// everyEventGains is everyRowGains for the Cox loss.
func (r *eventRanker) everyEventGains(data *objective.Data, j int, x float64) bool {
	if r.values == nil {
		r.values = make([]float64, len(data.Labels()))
	}
	column := store(data.Matrix()).Line(j)
	column.AddTo(1, r.values)
	defer column.AddTo(-1, r.values)
	return riskSetsOf(data).Ordered(func(i int) float64 { return x * r.values[i] }, false)
}
