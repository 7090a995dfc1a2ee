package glm

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

func (h *hessian) Explicit() smooth.Explicit {
	e, rows := h.Frame, h.rows
	x := e.ExplicitOthers()
	count := e.Part.Rows()
	mem.Require("the rows of a Newton system", 8*smooth.NumbersOfExplicitRow*int64(count))
	x.X = slices.Clone(e.Data)
	x.Slopes = slices.Clone(rows.slope)
	if e.Part.HasIntercept() {
		h.centreColumns(&x)
		x.X = append(x.X, kernel.Column{Value: slices.Repeat([]float64{1}, count)})
		x.Origin = append(x.Origin, 0)
	}
	atOrigin := make([]float64, count)
	for k, v := range e.Origin {
		x.X[k].AddTo(v, atOrigin)
	}
	// With nothing left out of X·v, exact terms spare the method the rounding of a difference.
	whole := !e.Part.HasIntercept() && len(e.Columns) == e.Part.Dim()
	x.Rows = make([]smooth.RowTerm, count)
	for i, y := range rows.Data.Labels() {
		rest := rows.scores[i] - atOrigin[i]
		if whole {
			rest = rows.Offset(i)
		}
		switch w := rows.Data.Weights()[i]; {
		case e.Part.PiecewiseLinear():
			pieces := rows.Loss.Pieces(y)
			x.Rows[i] = smooth.RowTerm{Slope: w * pieces.Left, Knot: pieces.Kink - rest, Jump: w * (pieces.Right - pieces.Left)}
		case rows.Loss.Quadratic:
			x.Rows[i] = smooth.RowTerm{Slope: w * (rest - y), Curvature: w}
		default:
			curvature := h.Curvature[i]
			x.Rows[i] = smooth.RowTerm{Slope: rows.slope[i] - curvature*atOrigin[i], Curvature: curvature}
		}
	}
	return x
}

// centreColumns centres the full columns that lie far from 0, which would
// otherwise be nearly the intercept's.
func (h *hessian) centreColumns(x *smooth.Explicit) {
	e := h.Frame
	centres := make([]float64, len(e.Columns))
	for k, j := range e.Columns {
		mean, norm := h.rows.Data.Column(j)
		column := x.X[k]
		if norm == 0 {
			centres[k] = mean // a constant column is left out, and only shifts the scores
		}
		if column.Len() < e.Part.Rows() || math.Abs(mean)*math.Sqrt(h.rows.TotalWeight) <= norm {
			continue
		}
		mem.Require("a centred column", 8*int64(column.Len()))
		x.X[k] = kernel.Column{Value: slices.Repeat([]float64{-mean}, column.Len())}
		column.AddTo(1, x.X[k].Value)
		centres[k] = mean
	}
	origin := x.Origin
	x.InterceptMove = func(v []float64) float64 {
		move := v[len(centres)]
		for k, centre := range centres {
			move -= centre * (v[k] - origin[k])
		}
		return move
	}
}
