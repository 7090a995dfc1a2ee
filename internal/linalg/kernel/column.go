package kernel

import "slices"

// Column is a sparse or dense vector in one of the [layouts].
// Its fields are for the packages that store matrices and for the loops of the data
// terms. All other code calls the methods, and so works with any layout.
//
// The methods do not check rows against the length of their dense arguments:
// matrices are validated when built, and callers size vectors by the matrix.
type Column struct {
	Index []int32
	Value []float64
}

// layout is a way to store a column. Its methods are those of [Column], with the
// fields passed apart: copying a Column would add a third to a short product.
type layout interface {
	dot(index []int32, value, y []float64) float64
	addTo(a float64, index []int32, value, y []float64)
	addWeightedTo(a float64, index []int32, value, w, y []float64)
	moments(index []int32, value []float64, w Weights, centre float64) (sum, squares, covered float64)
	at(index []int32, value []float64, row int) float64
	slice(index []int32, value []float64, from, to int) Column
}

// layouts lists the ways to store a column. Each has a file of its own.
var layouts = [...]layout{full{}, indexed{}}

// layoutOf is the one dispatch. Only the accessors that must be inlined into a
// loop over entries, from [Column.Len] to [CostOfParts], read the fields without it.
func layoutOf(index []int32) layout { return layouts[min(len(index), 1)] }

// Len returns the number of stored entries.
func (c Column) Len() int { return len(c.Value) }

// Full reports whether the column is not empty and stores every row.
func (c Column) Full() bool { return c.Index == nil && len(c.Value) > 0 }

// Row returns the row of the k-th stored entry.
func (c Column) Row(k int) int {
	if c.Index == nil {
		return k
	}
	return int(c.Index[k])
}

// Entries yields the row and value of each stored entry, in the order of the rows.
func (c Column) Entries(yield func(row int, v float64) bool) {
	for k, v := range c.Value {
		if !yield(c.Row(k), v) {
			return
		}
	}
}

// Values returns the stored entries, which for a full column are the dense vector.
// The caller must not change them.
func (c Column) Values() []float64 { return c.Value }

// Cost estimates the time of one pass, in units of one indexed entry.
func (c Column) Cost() int { return CostOfParts(c.Index, c.Value) }

// CostOfParts is [Column.Cost] for a tight loop.
func CostOfParts(index []int32, value []float64) int {
	const overhead, denseSpeedup = 24, 4
	if index == nil {
		return overhead + len(value)/denseSpeedup
	}
	return overhead + len(value)
}

// Dot returns the product of the column with y.
func (c Column) Dot(y []float64) float64 { return layoutOf(c.Index).dot(c.Index, c.Value, y) }

// DotParts is [Column.Dot] for a tight loop. A Column is too large for the compiler
// to keep in registers, and copying one can cost more than a short product.
func DotParts(index []int32, value, y []float64) float64 {
	return layoutOf(index).dot(index, value, y)
}

// AddTo adds a times the column to y.
func (c Column) AddTo(a float64, y []float64) { layoutOf(c.Index).addTo(a, c.Index, c.Value, y) }

// AddParts is [Column.AddTo] for a tight loop.
func AddParts(a float64, index []int32, value, y []float64) {
	layoutOf(index).addTo(a, index, value, y)
}

// AddWeightedTo adds a·w[i] times each entry to y[i].
func (c Column) AddWeightedTo(a float64, w, y []float64) {
	layoutOf(c.Index).addWeightedTo(a, c.Index, c.Value, w, y)
}

// moments returns the weighted sums of the stored entries less centre, and of their
// squares. The weight of their rows, covered, is needed only about a centre other than 0.
func (c Column) moments(w Weights, centre float64) (sum, squares, covered float64) {
	return layoutOf(c.Index).moments(c.Index, c.Value, w, centre)
}

// At returns the entry in a row.
func (c Column) At(row int) float64 { return layoutOf(c.Index).at(c.Index, c.Value, row) }

// Slice returns the entries in the rows from from up to to, sharing their memory.
// Indexed entries keep their rows, while those of a full column count from from.
func (c Column) Slice(from, to int) Column {
	return layoutOf(c.Index).slice(c.Index, c.Value, from, to)
}

// SquaredNorm returns the sum of the squared entries.
func (c Column) SquaredNorm() float64 { return Dot(c.Values(), c.Values()) }

// Map returns a column with the same stored rows, and the values that f gives them.
func (c Column) Map(f func(row int, v float64) float64) Column {
	values := make([]float64, 0, c.Len())
	for row, v := range c.Entries {
		values = append(values, f(row, v))
	}
	return Column{Index: c.Index, Value: values}
}

// Clone returns a copy with memory of its own.
func (c Column) Clone() Column {
	return Column{Index: slices.Clone(c.Index), Value: slices.Clone(c.Value)}
}

// Append adds an entry to a column that is being built, after those of earlier rows.
func (c *Column) Append(row int, v float64) {
	c.Index = append(c.Index, int32(row))
	c.Value = append(c.Value, v)
}
