// Package weighted is the Hessian XᵀWX of a loss whose second derivative in the scores is a
// diagonal W, plus that of the other terms of f. An intercept centres the columns under W.
//
// Its residual form keeps the weighted residual up to date, as the "naive updates" of glmnet
// do (Friedman, Hastie and Tibshirani, Journal of Statistical Software 33, 2010).
package weighted

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// Hessian is the part of a [smooth.Hessian] that follows from W. Whatever embeds it sets W and the means.
type Hessian struct {
	Frame     *smooth.Frame
	Means     []float64      // by coordinate
	Curvature []float64      // the diagonal of W
	Weights   kernel.Weights // the same, as the kernels take it
	Builder   *gram.Builder

	rows           *design.Matrix
	inverseWeights []float64
}

// New returns one for the rows that this process holds.
func New(frame *smooth.Frame, rows *design.Matrix) *Hessian {
	return &Hessian{Frame: frame, Builder: gram.NewBuilder(rows.Count(), rows.Workers), rows: rows}
}

// TakeCurvature must follow a change in Curvature.
func (h *Hessian) TakeCurvature() {
	h.Weights = kernel.WeightsOf(h.Curvature)
	if h.Weights.Each == nil {
		return
	}
	h.inverseWeights = buffer.Resize(h.inverseWeights, len(h.Curvature))
	for i, w := range h.Curvature {
		h.inverseWeights[i] = kernel.OrZero(w > design.LeastCurvature, 1/w)
	}
}

// RowWeights implements [smooth.RowWeighted].
func (h *Hessian) RowWeights() ([]float64, kernel.Weights) { return h.Curvature, h.Weights }

// Renumber has nothing to do: the frame holds all that is measured.
func (h *Hessian) Renumber(_, _ int) {}

// NewForm returns the residual form.
func (h *Hessian) NewForm() smooth.LinearForm { return h.newResidual() }

func (h *Hessian) newResidual() *residual {
	return &residual{of: h, lead: true, slope: make([]float64, h.rows.Count()), others: h.Frame.Others.NewIncrements(), total: new(isolated)}
}

// after returns a new residual form that has taken a step.
func (h *Hessian) after(step []float64) *residual {
	form := h.newResidual()
	form.Reset()
	for k, v := range step {
		form.Move(k, v)
	}
	return form
}

// AddProduct implements [smooth.Hessian].
func (h *Hessian) AddProduct(step, gradient []float64) {
	form := h.after(step)
	kernel.Axpy(1, form.others, gradient)
	if len(form.slope) > 0 {
		form.Centre()
		change := make([]float64, len(gradient))
		h.rows.MultiplyCentred(form.slope, form.total.value, form.slope, change)
		kernel.Axpy(1, change, gradient)
	}
}

// ShareOfSlopes returns what a step changes in the slopes of one rank's rows, and the sum of that.
func (h *Hessian) ShareOfSlopes(step []float64) (change []float64, total float64) {
	form := h.after(step)
	form.CentreShare()
	return form.slope, form.total.value
}

// Plan is [smooth.Hessian.PlanGram], with some more methods to choose from.
func (h *Hessian) Plan(known int, methods ...gram.Method) gram.Plan {
	product := gram.Product{Columns: h.Frame.Data, Means: h.Means, Weights: h.Curvature, TotalWeight: h.Weights.Total}
	plan := h.Builder.Plan(product, known, methods...)
	fillData := plan.Fill
	plan.Fill = func(ctx context.Context, block gram.Block) bool {
		if !fillData(ctx, block) {
			return false
		}
		h.Frame.FinishGram(known, block)
		return true
	}
	return plan
}

// residual holds the change in the loss's slopes, one number a row, so that
// a gradient or a move is one pass over a column.
type residual struct {
	of      *Hessian
	columns []kernel.Column // the expansion's, or a shard's rows of them
	first   int             // the row at which columns without indices start
	weights kernel.Weights  // the expansion's, from first on
	lead    bool            // this shard keeps the parts that belong to no row

	slope  []float64
	others []float64 // the increments of Q and of a Func, by problem column
	// total is Σ slope. Centring the columns costs this one number.
	total *isolated
}

