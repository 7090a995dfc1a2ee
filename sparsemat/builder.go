package sparsemat

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Builder makes a matrix from rows that come one at a time. The zero value has
// no rows. It is for one goroutine at a time, and must not be copied once used.
type Builder struct {
	entries    storage.Block
	rows, cols int
}

// AppendRow copies a row that has values[k] in the column columns[k], counted
// from 0 and in any order. Repeated columns add, and zeros are dropped. After an
// error the builder is as it was.
func (b *Builder) AppendRow(columns []int, values []float64) error {
	if err := b.checkRow(columns, values); err != nil {
		return err
	}
	if err := b.entries.Reserve(len(values)); err != nil {
		return err
	}
	for k, j := range columns {
		b.cols = max(b.cols, j+1)
		if values[k] != 0 {
			b.entries.Add(j, b.rows, values[k])
		}
	}
	b.rows++
	return nil
}

func (b *Builder) checkRow(columns []int, values []float64) error {
	if len(columns) != len(values) {
		return notice.BadSize.Errorf("sparsemat: row %d has %d columns but %d values", b.rows, len(columns), len(values))
	}
	if b.rows == storage.MaxDim {
		return notice.BadSize.Errorf("sparsemat: a matrix has at most %d rows", storage.MaxDim)
	}
	for k, j := range columns {
		if j < 0 || j >= storage.MaxDim {
			return notice.BadValue.Errorf("sparsemat: row %d has the column %d, outside 0 to %d", b.rows, j, storage.MaxDim-1)
		}
		if !(math.Abs(values[k]) <= math.MaxFloat64) {
			return notice.BadValue.Errorf("sparsemat: entry (%d, %d) is %v; entries must be finite", b.rows, j, values[k])
		}
	}
	return nil
}

// Dims returns the number of rows so far, and the least width that holds them.
func (b *Builder) Dims() (rows, cols int) { return b.rows, b.cols }

// Build returns the rows so far as a matrix of cols columns; 0 means the least
// width that holds them. More rows may be appended afterwards.
func (b *Builder) Build(cols int) (*CSC, error) {
	if cols == 0 {
		cols = b.cols
	}
	if cols < b.cols || cols > storage.MaxDim {
		return nil, notice.BadSize.Errorf("sparsemat: a width of %d; these rows need from %d to %d", cols, b.cols, storage.MaxDim)
	}
	m, err := b.entries.Assemble(cols, b.rows)
	if err != nil {
		return nil, err
	}
	return finite(m)
}
