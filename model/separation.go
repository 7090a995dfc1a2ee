package model

import (
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
)

// separatesSome reports whether a logistic coefficient can grow for free while
// every row that it touches gains.
func separatesSome(p solvers.Problem, predictor Predictor) bool {
	if p.Data == nil || !trait.OfLoss(p.Data.Loss()).Separates || p.Quadratic != nil ||
		p.Groups != nil || !p.Constraints.Empty() || p.Lower != nil || p.Upper != nil {
		return false
	}
	_, cols := p.Data.Matrix().Dims()
	term, err := termOf(p, cols)
	if err != nil {
		return false
	}
	for k, j := range predictor.Columns {
		c, x := term.Coordinate(j), predictor.Values[k]
		if slope, _ := c.Derivatives(x); slope != 0 {
			continue
		}
		rows, values := p.Data.Matrix().Col(j)
		gains := true
		for n := 0; gains && n < len(values); n++ {
			i := n
			if rows != nil {
				i = int(rows[n])
			}
			gains = x*values[n]*p.Data.Labels()[i]*p.Data.Weights()[i] >= 0
		}
		if gains {
			return true
		}
	}
	return false
}