// isolated is a number alone in its cache line, so that the shard that writes
// it does not slow the others.
type isolated struct {
	_     [64]byte
	value float64
	_     [56]byte
}

func (f *residual) Reset() {
	f.columns = f.of.Frame.Data
	f.weights = f.of.Weights
	f.total.value = 0
	f.slope = f.slope[:len(f.of.Curvature)] // a sample has fewer rows
	clear(f.slope)
	clear(f.others)
}

func (f *residual) Add(other smooth.LinearForm) {
	source := other.(*residual)
	f.total.value += source.total.value
	kernel.Axpy(1, source.slope, f.slope)
	kernel.Axpy(1, source.others, f.others)
}

func (f *residual) Prefetch(k int) { f.columns[k].Prefetch() }

func (f *residual) Increment(k int) (increment float64) {
	if column := f.columns[k]; column.Index != nil {
		increment = column.Dot(f.slope)
	} else {
		increment = kernel.Dot(column.Value, f.slope[f.first:])
	}
	if !f.lead {
		return increment
	}
	increment -= f.of.Means[k] * f.total.value
	if len(f.others) > 0 {
		increment += f.others[f.of.Frame.Columns[k]]
	}
	return increment
}

func (f *residual) Move(k int, delta float64) {
	if column := f.columns[k]; column.Index != nil {
		f.of.Weights.AddTo(delta, column, f.slope)
	} else {
		f.weights.AddTo(delta, column, f.slope[f.first:])
	}
	if !f.lead {
		return
	}
	f.total.value += delta * f.of.Means[k] * f.of.Weights.Total
	f.of.Frame.Others.Move(k, delta, f.others)
}

func (f *residual) BeyondLinear(step []float64) float64 {
	return (f.rowSquares() + f.of.Frame.Others.Curvature(step, f.others)) / 2
}

// rowSquares returns the weighted sum of squares of the centred change in the scores.
func (f *residual) rowSquares() float64 {
	if len(f.slope) == 0 {
		return 0
	}
	weights := f.of.Weights
	mean := f.total.value / weights.Total
	if weights.Each == nil {
		// Taking the mean off first keeps columns far from 0 from cancelling here.
		_, squares := kernel.Moments(f.slope, mean*weights.Uniform)
		return squares / weights.Uniform
	}
	_, squares := kernel.WeightedMoments(f.slope, f.of.inverseWeights, 0)
	return squares - mean*f.total.value
}

func (f *residual) Clone() smooth.Form {
	clone := f.of.newResidual()
	clone.CopyFrom(f)
	return clone
}

func (f *residual) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*residual)
	if !ok {
		return false
	}
	f.columns = source.columns
	f.weights = source.weights
	f.total.value = source.total.value
	f.slope = append(f.slope[:0], source.slope...)
	copy(f.others, source.others)
	return true
}

// Shard splits by rows.
func (f *residual) Shard(part, parts int) smooth.LinearForm {
	from, to := parallel.Share(len(f.slope), part, parts)
	shard := *f
	shard.first = from
	shard.lead = part == 0
	if f.of.Weights.Each != nil {
		shard.weights.Each = f.of.Weights.Each[from:]
	}
	shard.columns = design.RowsOfEach(f.columns, from, to)
	return &shard
}

// Centre applies the intercept's share of the moves to the slopes themselves.
func (f *residual) Centre() {
	if !f.of.Frame.Part.HasIntercept() {
		return
	}
	total, _ := kernel.Moments(f.slope, 0)
	kernel.Axpy(-total/f.of.Weights.Total, f.of.Curvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}

// CentreShare is Centre for one rank's rows. The shift is that of all of them.
func (f *residual) CentreShare() {
	if f.total.value == 0 {
		return
	}
	kernel.Axpy(-f.total.value/f.of.Weights.Total, f.of.Curvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}
