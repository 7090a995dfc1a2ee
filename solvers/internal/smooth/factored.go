package smooth

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

// Factored is Explicit with the Hessian as RᵀR, where the rows of R take the place of the
// data's. R comes from Gram-Schmidt on the columns themselves, and so keeps what tells
// nearly equal ones apart. The intercepts are eliminated. The expansion must be convex.
func (e *Expansion) Factored() Explicit {
	if !e.frame.Part.hasData() || e.frame.Part.PiecewiseLinear() {
		return e.Explicit()
	}
	n := len(e.frame.Columns)
	mem.Require("a factor of the Hessian", 3*8*int64(n)*int64(n))
	x := Explicit{Linear: slices.Clone(e.frame.Base), Origin: slices.Clone(e.frame.Origin), InterceptMove: e.InterceptMove}
	x.X = make([]kernel.Column, n)
	var rows [][]float64
	rows, x.Dependent = e.factorRows()
	for _, row := range rows {
		x.Rows = append(x.Rows, RowTerm{Slope: -kernel.Dot(row, e.frame.Origin), Curvature: 1})
		for k, v := range row {
			x.X[k].Value = append(x.X[k].Value, v)
		}
	}
	x.Slopes = make([]float64, n)
	return x
}

// factorRows returns a row of R for each coordinate, and lists those whose row is 0.
func (e *Expansion) factorRows() (rows [][]float64, dependent []int) {
	n := len(e.frame.Columns)
	none := Penalty{Curvature: make([]float64, n)}
	form := e.NewForm()
	var earlier []conjugateDirection
	for k := range n {
		direction := make([]float64, n)
		direction[k] = 1
		makeConjugate(direction, earlier)
		next, ok := normalised(e, form, direction, e.frame.Diagonal, none)
		if ok {
			earlier = append(earlier, next)
		} else {
			next.product = make([]float64, n)
			dependent = append(dependent, k)
		}
		rows = append(rows, next.product)
	}
	return rows, dependent
}

// FactoredCost returns the work of Factored on all columns, apart from the solves that follow.
func (p *Part) FactoredCost() float64 {
	if !p.hasData() || p.PiecewiseLinear() {
		return 0
	}
	n := float64(p.Dim())
	return n * (2*float64(p.Cost()) + n*n)
}
