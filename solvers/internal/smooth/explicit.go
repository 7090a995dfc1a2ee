package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

// numbersOfExplicitRow is what an Explicit keeps for each of its rows.
const numbersOfExplicitRow = 7

// RowTerm is Slope·z + ½Curvature·z² + Jump·max(z − Knot, 0).
type RowTerm struct {
	Slope, Curvature float64
	Knot, Jump       float64
}

// Explicit is an expansion written out, for a method that factorises it:
//
//	½xᵀQx + Linear·x + Σ_i Rows[i](X_i·v)
//
// up to a constant, where v is the coordinates x and then some free variables,
// such as the intercept. A loss of two linear pieces is there exactly.
type Explicit struct {
	X      []kernel.Column
	Rows   []RowTerm
	Q      []kernel.Column // by coordinate; nil if there is none
	Linear []float64
	// Origin is v at the point of the expansion, and Slopes the rows' derivatives there.
	Origin, Slopes []float64
	// Dependent lists the coordinates that may depend on the others.
	Dependent []int

	centre []float64 // what has been taken off each column
	// interceptMove is set if the intercept has been eliminated.
	interceptMove func(v []float64) float64
}

// Explicit writes the expansion out. The part must still be at its point.
func (e *Expansion) Explicit() Explicit {
	x := Explicit{Linear: make([]float64, len(e.columns)), Origin: slices.Clone(e.origin)}
	if e.pool != nil {
		e.pool.writeOut(&x)
		return x
	}
	if e.joint != nil && e.joint.writeGram(&x) {
		return x
	}
	if e.joint != nil {
		e.joint.hessian.writeRows(&x)
	} else if e.part.rows != nil {
		e.writeRows(&x)
	}
	if len(e.squares) > 0 {
		x.Q = e.restrictedSquares()
	}
	for k, j := range e.columns {
		x.Linear[k] = e.part.LinearCost(j)
		if e.part.HasFunc() || e.part.HasQuadratic() && len(e.columns) < e.part.Dim() {
			// Columns outside the expansion, and the Func, pull through the gradient.
			x.Linear[k] += e.part.gradientOfSquares(j)
			if x.Q != nil {
				x.Linear[k] -= x.Q[k].Dot(e.origin)
			}
		}
	}
	return x
}

func (p *Part) gradientOfSquares(j int) (gradient float64) {
	if p.HasQuadratic() {
		gradient += p.product[j]
	}
	if p.HasFunc() {
		gradient += p.funcSlope[j]
	}
	return gradient
}

func (e *Expansion) writeRows(x *Explicit) {
	rows := e.part.plain
	count := e.part.Rows()
	mem.Require("the rows of a Newton system", 8*numbersOfExplicitRow*int64(count))
	x.X = slices.Clone(e.data)
	x.Slopes = slices.Clone(rows.slope)
	if e.part.HasIntercept() {
		x.centreColumns(e)
		x.X = append(x.X, kernel.Column{Value: slices.Repeat([]float64{1}, count)})
		x.Origin = append(x.Origin, 0)
	}
	atOrigin := make([]float64, count)
	for k, v := range e.origin {
		x.X[k].AddTo(v, atOrigin)
	}
	// With nothing left out of X·v, exact terms spare the method the rounding of a difference.
	whole := !e.part.HasIntercept() && len(e.columns) == e.part.Dim()
	x.Rows = make([]RowTerm, count)
	for i, y := range rows.data.Labels() {
		rest := rows.predictions[i] - atOrigin[i]
		if whole {
			rest = rows.offset(i)
		}
		switch w := rows.data.Weights()[i]; {
		case e.part.PiecewiseLinear():
			pieces := rows.loss.Pieces(y)
			x.Rows[i] = RowTerm{Slope: w * pieces.Left, Knot: pieces.Kink - rest, Jump: w * (pieces.Right - pieces.Left)}
		case rows.loss.Quadratic:
			x.Rows[i] = RowTerm{Slope: w * (rest - y), Curvature: w}
		default:
			h := e.rowCurvature[i]
			x.Rows[i] = RowTerm{Slope: rows.slope[i] - h*atOrigin[i], Curvature: h}
		}
	}
}

// addFree adds a free variable that shifts the listed rows, which ascend.
func (x *Explicit) addFree(rows []int32) {
	x.X = append(x.X, kernel.Column{Index: rows, Value: slices.Repeat([]float64{1}, len(rows))})
	x.Origin = append(x.Origin, 0)
}

// addSquares adds rows with the given derivatives where X·v is atOrigin.
func (x *Explicit) addSquares(slope, curvature, atOrigin []float64) {
	for i, h := range curvature {
		x.Rows = append(x.Rows, RowTerm{Slope: slope[i] - h*atOrigin[i], Curvature: h})
	}
}

// centreColumns centres the full columns that lie far from 0, which would
// otherwise be nearly the intercept's.
func (x *Explicit) centreColumns(e *Expansion) {
	x.centre = make([]float64, len(e.columns))
	for k, j := range e.columns {
		mean, norm := e.part.terms.Data.Column(j)
		column := x.X[k]
		if norm == 0 {
			x.centre[k] = mean // a constant column is left out, and only shifts the predictions
		}
		if len(column.Value) < e.part.Rows() || math.Abs(mean)*math.Sqrt(e.part.rows.totalWeight) <= norm {
			continue
		}
		mem.Require("a centred column", 8*int64(len(column.Value)))
		centred := make([]float64, len(column.Value))
		for i, v := range column.Value {
			centred[i] = v - mean
		}
		x.X[k] = kernel.Column{Value: centred}
		x.centre[k] = mean
	}
}

// restrictedSquares returns Q, plus a Func's estimated Hessian, on the coordinates.
func (e *Expansion) restrictedSquares() []kernel.Column {
	place := make([]int32, e.part.Dim()) // plus 1
	for k, j := range e.columns {
		place[j] = int32(k + 1)
	}
	sums := make([]float64, len(e.columns))
	restricted := make([]kernel.Column, len(e.columns))
	for k := range restricted {
		index := []int32{}
		for _, term := range e.squares {
			for n, v := range term[k].Value {
				if other := place[term[k].Row(n)] - 1; other >= 0 {
					index = append(index, other)
					sums[other] += v
				}
			}
		}
		slices.Sort(index)
		index = slices.Compact(index)
		restricted[k] = kernel.Column{Index: index, Value: make([]float64, len(index))}
		for n, other := range index {
			restricted[k].Value[n] = sums[other]
			sums[other] = 0
		}
	}
	return restricted
}

// InterceptMove returns the move of the intercept from the origin to v.
func (x Explicit) InterceptMove(v []float64) float64 {
	if x.interceptMove != nil {
		return x.interceptMove(v)
	}
	if x.centre == nil {
		return 0
	}
	move := v[len(x.centre)]
	for k, centre := range x.centre {
		move -= centre * (v[k] - x.Origin[k])
	}
	return move
}
