package smooth

import (
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// ByRows is the data of a loss with one score, for a method that visits a row at a time.
type ByRows struct {
	part *Part
	// Labels, Weights and Offset, which may be nil, must not be changed.
	Labels, Weights, Offset []float64
}

// ByRows reports false unless f is a sum over plain rows that this process holds.
func (p *Part) ByRows() (ByRows, bool) {
	if p.plain == nil || !p.DataAlone() {
		return ByRows{}, false
	}
	data := p.terms.Data
	return ByRows{part: p, Labels: data.Labels(), Weights: data.Weights(), Offset: data.Offset()}, true
}

// Entries returns how many of the data's are not 0.
func (b ByRows) Entries() int { return b.part.rows.columns.NNZ() }

// Column returns the weighted mean of column j, which is 0 without an intercept,
// its norm about that, and its stored entries.
func (b ByRows) Column(j int) (mean, norm float64, entries int) {
	mean, norm = b.part.terms.Data.Column(j)
	return mean, norm, len(b.part.rows.columns.Values(j))
}

// Copy returns the data with a line for each row, if the memory limit allows.
func (b ByRows) Copy() (*storage.Matrix, error) {
	return b.part.rows.columns.SharedTranspose(b.part.workers)
}

// Combine sets out to the sum of the rows, each times its entry of v.
func (b ByRows) Combine(out, v []float64) {
	columns := b.part.rows.columns
	parallel.Ranges(parallel.Worth(b.part.workers, columns.Cost()), len(out), func(from, to int) {
		columns.DotRange(from, v, out[from:to])
	})
}

// Slopes returns the loss's weighted slopes at the last point.
func (b ByRows) Slopes() []float64 { return b.part.plain.slope }

// Predict sets out to the products of x with the rows, which Copy has returned.
func (b ByRows) Predict(rows *storage.Matrix, x, out []float64) {
	parallel.Ranges(parallel.Worth(b.part.workers, rows.Cost()), len(out), func(from, to int) {
		rows.DotRange(from, x, out[from:to])
	})
}

// ShareCopy makes Copy return the same one until release is called.
func (b ByRows) ShareCopy() (release func()) { return b.part.rows.columns.ShareTranspose() }

// Full reports whether the data is stored without indices.
func (b ByRows) Full() bool { return b.part.rows.columns.Full() }

// PackedCopy is Copy in less memory, with values that are off by a relative PackedError.
func (b ByRows) PackedCopy() (*storage.Packed, error) {
	return b.part.rows.columns.SharedPacked(b.part.workers)
}

// PackedError is that of PackedCopy.
func (b ByRows) PackedError() float64 { return b.part.rows.columns.PackedError() }
