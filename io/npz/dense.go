package npz

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

const (
	floatSize, indexSize = 8, 4
	// What Assemble needs for an entry with its triplet, and for a column.
	bytesPerAssembled, bytesPerColumn = 36, 32
)

// values are the numbers of an array, as they are read.
type values struct {
	*array
	all      []float64
	zeros    atomic.Int64
	allowInf bool
}

func (f *file) newValues(a *array) (*values, error) {
	if a.element.isText() {
		return nil, textin.Errorf(ErrValue, "%s holds text, not numbers; convert it with astype(float), or choose another array", a.name)
	}
	if err := f.reserve(floatSize * int64(a.count)); err != nil {
		return nil, err
	}
	return &values{array: a, all: mem.Make[float64](a.count)}, nil
}

// check counts the zeros among the entries from one on, and refuses what is not finite.
func (v *values) check(from int, piece []float64) error {
	const doubledInf = 0x7ff << 53 // the bits of an infinity, with the sign shifted out
	zeros := 0
	for k, bits := range view[uint64](piece) {
		// One comparison passes all but zeros, which wrap round, and what is not finite.
		if bits<<1-1 < doubledInf-1 {
			continue
		}
		if piece[k] == 0 {
			zeros++
		} else if !v.allowInf || math.IsNaN(piece[k]) {
			return textin.Errorf(ErrValue, "entry %d of %s, counted from 0 as stored, is %v; only finite numbers are allowed here", from+k, v.name, piece[k])
		}
	}
	v.zeros.Add(int64(zeros))
	return nil
}

// inOrder returns a pass that keeps the order of the file.
func (v *values) inOrder() *pass {
	inPlace := v.element.kind == 'f' && v.element.size == floatSize
	p := v.newPass(func(_, from int, raw []byte) error {
		piece := v.all[from:][:len(raw)/v.element.size]
		if !inPlace {
			decode(v.element, piece, raw)
		}
		return v.check(from, piece)
	})
	if inPlace {
		p.memory = view[uint8](v.all)
	}
	return p
}

// transposed returns a pass that turns rows into columns.
func (v *values) transposed(rows, cols, workers int) *pass {
	buffers := make([][]float64, workers)
	p := v.newPass(func(worker, from int, raw []byte) error {
		count := len(raw) / v.element.size
		if len(buffers[worker]) < count {
			buffers[worker] = make([]float64, count)
		}
		piece := buffers[worker][:count]
		decode(v.element, piece, raw)
		for first := range min(cols, count) {
			at := (from+first)%cols*rows + (from+first)/cols
			for k := first; k < count; k += cols {
				v.all[at] = piece[k]
				at++
			}
		}
		return v.check(from, piece)
	})
	// A piece of several rows fills whole cache lines of each column.
	const rowsInLine, mostEntries = 8, 1 << 19
	p.step = max(p.step, min(rowsInLine*cols, mostEntries))
	return p
}

// dims checks the shape of a matrix.
func (f *file) dims(rows, cols int64) (int, int, error) {
	switch {
	case rows <= 0 || cols <= 0:
		return 0, 0, textin.Errorf(ErrValue, "the matrix is empty: its shape is %d × %d", rows, cols)
	case rows > storage.MaxDim:
		return 0, 0, textin.Errorf(ErrLimit, "more than %d rows; split the file", storage.MaxDim)
	case cols > int64(f.MaxColumns):
		return 0, 0, textin.Errorf(ErrLimit, "the matrix has %d columns, more than %d; raise %s", cols, f.MaxColumns, textin.MaxColumnsOption)
	}
	return int(rows), int(cols), nil
}

// matrixShape takes an array of one dimension for a column.
func (a *array) matrixShape() (rows, cols int64, err error) {
	switch len(a.shape) {
	case 1:
		return a.shape[0], 1, nil
	case 2:
		return a.shape[0], a.shape[1], nil
	}
	return 0, 0, textin.Errorf(ErrValue, "%s has %d dimensions; reshape it to one or two", a.name, len(a.shape))
}

func (f *file) denseMatrix(ctx context.Context) (*storage.Matrix, error) {
	a, err := f.chosenArray()
	if err != nil {
		return nil, err
	}
	height, width, err := a.matrixShape()
	if err != nil {
		return nil, err
	}
	rows, cols, err := f.dims(height, width)
	if err != nil {
		return nil, err
	}
	v, err := f.newValues(a)
	if err != nil {
		return nil, err
	}
	p := v.inOrder()
	if !a.fortran && rows > 1 && cols > 1 {
		p = v.transposed(rows, cols, f.Workers)
	}
	if err := f.run(ctx, p); err != nil {
		return nil, err
	}
	need := bytesPerColumn * int64(cols)
	if zeros := v.zeros.Load(); 3*zeros > int64(a.count) { // then FromFull leaves the zeros out
		need += bytesPerAssembled * (int64(a.count) - zeros)
	}
	if err := f.reserve(need); err != nil {
		return nil, err
	}
	return storage.FromFull(cols, rows, v.all), nil
}

func checkVector(rows, cols int64) error {
	if rows != 1 && cols != 1 || rows == 0 || cols == 0 {
		return textin.Errorf(ErrValue, "expected a vector, with one row or one column, but the shape is %d × %d", rows, cols)
	}
	return nil
}

// chosenVector is chosenArray for an array of one row or one column.
func (f *file) chosenVector() (*array, error) {
	a, err := f.chosenArray()
	if err != nil {
		return nil, err
	}
	rows, cols, err := a.matrixShape()
	if err != nil {
		return nil, err
	}
	return a, checkVector(rows, cols)
}

func (f *file) denseVector(ctx context.Context, a *array) ([]float64, error) {
	v, err := f.newValues(a)
	if err != nil {
		return nil, err
	}
	v.allowInf = f.AllowInf
	if err := f.run(ctx, v.inOrder()); err != nil {
		return nil, err
	}
	return v.all, nil
}
