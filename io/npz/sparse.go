package npz

import (
	"context"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// sparse is a SciPy matrix, as it is read.
type sparse struct {
	*file
	rows, cols int
	dimensions int
	data       *values
}

func (f *file) sparseMatrix(ctx context.Context) (*storage.Matrix, error) {
	format, err := f.readFormat(ctx)
	if err != nil {
		return nil, err
	}
	if format != "csr" && format != "csc" && format != "coo" {
		return nil, textin.Errorf(ErrValue, "the sparse format %s is not read; convert the matrix with tocsc()", quote(format))
	}
	s := sparse{file: f}
	if err := s.readShape(ctx); err != nil {
		return nil, err
	}
	data, err := f.member("data")
	if err != nil {
		return nil, err
	}
	if s.data, err = f.newValues(data); err != nil {
		return nil, err
	}
	s.data.allowInf = f.AllowInf
	if format == "coo" {
		return s.readCoordinates(ctx)
	}
	// The one row or column of a compressed vector is the column that it becomes.
	return s.readCompressed(ctx, format == "csc" || s.dimensions == 1)
}

// readShape takes an array of one dimension for a column.
func (s *sparse) readShape(ctx context.Context) error {
	a, err := s.member("shape")
	if err != nil {
		return err
	}
	s.dimensions = a.count
	if s.dimensions != 1 && s.dimensions != 2 {
		return textin.Errorf(ErrValue, "the sparse array has %d dimensions; reshape it to one or two", s.dimensions)
	}
	shape, err := s.readInts(ctx, "shape", s.dimensions)
	if err != nil {
		return err
	}
	shape = append(shape, 1)
	s.rows, s.cols, err = s.dims(int64(shape[0]), int64(shape[1]))
	return err
}

func (f *file) sparseVector(ctx context.Context) ([]float64, error) {
	m, err := f.sparseMatrix(ctx)
	if err != nil {
		return nil, err
	}
	cols, rows := m.Shape()
	if err := checkVector(int64(rows), int64(cols)); err != nil {
		return nil, err
	}
	if err := f.reserve(floatSize * int64(rows*cols)); err != nil {
		return nil, err
	}
	vector := make([]float64, rows*cols)
	m.Each(func(j, i int, v float64) { vector[i+j] = v })
	return vector, nil
}

func (f *file) readFormat(ctx context.Context) (format string, err error) {
	a, err := f.member("format")
	if err != nil {
		return "", err
	}
	if !a.element.isText() || a.count != 1 {
		return "", textin.Errorf(ErrSyntax, "%s does not name a format; write the matrix with scipy.sparse.save_npz", a.name)
	}
	err = f.run(ctx, a.newPass(func(_, _ int, raw []byte) error {
		format = strings.ReplaceAll(string(raw), "\x00", "") // ASCII, in either width and order
		return nil
	}))
	return format, err
}

// integers opens an array that must hold so many integers.
func (f *file) integers(name string, count int) (*array, error) {
	a, err := f.member(name)
	if err != nil {
		return nil, err
	}
	if !a.element.isInteger() || a.count != count {
		return nil, textin.Errorf(ErrValue, "%s must hold %d integers to match the others, but has %d entries of the kind %q", a.name, count, a.count, a.element.kind)
	}
	return a, nil
}

func (f *file) readInts(ctx context.Context, name string, count int) ([]int, error) {
	a, err := f.integers(name, count)
	if err != nil {
		return nil, err
	}
	if err := f.reserve(floatSize * int64(count)); err != nil {
		return nil, err
	}
	all := make([]int, count)
	return all, f.run(ctx, a.newPass(func(_, from int, raw []byte) error {
		decode(a.element, all[from:], raw)
		return nil
	}))
}

// indices returns a pass that will fill all with an array's integers. One that
// does not fit becomes −1, which no range holds.
func (f *file) indices(name string, count int) (all []int32, p *pass, err error) {
	a, err := f.integers(name, count)
	if err != nil {
		return nil, nil, err
	}
	if err := f.reserve(indexSize * int64(count)); err != nil {
		return nil, nil, err
	}
	all = mem.Make[int32](count)
	if a.element.size == indexSize {
		p = a.newPass(func(int, int, []byte) error { return nil })
		p.memory = view[uint8](all)
		return all, p, nil
	}
	buffers := make([][]int, f.Workers)
	return all, a.newPass(func(worker, from int, raw []byte) error {
		n := len(raw) / a.element.size
		buffers[worker] = slices.Grow(buffers[worker][:0], n)[:n]
		decode(a.element, buffers[worker], raw)
		for k, i := range buffers[worker] {
			if i < 0 || i > math.MaxInt32 {
				i = -1
			}
			all[from+k] = int32(i)
		}
		return nil
	}), nil
}

func (s *sparse) checkRange(index []int32, length int) error {
	for k, i := range index {
		if i < 0 || int(i) >= length {
			return textin.Errorf(ErrValue, "entry %d, counted from 0, has an index outside the shape %d × %d", k, s.rows, s.cols)
		}
	}
	return nil
}

func (s *sparse) readCoordinates(ctx context.Context) (*storage.Matrix, error) {
	if s.members["coords"] != nil {
		return s.readJoinedCoordinates(ctx)
	}
	count := s.data.count
	passes := []*pass{s.data.inOrder()}
	names := []string{"row", "col"}
	if s.dimensions == 1 {
		slices.Reverse(names) // SciPy stores it as a row
	}
	var coordinates [2][]int32
	for k, name := range names {
		all, p, err := s.indices(name, count)
		if err != nil {
			return nil, err
		}
		coordinates[k] = all
		passes = append(passes, p)
	}
	if err := s.run(ctx, passes...); err != nil {
		return nil, err
	}
	return s.fromTriplets(coordinates[0], coordinates[1], s.data.all)
}

// readJoinedCoordinates reads the array that has a row of indices for each dimension.
func (s *sparse) readJoinedCoordinates(ctx context.Context) (*storage.Matrix, error) {
	count := s.data.count
	all, p, err := s.indices("coords", s.dimensions*count)
	if err != nil {
		return nil, err
	}
	if p.fortran && s.dimensions > 1 || !slices.Equal(p.shape, []int64{int64(s.dimensions), int64(count)}) {
		return nil, textin.Errorf(ErrValue, "%s must have a row for each dimension, in C order; write it with scipy.sparse.save_npz", p.name)
	}
	if err := s.run(ctx, s.data.inOrder(), p); err != nil {
		return nil, err
	}
	col := all[count:]
	if s.dimensions == 1 {
		if err := s.reserve(indexSize * int64(count)); err != nil {
			return nil, err
		}
		col = make([]int32, count)
	}
	return s.fromTriplets(all[:count], col, s.data.all)
}

// reserveAssembly counts what Assemble allocates. It keeps no more columns than
// a few for each entry.
func (s *sparse) reserveAssembly(perEntry, entries int) error {
	const columnsPerEntry, spareColumns = 4, 1 << 16
	return s.reserve(int64(perEntry*entries + bytesPerColumn*min(s.cols, columnsPerEntry*entries+spareColumns)))
}

// fromTriplets takes entries in any order, with repeats and zeros.
func (s *sparse) fromTriplets(row, col []int32, value []float64) (*storage.Matrix, error) {
	if err := s.checkRange(row, s.rows); err != nil {
		return nil, err
	}
	if err := s.checkRange(col, s.cols); err != nil {
		return nil, err
	}
	if err := s.reserveAssembly(bytesPerAssembled, len(value)); err != nil {
		return nil, err
	}
	blocks := make([]storage.Block, s.Workers)
	for k := range blocks {
		from, to := parallel.Share(len(value), k, len(blocks))
		blocks[k] = storage.Block{Major: col[from:to], Minor: row[from:to], Value: value[from:to]}
	}
	m := storage.Assemble(s.cols, s.rows, blocks, s.Workers)
	if m.NNZ() == len(value) {
		return m, nil
	}
	for j, line := range m.NonEmpty {
		for _, sum := range line.Entries {
			if math.IsNaN(sum) || math.IsInf(sum, 0) && !s.AllowInf {
				return nil, textin.Errorf(ErrValue, "repeated entries in column %d, counted from 0, add up to infinity", j)
			}
		}
	}
	if s.data.element.kind == 'b' {
		m.Cap(1) // true and true is true
	}
	return m, nil
}

func (s *sparse) readCompressed(ctx context.Context, byColumn bool) (*storage.Matrix, error) {
	lines, length := s.rows, s.cols
	if byColumn {
		lines, length = length, lines
	}
	index, p, err := s.indices("indices", s.data.count)
	if err != nil {
		return nil, err
	}
	start, err := s.readInts(ctx, "indptr", lines+1)
	if err != nil {
		return nil, err
	}
	if start[0] != 0 || !slices.IsSorted(start) || start[lines] > len(index) {
		return nil, textin.Errorf(ErrValue, `the array "indptr" must ascend from 0 to the number of entries, %d`, len(index))
	}
	if err := s.run(ctx, s.data.inOrder(), p); err != nil {
		return nil, err
	}
	index = index[:start[lines]]
	value := s.data.all[:len(index)]
	tidy := s.data.zeros.Load() == 0 && s.ascends(start, index, length)
	if tidy && !byColumn {
		return s.fromRows(start, index, value)
	}
	if tidy {
		if m := storage.Adopt(length, start, index, value); m != nil {
			return m, nil
		}
	}
	if err := s.reserve(indexSize * int64(len(index))); err != nil {
		return nil, err
	}
	lineOf := mem.Make[int32](len(index))
	for j := range lines {
		for k := start[j]; k < start[j+1]; k++ {
			lineOf[k] = int32(j)
		}
	}
	if byColumn {
		return s.fromTriplets(index, lineOf, value)
	}
	return s.fromTriplets(lineOf, index, value)
}

// ascends reports whether the indices of every compressed row or column ascend within their range.
func (s *sparse) ascends(start []int, index []int32, length int) bool {
	var failed atomic.Bool
	parallel.Ranges(parallel.Worth(s.Workers, len(index)), len(start)-1, func(from, to int) {
		for j := from; j < to; j++ {
			previous := int32(-1)
			for _, i := range index[start[j]:start[j+1]] {
				if i <= previous {
					failed.Store(true)
					return
				}
				previous = i
			}
			if int(previous) >= length {
				failed.Store(true)
			}
		}
	})
	return !failed.Load()
}

// fromRows turns sorted rows without repeats into columns.
func (s *sparse) fromRows(start []int, index []int32, value []float64) (*storage.Matrix, error) {
	const perEntry = 2*floatSize + indexSize // nearly full columns are copied once more
	if err := s.reserveAssembly(perEntry, len(value)); err != nil {
		return nil, err
	}
	const entriesInBlock = 1 << 16
	var blocks []storage.Block
	from := 0
	for first := 0; first < s.rows; {
		count, _ := slices.BinarySearch(start[first+1:], from+entriesInBlock)
		last := min(first+1+count, s.rows)
		to := start[last]
		ends := start[first+1 : last+1]
		blocks = append(blocks, storage.Block{First: first, Major: index[from:to:to], Value: value[from:to:to], Ends: ends, Disposable: true})
		for k := range ends {
			ends[k] -= from
		}
		first, from = last, to
	}
	return storage.Assemble(s.cols, s.rows, blocks, s.Workers), nil
}
