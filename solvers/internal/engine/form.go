package engine

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// form keeps the gradient of the smooth part up to date as coordinates move.
type form interface {
	// pull returns what must be added to the model's base to give gradient k.
	pull(k int) float64
	move(k int, delta float64)
	// prefetch says that coordinate k's turn is near.
	prefetch(k int)
	// beyondLinear returns the value less its linear part, for the step from the origin.
	beyondLinear(step []float64) float64
	clone() form
	copyFrom(other form)
}

// linearForm is the form of a quadratic, whose pull is linear in the moves.
type linearForm interface {
	form
	// reset returns to the origin of a changed expansion.
	reset()
	// add adds the moves that another has taken.
	add(other linearForm)
	// shard returns one of parts forms that share this one's memory. Each move
	// must go to all of them, perhaps at once, and their pulls add up.
	shard(part, parts int) linearForm
}

// residualForm holds the change in the loss's slopes, one number a row, so that
// a gradient or a move is one pass over a column.
type residualForm struct {
	*expansion
	columns []kernel.Column // the expansion's, or a shard's rows of them
	first   int             // the row at which columns without indices start
	rows    kernel.Weights  // the expansion's weights from first on
	lead    bool            // this shard keeps the parts that belong to no row

	slope  []float64
	square []float64 // the pull of Q and of a Func, by problem column
	// total points at Σ slope. Centring the columns costs this one number.
	total *float64
}

func newResidualForm(e *expansion, rows, squareSize int) *residualForm {
	return &residualForm{
		expansion: e, lead: true, slope: make([]float64, rows), square: make([]float64, squareSize),
		total: &new([16]float64)[8], // alone in its cache line
	}
}

func (f *residualForm) reset() {
	f.columns, f.rows, *f.total = f.data, f.weights, 0
	clear(f.slope)
	clear(f.square)
}

func (f *residualForm) add(other linearForm) {
	source := other.(*residualForm)
	*f.total += *source.total
	kernel.Axpy(1, source.slope, f.slope)
	kernel.Axpy(1, source.square, f.square)
}

func (f *residualForm) prefetch(k int) { f.columns[k].Prefetch() }

func (f *residualForm) pull(k int) float64 {
	var pull float64
	if column := f.columns[k]; column.Index != nil {
		pull = column.Dot(f.slope)
	} else {
		pull = kernel.Dot(column.Value, f.slope[f.first:])
	}
	if f.lead {
		if pull -= f.mean[k] * *f.total; len(f.square) > 0 {
			pull += f.square[f.Columns[k]]
		}
	}
	return pull
}

func (f *residualForm) move(k int, delta float64) {
	if column := f.columns[k]; column.Index != nil {
		f.weights.AddTo(delta, column, f.slope)
	} else {
		f.rows.AddTo(delta, column, f.slope[f.first:])
	}
	if f.lead {
		*f.total += delta * f.mean[k] * f.weights.Total
		for _, term := range f.squares {
			term[k].AddTo(delta, f.square)
		}
	}
}

func (f *residualForm) beyondLinear(step []float64) (value float64) {
	if len(f.slope) > 0 {
		// Taking the mean off first keeps columns far from 0 from cancelling here.
		mean := *f.total / f.weights.Total
		if f.weights.Each == nil {
			_, value = kernel.Moments(f.slope, mean*f.weights.Uniform)
			value /= f.weights.Uniform
		} else {
			_, value = kernel.WeightedMoments(f.slope, f.inverseWeights, 0)
			value -= mean * *f.total
		}
	}
	if len(f.square) > 0 {
		for k, j := range f.Columns {
			value += step[k] * f.square[j]
		}
	}
	return value / 2
}

func (f *residualForm) clone() form {
	clone := newResidualForm(f.expansion, len(f.slope), len(f.square))
	clone.copyFrom(f)
	return clone
}

func (f *residualForm) copyFrom(other form) {
	source := other.(*residualForm)
	f.columns, f.rows, *f.total = source.columns, source.rows, *source.total
	copy(f.slope, source.slope)
	copy(f.square, source.square)
}

// shard splits by rows.
func (f *residualForm) shard(part, parts int) linearForm {
	shard := *f
	from, to := parallel.Share(len(f.slope), part, parts)
	shard.first, shard.lead, shard.columns = from, part == 0, make([]kernel.Column, len(f.columns))
	if f.weights.Each != nil {
		shard.rows.Each = f.weights.Each[from:]
	}
	for k, column := range f.columns {
		start, end := min(from, len(column.Value)), min(to, len(column.Value))
		if column.Index != nil {
			start, _ = slices.BinarySearch(column.Index, int32(from))
			end, _ = slices.BinarySearch(column.Index, int32(to))
			shard.columns[k].Index = column.Index[start:end]
		}
		shard.columns[k].Value = column.Value[start:end]
	}
	return &shard
}

// gramForm holds the pull itself: a gradient is a look-up, and a move is one
// row of the Gram matrix, whatever the number of data rows.
type gramForm struct {
	gram     *gram
	pulls    []float64
	from, to int // the coordinates that this shard keeps
}

func (f *gramForm) reset() {
	f.from, f.to = 0, f.gram.size
	f.pulls = resized(f.pulls, f.to)
	clear(f.pulls)
}

func (f *gramForm) add(other linearForm) { kernel.Axpy(1, other.(*gramForm).pulls, f.pulls) }

func (f *gramForm) prefetch(int) {}

func (f *gramForm) pull(k int) float64 {
	if k < f.from || k >= f.to {
		return 0
	}
	return f.pulls[k]
}

func (f *gramForm) move(k int, delta float64) {
	kernel.Axpy(delta, f.gram.row(k)[f.from:f.to], f.pulls[f.from:])
}

func (f *gramForm) beyondLinear(step []float64) float64 { return kernel.Dot(step, f.pulls) / 2 }

func (f *gramForm) clone() form {
	clone := &gramForm{gram: f.gram}
	clone.copyFrom(f)
	return clone
}

func (f *gramForm) copyFrom(other form) {
	source := other.(*gramForm)
	f.from, f.to, f.pulls = source.from, source.to, append(f.pulls[:0], source.pulls...)
}

// shard splits by coordinates.
func (f *gramForm) shard(part, parts int) linearForm {
	shard := *f
	shard.from, shard.to = parallel.Share(len(f.pulls), part, parts)
	return &shard
}

// resized returns a slice of length n with s's first entries, in s's memory if it fits.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		s = slices.Grow(s, n-len(s))
	}
	return s[:n]
}
