package restricted

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// A column is centred, and so stored in full, if one row in denseOneIn has an
	// entry, or if the square of its mean is farOff times its variance.
	denseOneIn = 2
	farOff     = 10
	// bytesOfVariable is what a Problem and a method on it keep for each variable.
	bytesOfVariable = 320
)

// Problem is a data term and its penalty, on some of the columns. The intercept,
// if there is one, is the last variable, with a column of ones.
type Problem struct {
	// Data gives the loss, the labels and the weights, but not the matrix.
	Data *objective.Data
	// The predictions are Offset plus Columns times X.
	Offset  []float64
	Columns []kernel.Column
	X       []float64

	Penalties []separable.Coordinate
	Convex    bool

	// RowCurvature is what a method may take for a bound on the weighted second
	// derivative of each row's loss. Curvature follows from it for each variable,
	// and is the scale in which to measure that variable's steps.
	RowCurvature, Curvature []float64

	places []int     // the whole problem's column of each coefficient
	means  []float64 // what has been taken off each coefficient's column

	// full is the memory of centred columns. So many are in use, and known to fit.
	full           [][]float64
	inUse, checked int
}

func (p *Problem) column(j int) kernel.Column { return (*storage.Matrix)(p.Data.Matrix()).Vector(j) }

// restrict lays out the set's columns at the run's point. RowCurvature must be set.
func (p *Problem) restrict(r *run.Run, set *workset.Set) {
	p.places = set.Columns()
	mem.Require("the working set", bytesOfVariable*int64(len(p.places)))
	p.Columns = p.Columns[:0]
	p.X = p.X[:0]
	p.Penalties = p.Penalties[:0]
	p.Curvature = p.Curvature[:0]
	p.means = p.means[:0]
	p.inUse = 0

	weights := kernel.WeightsOf(p.RowCurvature)
	intercept := r.Intercept
	for _, j := range p.places {
		column, mean, squares := p.centre(p.column(j), weights)
		p.add(column, r.X[j], r.Term.Coordinate(j), max(squares, costs.LeastCurvature*r.Units[j]*r.Units[j]))
		p.means = append(p.means, mean)
		intercept += mean * r.X[j]
	}
	if p.Data.HasIntercept() {
		free := separable.Coordinate{Lower: math.Inf(-1), Upper: math.Inf(1)}
		p.add(kernel.Column{Value: p.constant(1)}, intercept, free, weights.Total)
	}

	// A coefficient outside the set may be at a bound other than 0.
	clear(p.Offset)
	copy(p.Offset, p.Data.Offset())
	for j, x := range r.X {
		if x != 0 && set.Place(j) < 0 {
			p.column(j).AddTo(x, p.Offset)
		}
	}
}

func (p *Problem) add(column kernel.Column, x float64, penalty separable.Coordinate, curvature float64) {
	p.Columns = append(p.Columns, column)
	p.X = append(p.X, x)
	p.Penalties = append(p.Penalties, penalty)
	p.Curvature = append(p.Curvature, curvature)
}

// centre takes the mean off a column that is too like the intercept's. It returns
// what it took, and the weighted squares of what is left.
func (p *Problem) centre(column kernel.Column, weights kernel.Weights) (centred kernel.Column, mean, squares float64) {
	mean, squares = column.Spread(weights, p.Data.HasIntercept())
	ofMean := mean * mean * weights.Total
	sparse := denseOneIn*column.Len() < len(p.Offset)
	switch {
	case mean == 0 || sparse && ofMean <= farOff*squares:
		return column, 0, squares + ofMean
	case squares == 0:
		return kernel.Column{}, mean, 0
	}
	values := p.constant(-mean)
	column.AddTo(1, values)
	return kernel.Column{Value: values}, mean, squares
}

// constant returns a vector of one value, which lasts until the next restrict.
func (p *Problem) constant(value float64) []float64 {
	if p.inUse == len(p.full) {
		if p.inUse == p.checked {
			more := p.checked/4 + 1
			mem.Require("centred copies of columns", 8*int64(more)*int64(len(p.Offset)))
			p.checked += more
		}
		p.full = append(p.full, make([]float64, len(p.Offset)))
	}
	values := p.full[p.inUse]
	p.inUse++
	for i := range values {
		values[i] = value
	}
	return values
}

// write puts X into a point of the whole problem.
func (p *Problem) write(point *solvers.Point) {
	shift := 0.0
	for k, j := range p.places {
		point.X[j] = p.X[k]
		shift += p.means[k] * p.X[k]
	}
	if p.Data.HasIntercept() {
		point.Intercept = p.X[len(p.places)] - shift
	}
}

// entries returns the stored entries of all the columns.
func (p *Problem) entries() (count int) {
	for _, column := range p.Columns {
		count += column.Len()
	}
	return count
}
