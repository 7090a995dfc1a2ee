package smooth

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// NumbersOfExplicitRow is what an Explicit keeps for each of its rows.
const NumbersOfExplicitRow = 7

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
	// InterceptMove returns the move of the intercept from the origin to v.
	InterceptMove func(v []float64) float64
}

// Explicit writes the expansion out. The part must still be at its point.
func (e *Expansion) Explicit() Explicit { return e.hessian.Explicit() }

func (f *Frame) newExplicit() Explicit {
	return Explicit{
		Linear:        make([]float64, len(f.Columns)),
		Origin:        slices.Clone(f.Origin),
		InterceptMove: func([]float64) float64 { return 0 },
	}
}

// ExplicitOthers writes out all of f but the data term, whose rows the Hessian then adds.
func (f *Frame) ExplicitOthers() Explicit {
	p, x := f.Part, f.newExplicit()
	if !f.Others.empty() {
		x.Q = f.Others.restricted()
	}
	for k, j := range f.Columns {
		x.Linear[k] = p.LinearCost(j)
		if p.HasFunc() || p.HasQuadratic() && len(f.Columns) < p.Dim() {
			// Columns outside the expansion, and the Func, act through the gradient.
			x.Linear[k] += p.gradientOfOthers(j)
			if x.Q != nil {
				x.Linear[k] -= x.Q[k].Dot(f.Origin)
			}
		}
	}
	return x
}

func (p *Part) gradientOfOthers(j int) (gradient float64) {
	if p.HasQuadratic() {
		gradient += p.product[j]
	}
	if p.HasFunc() {
		gradient += p.funcSlope[j]
	}
	return gradient
}

// ExplicitGram writes the expansion out without rows. Its Q is the whole Hessian, by a plan for that.
func (f *Frame) ExplicitGram(plan gram.Plan) Explicit {
	size := len(f.Columns)
	mem.Require("the Gram matrix", 8*int64(size)*int64(size)+plan.Bytes)
	block := gram.NewBlock(size)
	plan.Fill(context.Background(), block)
	x := f.newExplicit()
	x.Q = make([]kernel.Column, size)
	for k := range x.Q {
		x.Q[k] = kernel.Column{Value: block.Row(k)[:size]}
		x.Linear[k] = f.Base[k] - x.Q[k].Dot(f.Origin)
	}
	return x
}

// AddFree adds a free variable that shifts the listed rows, which ascend.
func (x *Explicit) AddFree(rows []int32) {
	x.X = append(x.X, kernel.Column{Index: rows, Value: slices.Repeat([]float64{1}, len(rows))})
	x.Origin = append(x.Origin, 0)
}

// AddSquares adds rows with the given derivatives where X·v is atOrigin.
func (x *Explicit) AddSquares(slope, curvature, atOrigin []float64) {
	for i, h := range curvature {
		x.Rows = append(x.Rows, RowTerm{Slope: slope[i] - h*atOrigin[i], Curvature: h})
	}
}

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
	}
	for k := range x.X {
		values := make([]float64, n)
		for i, row := range rows {
			values[i] = row[k]
		}
		x.X[k] = kernel.Column{Value: values}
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
