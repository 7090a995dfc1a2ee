package encode

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
)

// Encode returns the features, stored by columns, and fills in the vectors. It uses up
// the batches, and fails only for lack of memory.
func (t *Table) Encode(workers int) (*storage.Matrix, error) {
	features := 0
	direct := slices.Repeat([]int32{none}, len(t.Fields))
	for k, f := range t.Fields {
		for _, v := range f.vectors {
			v.allocate(f, t.Rows)
		}
		if !f.Feature {
			continue
		}
		features += max(len(f.Levels), 1)
		if f.Categorical {
			f.placeLevels(t.MissingLevel)
		}
		if f.vectors == nil {
			direct[k] = f.First
		}
	}
	first := 0
	for _, b := range t.Batches {
		b.First = first
		first += len(b.Ends)
		for _, dropped := range b.dropped {
			if dropped {
				first--
			}
		}
	}
	blocks := make([]storage.Block, len(t.Batches))
	parallel.Each(min(workers, len(blocks)), len(blocks), func(_, k int) { blocks[k] = t.rewrite(t.Batches[k], direct) })
	if t.Dense != nil {
		return t.denseMatrix(features, blocks)
	}
	entries := 0
	for _, b := range blocks {
		entries += len(b.Value)
	}
	if err := mem.Check("the table", storage.AssembleBytes(features, entries)); err != nil {
		return nil, err
	}
	return storage.Assemble(features, t.Rows, blocks, workers), nil
}

func placesOf(levels []string) map[string]int32 {
	places := make(map[string]int32, len(levels))
	for k, level := range levels {
		places[level] = int32(k)
	}
	return places
}

func (f *Field) placeLevels(missingLevel string) {
	places := placesOf(f.Levels)
	for _, v := range f.Values {
		level := v.Level
		if v.Missing {
			level = missingLevel
		}
		if place, found := places[level]; found {
			v.place = place
			continue
		}
		v.place = none
		if v.Count > 0 {
			f.NewLevels = append(f.NewLevels, level)
		}
	}
	slices.Sort(f.NewLevels)
	f.NewLevels = slices.Compact(f.NewLevels)
}

// rewrite turns cells into entries of features. It works in place, since no cell gives more
// than one. direct has for each field its feature, if its numbers go nowhere else.
func (t *Table) rewrite(b *Batch, direct []int32) storage.Block {
	lines, values := b.Major, b.Value
	ends := b.Ends[:0]
	from, kept := 0, 0
	for r, to := range b.Ends {
		if b.dropped != nil && b.dropped[r] {
			from = to
			continue
		}
		for k := from; k < to; k++ {
			line, value := lines[k], values[k]
			if line >= 0 && direct[line] != none {
				line = direct[line]
			} else {
				line, value = t.route(b, b.First+len(ends), line, value)
				if value == 0 {
					continue
				}
			}
			lines[kept], values[kept] = line, value
			kept++
		}
		ends = append(ends, kept)
		from = to
	}
	return storage.Block{Major: lines[:kept], Value: values[:kept], Ends: ends, First: b.First, Disposable: true}
}

// route gives a cell to the vectors of its field, and returns its feature and value;
// a value of 0 if it has none.
func (t *Table) route(b *Batch, row int, line int32, number float64) (int32, float64) {
	if line >= 0 {
		f := t.Fields[line]
		for _, v := range f.vectors {
			v.Values[row] = number
		}
		if !f.Feature {
			return 0, 0
		}
		return f.First, number
	}
	value := b.Values[^line]
	f := t.Fields[value.Field]
	for _, v := range f.vectors {
		v.set(row, value)
	}
	switch {
	case !f.Feature, f.Categorical && value.place == none:
		return 0, 0
	case f.Categorical:
		return f.First + value.place, 1
	case value.Missing:
		return f.First, f.Fill
	}
	return f.First, value.Number
}

// denseMatrix adds to Dense the entries that came from dictionaries, such as booleans and fill values.
func (t *Table) denseMatrix(features int, blocks []storage.Block) (*storage.Matrix, error) {
	for _, b := range blocks {
		from := 0
		for r, to := range b.Ends {
			for k := from; k < to; k++ {
				t.denseColumn(b.Major[k])[b.First+r] = b.Value[k]
			}
			from = to
		}
	}
	return storage.FromFullChecked(features, t.Rows, t.Dense)
}
