package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// leastCurvature is the curvature below which a row counts as having none.
const leastCurvature = 1e-150

// Bounds gives the interval in which a problem column may lie.
type Bounds func(j int) (lower, upper float64)

// Expansion is f to second order about a point, on some columns, with the
// intercept at its best value for each x. A coordinate k is a place in the list
// of those columns.
type Expansion struct {
	part    *Part
	bounds  Bounds
	columns []int

	origin, base []float64 // x and the gradient at the point
	diagonal     []float64
	// interceptStep is the intercept's move when x stays at the origin, and
	// interceptGain the change in f that it makes.
	interceptStep, interceptGain float64
	passCost                     int

	data           []kernel.Column
	mean           []float64 // of each column under weights; 0 without an intercept
	rowCurvature   []float64
	weights        kernel.Weights // rowCurvature, as the kernels take it
	inverseWeights []float64
	released       []bool // the rows whose own curvature is left out; nil for none
	// measured counts the leading coordinates whose mean and diagonal are current.
	measured int
	sample   sample
	sampled  bool // data and rowCurvature are the sample's

	// joint is nil unless the loss ties scores together. It then stands in for the
	// means, and for the intercept's step.
	joint *joint
	pool  *pool // nil unless the data is divided, and then joint is set too

	squares   [][]kernel.Column // columns of Q, and of a Func's estimated Hessian
	secant    secant
	panels    [][]kernel.PanelRow // one a worker, all zero between Gram blocks
	bitPanels [][]uint64
	tile      *tile // the memory of fillByRows
}

// NewExpansion returns an expansion on no columns. A caller's function is
// evaluated only within the bounds.
func (p *Part) NewExpansion(bounds Bounds) *Expansion {
	e := &Expansion{part: p, bounds: bounds}
	if term, ok := p.data.(jointTerm); ok {
		e.joint = &joint{of: e, hessian: term.newHessian(e)}
	}
	return e
}

// Recentre moves the expansion to the part's last point. The columns must be
// those it has kept, followed by any new ones. Damping adds curvature to the
// loss, for where it has proved too flat.
func (e *Expansion) Recentre(columns []int, damping float64) {
	e.RecentreWith(TrueHessian, columns, damping)
}

// Hessian says where an expansion takes its curvature from, if f is not quadratic.
// Its gradient is always that of f.
type HessianSource int

// The choices. The second needs data, and the third [Part.LocalGLM].
const (
	TrueHessian    HessianSource = iota
	KeptHessian                  // the rows keep the curvature that they had
	SampledHessian               // PrepareSample must have come first
)

// RecentreWith is Recentre with a choice of Hessian.
func (e *Expansion) RecentreWith(hessian HessianSource, columns []int, damping float64) {
	p := e.part
	n := len(columns)
	e.columns = columns
	e.origin = buffer.Resize(e.origin, n)
	e.base = buffer.Resize(e.base, n)
	e.data = buffer.Resize(e.data, n)
	e.mean = buffer.Resize(e.mean, n)
	e.diagonal = buffer.Resize(e.diagonal, n)
	renew := !p.IsQuadratic() && hessian != KeptHessian
	if renew {
		e.measured = 0
	}
	if p.plain != nil && (renew || e.weights.Total == 0) {
		total, _ := kernel.Moments(p.plain.curvature, 0)
		e.weighRows(p.plain, total, damping)
		e.sampled = hessian == SampledHessian && e.sampleCurvature()
		e.takeRowCurvature()
	}
	e.passCost = 0
	for k, j := range columns {
		e.origin[k] = p.point.X[j]
		p.refresh(j)
		e.base[k] = p.state.Gradient[j]
		e.data[k] = p.dataColumn(j)
		if e.sampled {
			e.data[k].Value = e.sample.columns[j]
		}
		e.passCost += e.data[k].Cost()
	}
	e.collectSquares()
	if e.joint != nil {
		e.joint.recentre(damping, renew)
		return
	}
	e.measureColumns()
	if p.HasIntercept() {
		e.eliminateIntercept()
	}
}

// dataColumn returns column j of the data, or an empty one if it cannot change a
// centred prediction.
func (p *Part) dataColumn(j int) kernel.Column {
	if p.rows == nil {
		return kernel.Column{}
	}
	if _, norm := p.terms.Data.Column(j); norm == 0 {
		return kernel.Column{}
	}
	if p.plain == nil {
		return p.rows.jointColumn(j)
	}
	return p.rows.columns.Vector(j)
}

