package smooth

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// residualForm holds the change in the loss's slopes, one number a row, so that
// a gradient or a move is one pass over a column.
type residualForm struct {
	of      *Expansion
	columns []kernel.Column // the expansion's, or a shard's rows of them
	first   int             // the row at which columns without indices start
	weights kernel.Weights  // the expansion's, from first on
	lead    bool            // this shard keeps the parts that belong to no row

	slope  []float64
	square []float64 // the pull of Q and of a Func, by problem column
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

// NewForm returns the residual form. It must be Reset after each Recentre.
func (e *Expansion) NewForm() LinearForm {
	if e.joint != nil {
		return &jointForm{of: e.joint, scores: e.joint.hessian.newForm(), lead: true}
	}
	return e.newResidualForm()
}

func (e *Expansion) newResidualForm() *residualForm {
	return &residualForm{of: e, lead: true, slope: make([]float64, e.part.Rows()), square: e.part.newSquarePull(), total: new(isolated)}
}

// newSquarePull returns room for the pull of Q and of a Func, or nil if f has neither.
func (p *Part) newSquarePull() []float64 {
	if !p.hasMatrix() && !p.HasFunc() {
		return nil
	}
	return make([]float64, p.Dim())
}

func (f *residualForm) Reset() {
	f.columns = f.of.data
	f.weights = f.of.weights
	f.total.value = 0
	f.slope = f.slope[:len(f.of.rowCurvature)] // a sample has fewer rows
	clear(f.slope)
	clear(f.square)
}

func (f *residualForm) Add(other LinearForm) {
	source := other.(*residualForm)
	f.total.value += source.total.value
	kernel.Axpy(1, source.slope, f.slope)
	kernel.Axpy(1, source.square, f.square)
}

func (f *residualForm) Prefetch(k int) { f.columns[k].Prefetch() }

func (f *residualForm) Increment(k int) (pull float64) {
	if column := f.columns[k]; column.Index != nil {
		pull = column.Dot(f.slope)
	} else {
		pull = kernel.Dot(column.Value, f.slope[f.first:])
	}
	if !f.lead {
		return pull
	}
	pull -= f.of.mean[k] * f.total.value
	if len(f.square) > 0 {
		pull += f.square[f.of.columns[k]]
	}
	return pull
}

func (f *residualForm) Move(k int, delta float64) {
	if column := f.columns[k]; column.Index != nil {
		f.of.weights.AddTo(delta, column, f.slope)
	} else {
		f.weights.AddTo(delta, column, f.slope[f.first:])
	}
	if !f.lead {
		return
	}
	f.total.value += delta * f.of.mean[k] * f.of.weights.Total
	for _, term := range f.of.squares {
		term[k].AddTo(delta, f.square)
	}
}

func (f *residualForm) BeyondLinear(step []float64) float64 {
	return (f.rowSquares() + f.of.squaresAlong(step, f.square)) / 2
}

// squaresAlong returns the curvature of Q and of a Func along a step that has that pull.
func (e *Expansion) squaresAlong(step, pull []float64) (sum float64) {
	if len(pull) > 0 {
		for k, j := range e.columns {
			sum += step[k] * pull[j]
		}
	}
	return sum
}

// rowSquares returns the weighted sum of squares of the centred change in the predictions.
func (f *residualForm) rowSquares() float64 {
	if len(f.slope) == 0 {
		return 0
	}
	weights := f.of.weights
	mean := f.total.value / weights.Total
	if weights.Each == nil {
		// Taking the mean off first keeps columns far from 0 from cancelling here.
		_, squares := kernel.Moments(f.slope, mean*weights.Uniform)
		return squares / weights.Uniform
	}
	_, squares := kernel.WeightedMoments(f.slope, f.of.inverseWeights, 0)
	return squares - mean*f.total.value
}

func (f *residualForm) Clone() Form {
	clone := f.of.newResidualForm()
	clone.CopyFrom(f)
	return clone
}

func (f *residualForm) CopyFrom(other Form) bool {
	source, ok := other.(*residualForm)
	if !ok {
		return false
	}
	f.columns = source.columns
	f.weights = source.weights
	f.total.value = source.total.value
	f.slope = append(f.slope[:0], source.slope...)
	copy(f.square, source.square)
	return true
}

// Shard splits by rows.
func (f *residualForm) Shard(part, parts int) LinearForm {
	from, to := parallel.Share(len(f.slope), part, parts)
	shard := *f
	shard.first = from
	shard.lead = part == 0
	if f.of.weights.Each != nil {
		shard.weights.Each = f.of.weights.Each[from:]
	}
	shard.columns = eachRowsOf(f.columns, from, to)
	return &shard
}

func eachRowsOf(columns []kernel.Column, from, to int) []kernel.Column {
	parts := make([]kernel.Column, len(columns))
	for k, column := range columns {
		parts[k] = rowsOf(column, from, to)
	}
	return parts
}

// rowsOf returns the entries of a column in the rows [from, to).
func rowsOf(column kernel.Column, from, to int) kernel.Column {
	if column.Index == nil {
		length := len(column.Value)
		return kernel.Column{Value: column.Value[min(from, length):min(to, length)]}
	}
	start, _ := slices.BinarySearch(column.Index, int32(from))
	end, _ := slices.BinarySearch(column.Index, int32(to))
	return kernel.Column{Index: column.Index[start:end], Value: column.Value[start:end]}
}
