package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/objective"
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

// diagonal returns the entry of coordinate k.
func (o *OtherTerms) diagonal(k int) (sum float64) {
	for _, term := range o.terms {
		sum += entry(term[k], o.columns[k])
	}
	return sum
}

// entry is [kernel.Column.At] for a column whose rows need not ascend: a Func's are in the working set's order.
func entry(column kernel.Column, row int) float64 {
	if column.Full() {
		return column.At(row)
	}
	for i, v := range column.Entries {
		if i == row {
			return v
		}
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
		var index []int32
		for _, term := range o.terms {
			for j, v := range term[k].Entries {
				if other := place[j] - 1; other >= 0 {
					index = append(index, other)
					sums[other] += v
				}
			}
		}
		slices.Sort(index)
		restricted[k] = kernel.Column{Index: []int32{}} // empty, and not full
		for _, other := range slices.Compact(index) {
			restricted[k].Append(int(other), sums[other])
			sums[other] = 0
		}
	}
	return restricted
}

// A difference of gradients is taken over this share of x, or of leastSize if
// x is smaller. Near the root of the precision, its two errors balance.
const (
	differenceStep = 1e-7
	leastSize      = 1e-2
)

// secant estimates the Hessian of a Func from its gradients.
type secant struct {
	x, gradient, moved []float64
	curvature          float64 // along the last step
}

// moveTo goes to a point, measuring the curvature on the way.
func (s *secant) moveTo(x, gradient []float64) {
	if s.x == nil {
		*s = secant{x: slices.Clone(x), gradient: slices.Clone(gradient), moved: make([]float64, len(x)), curvature: 1}
		return
	}
	var rise, squares float64
	for j := range x {
		step := x[j] - s.x[j]
		rise += step * (gradient[j] - s.gradient[j])
		squares += step * step
	}
	if curvature := math.Abs(rise) / squares; curvature > 0 && curvature <= math.MaxFloat64 {
		s.curvature = curvature
	}
	copy(s.x, x)
	copy(s.gradient, gradient)
}

// hessian returns the estimate's columns, indexed by problem column. On many
// columns it is a multiple of the identity.
func (s *secant) hessian(f objective.Func, columns []int, bounds Bounds) []kernel.Column {
	index := make([]int32, len(columns))
	for k, j := range columns {
		index[k] = int32(j)
	}
	hessian := make([]kernel.Column, len(columns))
	if len(columns) > mostDifferencedColumns {
		for k := range hessian {
			hessian[k] = kernel.Column{Index: index[k : k+1], Value: []float64{s.curvature}}
		}
		return hessian
	}
	values := make([][]float64, len(columns))
	for k, j := range columns {
		values[k] = s.difference(f, columns, j, bounds)
		for other, v := range values[k][:k] {
			mean := (v + values[other][k]) / 2
			values[k][other] = mean
			values[other][k] = mean
		}
		hessian[k] = kernel.Column{Index: index, Value: values[k]}
	}
	return hessian
}

// difference returns the change in the gradient per unit of x[j], within the bounds.
func (s *secant) difference(f objective.Func, columns []int, j int, bounds Bounds) []float64 {
	x := s.x[j]
	lower, upper := bounds(j)
	step := differenceStep * max(math.Abs(x), leastSize)
	moved := min(x+step, upper)
	if moved-x < step/2 {
		moved = max(x-step, lower)
	}
	s.x[j] = moved
	clear(s.moved)
	f.Eval(s.x, s.moved)
	s.x[j] = x

	column := make([]float64, len(columns))
	for k, i := range columns {
		if rate := (s.moved[i] - s.gradient[i]) / (moved - x); math.Abs(rate) <= math.MaxFloat64 {
			column[k] = rate
		}
	}
	return column
}