// weighRows is for rows whose own curvatures add up to total.
func (e *Expansion) weighRows(rows *plainRows, total, damping float64) {
	e.rowCurvature = append(e.rowCurvature[:0], rows.curvature...)
	for i, released := range e.released {
		if released {
			e.rowCurvature[i] = 0
		}
	}
	switch loss := e.part.loss; {
	case loss.Flat() && !loss.Curved && damping > 0:
		rows.raiseTowardsMajoriser(e.rowCurvature, loss.Majoriser, min(damping, 1))
	case !(total > 0):
		kernel.Axpy(max(damping, costs.LeastDamping)*rows.fallbackCurvature(), rows.data.Weights(), e.rowCurvature)
	case damping > 0:
		// Where the loss is saturated its own curvature is no measure of the damping that it needs.
		typical := max(total/rows.totalWeight, costs.SaturatedShare*rows.fallbackCurvature())
		kernel.Axpy(damping*typical, rows.data.Weights(), e.rowCurvature)
	}
}

// takeRowCurvature sets the weights and their inverses from it.
func (e *Expansion) takeRowCurvature() {
	e.weights = kernel.WeightsOf(e.rowCurvature)
	if e.weights.Each == nil {
		return
	}
	e.inverseWeights = buffer.Resize(e.inverseWeights, len(e.rowCurvature))
	for i, h := range e.rowCurvature {
		e.inverseWeights[i] = kernel.OrZero(h > leastCurvature, 1/h)
	}
}

// raiseTowardsMajoriser gives each row at least a share of the curvature that is
// sure to lie above its loss. A row far out on a linear piece then gets the less
// the further it can go, which no damping common to all rows could match.
func (r *plainRows) raiseTowardsMajoriser(curvature []float64, majoriser func(z, y float64) float64, share float64) {
	labels := r.data.Labels()
	for i, w := range r.data.Weights() {
		curvature[i] = max(curvature[i], share*w*majoriser(r.predictions[i], labels[i]))
	}
}

// fallbackCurvature is for a loss that is linear in every row here: the
// curvature of the parabola with its value and slope.
func (r *plainRows) fallbackCurvature() float64 {
	const absurd = 1e100
	curvature := r.fit.residual * r.fit.residual / (2 * r.totalWeight * math.Abs(r.fit.value))
	if curvature > 0 && curvature < absurd {
		return curvature
	}
	return 1
}

func (e *Expansion) collectSquares() {
	p := e.part
	e.squares = e.squares[:0]
	if p.hasMatrix() {
		matrix := columnsOf(p.terms.Quadratic.Matrix())
		columns := make([]kernel.Column, len(e.columns))
		for k, j := range e.columns {
			columns[k] = matrix.Vector(j)
		}
		e.squares = append(e.squares, columns)
	}
	if p.HasFunc() {
		e.secant.moveTo(p.point.X, p.funcSlope)
		e.squares = append(e.squares, e.secant.hessian(p.terms.Func, e.columns, e.bounds))
	}
	for _, term := range e.squares {
		for _, column := range term {
			e.passCost += column.Cost() / 2 // moves pass over these; gradients do not
		}
	}
}

func (p *Part) hasMatrix() bool { return p.HasQuadratic() && p.terms.Quadratic.Matrix().NNZ() > 0 }

// measureColumns sets the mean and the diagonal of the coordinates that lack them.
func (e *Expansion) measureColumns() {
	first := e.measured
	e.measured = len(e.columns)
	workers := 1
	if !e.part.IsQuadratic() {
		workers = parallel.Worth(e.part.workers, 2*e.passCost)
	}
	parallel.Ranges(workers, len(e.columns)-first, func(from, to int) {
		for k := first + from; k < first+to; k++ {
			e.mean[k], e.diagonal[k] = e.measureData(k)
			e.diagonal[k] += e.squaresDiagonal(k)
		}
	})
}

func (e *Expansion) measureData(k int) (mean, squares float64) {
	switch {
	case len(e.data[k].Value) == 0:
		return 0, 0
	case e.part.IsQuadratic():
		mean, norm := e.part.terms.Data.Column(e.columns[k])
		return mean, norm * norm
	}
	return e.data[k].Spread(e.weights, e.part.HasIntercept())
}

