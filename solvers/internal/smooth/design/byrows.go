package design

import (
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// ByRows is the data of a loss with one score, for a method that visits a row at a time.
type ByRows struct {
	matrix *Matrix
	slopes []float64
	// Labels, Weights and Offset, which may be nil, must not be changed.
	Labels, Weights, Offset []float64
}

// ByRows returns the rows of a data term that keeps the loss's slopes in the given slice.
func (m *Matrix) ByRows(slopes []float64) ByRows {
	return ByRows{matrix: m, slopes: slopes, Labels: m.Data.Labels(), Weights: m.Data.Weights(), Offset: m.Data.Offset()}
}

// Entries returns how many of the data's are not 0.
func (b ByRows) Entries() int { return b.matrix.Columns.NNZ() }

// Column returns the weighted mean of column j, which is 0 without an intercept,
// its norm about that, and its stored entries.
func (b ByRows) Column(j int) (mean, norm float64, entries int) {
	mean, norm = b.matrix.Data.Column(j)
	return mean, norm, len(b.matrix.Columns.Values(j))
}

// Copy returns the data stored by rows, if the memory limit allows.
func (b ByRows) Copy() (*storage.Matrix, error) {
	return b.matrix.Columns.SharedTranspose(b.matrix.Workers)
}

// Combine sets out to the sum of the rows, each times its entry of v.
func (b ByRows) Combine(out, v []float64) {
	b.Predict(b.matrix.Columns, v, out)
}

// Slopes returns the loss's weighted slopes at the last point.
func (b ByRows) Slopes() []float64 { return b.slopes }

// Predict sets out to the products of x with the rows, which Copy has returned.
func (b ByRows) Predict(rows *storage.Matrix, x, out []float64) {
	parallel.Ranges(parallel.Worth(b.matrix.Workers, rows.Cost()), len(out), func(from, to int) {
		rows.DotRange(from, x, out[from:to])
	})
}

// ShareCopy makes Copy return the same one until release is called.
func (b ByRows) ShareCopy() (release func()) { return b.matrix.Columns.ShareTranspose() }

// Full reports whether the data is stored without indices.
func (b ByRows) Full() bool { return b.matrix.Columns.Full() }

// PackedCopy is Copy in less memory, with values that are off by a relative PackedError.
func (b ByRows) PackedCopy() (*storage.Packed, error) {
	return b.matrix.Columns.SharedPacked(b.matrix.Workers)
}

// PackedError is that of PackedCopy.
func (b ByRows) PackedError() float64 { return b.matrix.Columns.PackedError() }
