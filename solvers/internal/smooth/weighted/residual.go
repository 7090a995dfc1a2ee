package weighted

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// Residual holds the change in the loss's slopes, one number a row, so that
// a gradient or a move is one pass over a column.
type Residual struct {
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

// Reset implements [smooth.LinearForm].
func (f *Residual) Reset() {
	f.columns = f.of.Frame.Data
	f.weights = f.of.Weights
	f.total.value = 0
	f.slope = f.slope[:len(f.of.Curvature)] // a sample has fewer rows
	clear(f.slope)
	clear(f.others)
}

// Add implements [smooth.LinearForm].
func (f *Residual) Add(other smooth.LinearForm) {
	source := other.(*Residual)
	f.total.value += source.total.value
	kernel.Axpy(1, source.slope, f.slope)
	kernel.Axpy(1, source.others, f.others)
}

// Prefetch implements [smooth.LinearForm].
func (f *Residual) Prefetch(k int) { f.columns[k].Prefetch() }

// Increment implements [smooth.LinearForm].
func (f *Residual) Increment(k int) (increment float64) {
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

// Move implements [smooth.LinearForm].
func (f *Residual) Move(k int, delta float64) {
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

// BeyondLinear implements [smooth.LinearForm].
func (f *Residual) BeyondLinear(step []float64) float64 {
	return (f.rowSquares() + f.of.Frame.Others.Curvature(step, f.others)) / 2
}

// rowSquares returns the weighted sum of squares of the centred change in the scores.
func (f *Residual) rowSquares() float64 {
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

// Clone implements [smooth.LinearForm].
func (f *Residual) Clone() smooth.Form {
	clone := f.of.newResidual()
	clone.CopyFrom(f)
	return clone
}

// CopyFrom implements [smooth.LinearForm].
func (f *Residual) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*Residual)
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
func (f *Residual) Shard(part, parts int) smooth.LinearForm {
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
func (f *Residual) Centre() {
	if !f.of.Frame.Part.HasIntercept() {
		return
	}
	total, _ := kernel.Moments(f.slope, 0)
	kernel.Axpy(-total/f.of.Weights.Total, f.of.Curvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}

// CentreShare is Centre for one rank's rows. The shift is that of all of them.
func (f *Residual) CentreShare() {
	if f.total.value == 0 {
		return
	}
	kernel.Axpy(-f.total.value/f.of.Weights.Total, f.of.Curvature, f.slope)
	f.total.value, _ = kernel.Moments(f.slope, 0)
}

// Changes returns what the moves have changed: each row's slope, the sum of those, and
// the gradient of the other terms, by problem column.
func (f *Residual) Changes() (slope []float64, total float64, others []float64) {
	return f.slope, f.total.value, f.others
}