func (e *Expansion) squaresDiagonal(k int) (sum float64) {
	for _, term := range e.squares {
		sum += entry(term[k], e.columns[k])
	}
	return sum
}

func entry(column kernel.Column, row int) float64 {
	if isFull(column) {
		return column.Value[row]
	}
	if at := slices.Index(column.Index, int32(row)); at >= 0 {
		return column.Value[at]
	}
	return 0
}

func isFull(column kernel.Column) bool { return column.Index == nil && len(column.Value) > 0 }

func (e *Expansion) eliminateIntercept() {
	slope := e.part.state.InterceptGradient
	e.interceptStep = -slope / e.weights.Total
	e.interceptGain = e.interceptStep * slope / 2
	for k, j := range e.columns {
		// The part centres by the rows' weights, and the expansion by their curvature.
		if mean, norm := e.part.terms.Data.Column(j); norm > 0 {
			e.base[k] += (mean - e.mean[k]) * slope
		}
	}
}

// Keep drops all but the listed coordinates, which ascend. Until the next
// Recentre the expansion serves nothing else.
func (e *Expansion) Keep(kept []int) {
	measured := 0
	for k, old := range kept {
		if old < e.measured {
			e.mean[k] = e.mean[old]
			e.diagonal[k] = e.diagonal[old]
			if e.joint != nil {
				e.joint.renumber(k, old)
			}
			measured = k + 1
		}
	}
	e.measured = measured
}

// Origin returns x at the point of the expansion, by coordinate.
func (e *Expansion) Origin() []float64 { return e.origin }

// Base returns the gradient there. A form's pull is what moves add to it.
func (e *Expansion) Base() []float64 { return e.base }

// Diagonal returns that of the Hessian. Only Q or a Func can make it negative.
func (e *Expansion) Diagonal() []float64 { return e.diagonal }

// Exact reports whether the expansion is f itself.
func (e *Expansion) Exact() bool { return e.part.IsQuadratic() }

// InterceptMove returns the best move of the intercept for the point x.
func (e *Expansion) InterceptMove(x []float64) float64 {
	move := e.interceptStep
	for k, mean := range e.mean {
		if e.part.HasIntercept() {
			if level, norm := e.part.terms.Data.Column(e.columns[k]); norm == 0 {
				mean = level // a constant column only shifts the predictions
			}
		}
		move -= mean * (x[k] - e.origin[k])
	}
	return move
}

// interceptWriter is the Hessian of a loss with an intercept for each class.
type interceptWriter interface {
	writeIntercepts(intercepts, x []float64, t float64)
}

// WriteIntercepts sets the classes' intercepts, if there are any, to those at the
// origin plus t times their best move for the point x.
func (e *Expansion) WriteIntercepts(intercepts, x []float64, t float64) {
	if len(intercepts) > 0 {
		e.joint.hessian.(interceptWriter).writeIntercepts(intercepts, x, t)
	}
}

// InterceptGain returns the change in the expansion from the intercept's move at the origin.
func (e *Expansion) InterceptGain() float64 { return e.interceptGain }

// RowParallel reports whether the shards of a residual form share its work evenly.
func (e *Expansion) RowParallel() bool { return e.part.plain != nil && len(e.squares) == 0 }

// PassCost returns the work of one product with every column.
func (e *Expansion) PassCost() int { return e.passCost }

// ColumnCost returns the work of one product with the data of coordinate k.
func (e *Expansion) ColumnCost(k int) int {
	if e.pool != nil {
		return e.pool.columnCost(k)
	}
	return e.data[k].Cost()
}

// TypicalEntry returns the size of those of coordinate k, or 0 if its column has no indices.
// The part must be [Part.LocalGLM].
func (e *Expansion) TypicalEntry(k int) float64 {
	entries, rows := len(e.data[k].Index), e.part.rows
	if entries == 0 {
		return 0
	}
	return math.Sqrt(rows.meanSquare(e.columns[k]) * float64(rows.count()) / float64(entries))
}

// RankBound returns a bound on the Hessian's rank.
func (e *Expansion) RankBound() int {
	if len(e.squares) > 0 {
		return len(e.columns)
	}
	return e.part.Scores()
}
