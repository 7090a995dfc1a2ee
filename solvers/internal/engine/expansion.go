package engine

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func store(m *sparsemat.CSC) *compressed.Matrix { return (*compressed.Matrix)(m) }

// expansion is f to second order about a point, on the working set, with the
// intercept at its best value for each x. Slices are indexed by coordinate k,
// the place of problem column Columns[k] in the working set.
type expansion struct {
	Columns []int
	// Diagonal is that of the Hessian. Only Q or a Func can make it negative.
	Diagonal []float64

	origin, base   []float64 // x and the gradient at the point
	data           []kernel.Column
	weights        kernel.Weights // the loss's curvature in each row
	inverseWeights []float64
	mean           []float64         // of each column under weights; 0 without an intercept
	squares        [][]kernel.Column // columns of Q, and of a Func's estimated Hessian
	interceptStep  float64           // the intercept's move when x stays at the origin
	passCost       int               // of one product with every column

	// exact is true if f is quadratic, so that the Hessian never changes.
	exact bool
	// measured counts the leading coordinates whose mean and Diagonal are current.
	measured int
	// damping is added to the loss's curvature, as a share of its mean, where
	// the expansion has proved too flat.
	damping   float64
	rowBuffer []float64
	secant    secant
}

func isQuadratic(r *run.Run) bool {
	if r.Problem.Data != nil {
		if _, squared := r.Problem.Data.Loss().(objective.Squared); !squared {
			return false
		}
	}
	return r.Problem.Func == nil
}

// expand moves the expansion to the point that the certifier last measured.
func (e *expansion) expand(r *run.Run) {
	n, d, p := len(e.Columns), r.Certifier.Derivatives(), &r.Problem
	e.origin, e.base, e.data = resized(e.origin, n), resized(e.base, n), resized(e.data, n)
	e.mean, e.Diagonal = resized(e.mean, n), resized(e.Diagonal, n)
	if !e.exact {
		e.measured = 0
	}
	if p.Data != nil && (!e.exact || e.weights.Total == 0) {
		e.weighRows(r)
	}
	e.passCost = 0
	for k, j := range e.Columns {
		e.origin[k], e.base[k], e.data[k] = r.X[j], d.Gradient[j], kernel.Column{}
		if p.Data != nil {
			if _, norm := p.Data.Column(j); norm > 0 {
				e.data[k] = store(p.Data.Matrix()).Line(j)
			}
		}
		e.passCost += e.data[k].Cost()
	}
	e.collectSquares(r)
	e.measureColumns(r)
	if r.HasIntercept() {
		e.interceptStep = -d.InterceptGradient / e.weights.Total
		for k, j := range e.Columns {
			// The certifier centres by the rows' weights, and we by their curvature.
			if mean, norm := p.Data.Column(j); norm > 0 {
				e.base[k] += (mean - e.mean[k]) * d.InterceptGradient
			}
		}
	}
}

func (e *expansion) weighRows(r *run.Run) {
	d, w := r.Certifier.Derivatives(), r.Problem.Data.Weights()
	e.rowBuffer = append(e.rowBuffer[:0], d.RowCurvature...)
	total, _ := kernel.Moments(e.rowBuffer, 0)
	if e.damping > 0 || !(total > 0) {
		totalWeight, _ := kernel.Moments(w, 0)
		extra := e.damping * total / totalWeight
		if !(total > 0) {
			// A loss that is linear everywhere here gets the curvature of the
			// parabola with its value and slope.
			if extra = d.Scale * d.Scale / (2 * totalWeight * math.Abs(d.Smooth)); !(extra > 0 && extra < 1e100) {
				extra = 1
			}
		}
		kernel.Axpy(extra, w, e.rowBuffer)
	}
	if e.weights = kernel.WeightsOf(e.rowBuffer); e.weights.Each != nil {
		e.inverseWeights = resized(e.inverseWeights, len(w))
		for i, h := range e.rowBuffer {
			if e.inverseWeights[i] = 0; h > 1e-150 {
				e.inverseWeights[i] = 1 / h
			}
		}
	}
}

func (e *expansion) collectSquares(r *run.Run) {
	e.squares = e.squares[:0]
	if q := r.Problem.Quadratic; q != nil && q.Matrix().NNZ() > 0 {
		columns := make([]kernel.Column, len(e.Columns))
		for k, j := range e.Columns {
			columns[k] = store(q.Matrix()).Line(j)
		}
		e.squares = append(e.squares, columns)
	}
	if r.Problem.Func != nil {
		e.squares = append(e.squares, e.secant.hessian(r, e.Columns))
	}
	for _, term := range e.squares {
		for _, column := range term {
			e.passCost += column.Cost() / 2 // moves pass over these; gradients do not
		}
	}
}

func (e *expansion) measureColumns(r *run.Run) {
	first, fresh := e.measured, len(e.Columns)-e.measured
	e.measured = len(e.Columns)
	workers := 1
	if !e.exact {
		workers = parallel.Worth(r.Cores, 2*e.passCost)
	}
	parallel.Ranges(workers, fresh, func(from, to int) {
		for k := first + from; k < first+to; k++ {
			j := e.Columns[k]
			switch {
			case len(e.data[k].Value) == 0:
				e.mean[k], e.Diagonal[k] = 0, 0
			case e.exact:
				mean, norm := r.Problem.Data.Column(j)
				e.mean[k], e.Diagonal[k] = mean, norm*norm
			default:
				e.mean[k], e.Diagonal[k] = e.data[k].Spread(e.weights, r.HasIntercept())
			}
			for _, term := range e.squares {
				e.Diagonal[k] += entry(term[k], j)
			}
		}
	})
}

func entry(column kernel.Column, row int) float64 {
	if column.Index == nil && len(column.Value) > 0 {
		return column.Value[row]
	}
	if k := slices.Index(column.Index, int32(row)); k >= 0 {
		return column.Value[k]
	}
	return 0
}
