package smooth

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// OtherTerms is the Hessian of the terms of f other than the data's: Q, and an estimate for a Func.
type OtherTerms struct {
	part    *Part
	columns []int
	terms   [][]kernel.Column // each has a column for each coordinate, indexed by problem column
	secant  secant
}

func (o *OtherTerms) recentre(columns []int, bounds Bounds) {
	p := o.part
	o.columns = columns
	o.terms = o.terms[:0]
	if p.hasMatrix() {
		matrix := columnsOf(p.terms.Quadratic.Matrix())
		term := make([]kernel.Column, len(columns))
		for k, j := range columns {
			term[k] = matrix.Vector(j)
		}
		o.terms = append(o.terms, term)
	}
	if p.HasFunc() {
		o.secant.moveTo(p.point.X, p.funcSlope)
		o.terms = append(o.terms, o.secant.hessian(p.terms.Func, columns, bounds))
	}
}

func (o *OtherTerms) empty() bool { return len(o.terms) == 0 }

func (o *OtherTerms) cost() (cost int) {
	for _, term := range o.terms {
		for _, column := range term {
			cost += column.Cost() / 2 // moves pass over these; gradients do not
		}
	}
	return cost
}

// Diagonal returns the entry of coordinate k.
func (o *OtherTerms) Diagonal(k int) (sum float64) {
	for _, term := range o.terms {
		sum += entry(term[k], o.columns[k])
	}
	return sum
}

func entry(column kernel.Column, row int) float64 {
	if design.IsFull(column) {
		return column.Value[row]
	}
	if at := slices.Index(column.Index, int32(row)); at >= 0 {
		return column.Value[at]
	}
	return 0
}

// NewIncrements returns room for these terms' change in the gradient, by problem column,
// or nil if f has no such terms.
func (o *OtherTerms) NewIncrements() []float64 {
	if !o.part.hasMatrix() && !o.part.HasFunc() {
		return nil
	}
	return make([]float64, o.part.Dim())
}

// Move adds to increments what a move of coordinate k changes.
func (o *OtherTerms) Move(k int, delta float64, increments []float64) {
	for _, term := range o.terms {
		term[k].AddTo(delta, increments)
	}
}

// AddProduct adds the Hessian times a step to a gradient.
func (o *OtherTerms) AddProduct(step, gradient []float64) {
	for _, term := range o.terms {
		for k, delta := range step {
			term[k].AddTo(delta, gradient)
		}
	}
}

// Curvature returns that along a step which has led to the increments.
func (o *OtherTerms) Curvature(step, increments []float64) (sum float64) {
	if len(increments) > 0 {
		for k, j := range o.columns {
			sum += step[k] * increments[j]
		}
	}
	return sum
}

// restricted returns the Hessian with its rows, too, by coordinate.
func (o *OtherTerms) restricted() []kernel.Column {
	place := make([]int32, o.part.Dim()) // plus 1
	for k, j := range o.columns {
		place[j] = int32(k + 1)
	}
	sums := make([]float64, len(o.columns))
	restricted := make([]kernel.Column, len(o.columns))
	for k := range restricted {
		index := []int32{}
		for _, term := range o.terms {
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
