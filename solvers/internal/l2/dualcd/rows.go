package dualcd

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Form is a way to hold the rows.
type Form int

// The forms.
const (
	ExactRows Form = iota
	// PackedRows are read faster, but have their last digits changed.
	PackedRows
	// GramRows are the rows' products with each other: centred, and under G.
	GramRows
)

// store holds what a step reads of its row. A slot is a position in a stored row: a
// column, a renumbered column for PackedRows, or another row for GramRows.
type store struct {
	form   Form
	matrix *storage.Matrix // unless they are packed
	packed *storage.Packed
	width  int // the number of slots
}

// newStore reports false if a limit rules it out.
func newStore(r *run.Run, p l2.Problem, f Form) (l store, ok bool) {
	l.form = f
	switch f {
	case PackedRows:
		l.packed, _ = p.Data.PackedCopy()
		if l.packed == nil {
			return l, false
		}
		l.width = l.packed.Width
		return l, true
	case GramRows:
		l.matrix = rowProducts(r, p.Data, p.InverseWeights)
	case ExactRows:
		l.matrix, _ = p.Data.Copy()
	}
	if l.matrix == nil {
		return l, false
	}
	_, l.width = l.matrix.Shape()
	return l, l.matrix.AllStored()
}

// parts returns those of row i. A packed row has only values.
func (l *store) parts(i int) (index []int32, value []float64) {
	if l.form == PackedRows {
		return nil, l.packed.Vector(i)
	}
	return l.matrix.Parts(i)
}

// cost is [kernel.Column.Cost] for row i.
func (l *store) cost(i int) int {
	index, value := l.parts(i)
	if l.form == PackedRows {
		return kernel.CostOfParts(nil, nil) + len(value)
	}
	return kernel.CostOfParts(index, value)
}

// dot returns the product of row i with a vector over the slots.
func (l *store) dot(i int, vector []float64) float64 {
	if l.form == PackedRows {
		return l.packed.Vector(i).Dot(l.packed.Mask, vector)
	}
	index, value := l.matrix.Parts(i)
	return kernel.DotParts(index, value, vector)
}

// dotAll is dot for as many rows from first on as out is long.
func (l *store) dotAll(first int, vector, out []float64) {
	if l.form != PackedRows {
		l.matrix.DotRange(first, vector, out)
		return
	}
	for k := range out {
		out[k] = l.packed.Vector(first+k).Dot(l.packed.Mask, vector)
	}
}

// square returns the squared norm of row i under G, which is given by slot, or nil for ones.
func (l *store) square(i int, inverseWeights []float64) (square float64) {
	switch _, values := l.parts(i); {
	case l.form == GramRows:
		return max(l.matrix.At(i, i), 0)
	case inverseWeights == nil:
		return kernel.Dot(values, values)
	case l.form == PackedRows:
		return kernel.Packed(values).WeightedSquares(l.packed.Mask, inverseWeights)
	}
	_, square = l.matrix.Vector(i).Spread(kernel.Weights{Each: inverseWeights}, false)
	return square
}

// toSlots copies a vector over the columns into one over the slots, and returns that.
func (l *store) toSlots(slots, columns []float64) []float64 {
	if l.form != PackedRows {
		copy(slots, columns)
		return slots
	}
	for j, slot := range l.packed.Slots {
		slots[slot] = columns[j]
	}
	slots[0] = 0
	return slots
}

// toColumns sets a vector over the columns to a multiple of one over the slots.
func (l *store) toColumns(columns []float64, times float64, slots []float64) {
	if l.form != PackedRows {
		for j, v := range slots {
			columns[j] = times * v
		}
		return
	}
	for j, slot := range l.packed.Slots {
		columns[j] = times * slots[slot]
	}
}

// add adds a multiple of row i to a vector over the slots, times G, which is nil for ones.
func (l *store) add(i int, times float64, inverseWeights, vector []float64) {
	var entries kernel.Column
	entries.Index, entries.Value = l.parts(i)
	l.addParts(&entries, times, inverseWeights, vector)
}

func (l *store) addParts(entries *kernel.Column, times float64, inverseWeights, vector []float64) {
	switch {
	case l.form == PackedRows && inverseWeights == nil:
		kernel.Packed(entries.Value).AddTo(l.packed.Mask, times, vector)
	case l.form == PackedRows:
		kernel.Packed(entries.Value).AddWeightedTo(l.packed.Mask, times, inverseWeights, vector)
	case inverseWeights == nil:
		kernel.AddParts(times, entries.Index, entries.Value, vector)
	default:
		entries.AddWeightedTo(times, inverseWeights, vector)
	}
}
