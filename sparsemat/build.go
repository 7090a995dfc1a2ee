package sparsemat

import (
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Entry is one entry of a matrix, numbered from 0.
type Entry struct {
	Row, Col int
	Value    float64
}

// FromEntries builds a matrix from entries in any order. Repeated entries add,
// and zeros are dropped. An entry out of range or not finite is an error.
func FromEntries(rows, cols int, entries []Entry) (*CSC, error) {
	return collect(rows, cols, len(entries), func(add func(i, j int, v float64)) {
		for _, e := range entries {
			add(e.Row, e.Col, e.Value)
		}
	})
}

// NewCSC copies a matrix in compressed column form: column j has the values
// values[k] in the rows index[k], for start[j] ≤ k < start[j+1]. The entries
// are treated as in [FromEntries].
func NewCSC(rows, cols int, start, index []int, values []float64) (*CSC, error) {
	if err := checkOffsets(cols, start, index, values); err != nil {
		return nil, err
	}
	return collect(rows, cols, start[cols], func(add func(i, j int, v float64)) {
		for j := range cols {
			for k := start[j]; k < start[j+1]; k++ {
				add(index[k], j, values[k])
			}
		}
	})
}

// NewCSR is [NewCSC] for a matrix in compressed row form.
func NewCSR(rows, cols int, start, index []int, values []float64) (*CSR, error) {
	transposed, err := NewCSC(cols, rows, start, index, values)
	if err != nil {
		return nil, fmt.Errorf("%w (reading the rows as columns)", err)
	}
	return (*CSR)(transposed), nil
}

func checkOffsets(cols int, start, index []int, values []float64) error {
	if cols < 0 || len(start) != cols+1 {
		return notice.BadSize.Errorf("sparsemat: %d offsets for %d columns; there must be one more than columns", len(start), cols)
	}
	for j, offset := range start {
		if j == 0 && offset != 0 || j > 0 && offset < start[j-1] {
			return notice.BadValue.Errorf("sparsemat: offset %d is %d; offsets must rise from 0", j, offset)
		}
	}
	if len(index) < start[cols] || len(values) < start[cols] {
		return notice.BadSize.Errorf("sparsemat: the offsets call for %d entries, but there are %d indices and %d values",
			start[cols], len(index), len(values))
	}
	return nil
}

// collect validates and assembles the entries, about count of them, that source adds.
func collect(rows, cols, count int, source func(add func(i, j int, v float64))) (*CSC, error) {
	if rows < 0 || cols < 0 || rows > storage.MaxDim || cols > storage.MaxDim {
		return nil, notice.BadSize.Errorf("sparsemat: size %d×%d is outside 0 to %d", rows, cols, storage.MaxDim)
	}
	var block storage.Block
	err := block.Reserve(count)
	source(func(i, j int, v float64) {
		switch {
		case err != nil:
		case i < 0 || i >= rows || j < 0 || j >= cols:
			err = notice.BadValue.Errorf("sparsemat: entry (%d, %d) is outside a %d×%d matrix", i, j, rows, cols)
		case v != 0:
			if err = block.Reserve(1); err == nil {
				block.Add(j, i, v)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	m, err := block.Assemble(cols, rows)
	if err != nil {
		return nil, err
	}
	return finite(m)
}

// finite checks the assembled matrix, since repeated entries can overflow.
func finite(m *storage.Matrix) (*CSC, error) {
	for j, column := range m.NonEmpty {
		for i, v := range column.Entries {
			if !(math.Abs(v) <= math.MaxFloat64) {
				return nil, notice.BadValue.Errorf("sparsemat: entry (%d, %d) is %v; entries must be finite", i, j, v)
			}
		}
	}
	return (*CSC)(m), nil
}
