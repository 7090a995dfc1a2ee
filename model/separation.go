package model

import (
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
	_, cols := p.Data.Matrix().Dims()
	term, err := termOf(p, cols)
	if err != nil {
		return false
	}
	for k, j := range predictor.Columns {
		x := predictor.Values[k]
		coordinate := term.Coordinate(j)
		if slope, _ := coordinate.Derivatives(x); slope == 0 && everyRowGains(p.Data, j, x) {
			return true
		}
	}
	return false
}

// everyRowGains reports whether the coefficient x of column j lowers no row's margin.
func everyRowGains(data *objective.Data, j int, x float64) bool {
	column := store(data.Matrix()).Line(j)
	for k, v := range column.Value {
		i := column.Row(k)
		if !(x*v*data.Labels()[i]*data.Weights()[i] >= 0) {
			return false
		}
	}
	return true
}
