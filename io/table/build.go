package table

import (
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// build fills in the matrix, the vectors, the schema and the readings.
func (t *reader) build(data *Data) error {
	features, err := t.placeFeatures(data)
	if err != nil {
		return err
	}
	const bytesPerValue = 16
	if err := t.hold(bytesPerValue * int64(t.rows) * int64(len(t.Aside))); err != nil {
		return err
	}
	b := builder{columns: t.columns, vectors: make([]vectorBuilder, len(t.Aside))}
	for k, c := range t.asides {
		if c != nil {
			b.vectors[k] = newVector(c, t.Aside[k].Form, t.rows)
		}
	}
	for _, c := range t.columns {
		data.Readings = append(data.Readings, c.reading(b.vectors))
		if c.feature && len(c.asides) == 0 {
			b.direct = append(b.direct, c.first)
		} else {
			b.direct = append(b.direct, skipped)
		}
	}
	first := 0
	for _, c := range t.chunks {
		c.First = first
		first += len(c.Ends)
		for _, dropped := range c.dropped {
			if dropped {
				first--
			}
		}
	}
	blocks := make([]storage.Block, len(t.chunks))
	parallel.Each(min(t.Workers, len(blocks)), len(blocks), func(_, k int) { blocks[k] = b.rewrite(t.chunks[k]) })
	for _, v := range b.vectors {
		data.Aside = append(data.Aside, v.Vector)
	}
	m, err := t.assemble(features, blocks)
	data.X = (*sparsemat.CSC)(m)
	return err
}

func (t *reader) assemble(features int, blocks []storage.Block) (*storage.Matrix, error) {
	if t.dense != nil {
		return t.dense.matrix(blocks)
	}
	entries := 0
	for _, b := range blocks {
		entries += len(b.Value)
	}
	if err := textin.CheckMemory("the table", storage.AssembleBytes(features, entries)); err != nil {
		return nil, err
	}
	return storage.Assemble(features, t.rows, blocks, t.Workers), nil
}

// firstFeatures gives each column of a schema its first feature.
func firstFeatures(schema *Schema) map[*Column]int32 {
	if schema == nil {
		return nil
	}
	firstOf := map[*Column]int32{}
	features := 0
	for k := range schema.Columns {
		known := &schema.Columns[k]
		firstOf[known] = int32(features)
		features += max(len(known.Levels), 1)
	}
	return firstOf
}

// placeFeatures sets the schema, and gives each column and word its feature.
func (t *reader) placeFeatures(data *Data) (features int, err error) {
	data.Schema = t.Schema
	if t.Schema == nil {
		data.Schema = t.newSchema()
	}
	names := data.Schema.Features()
	if len(names) > t.MaxColumns {
		return 0, textin.Advise(ErrLimit, "the table gives %d features, more than %d; raise %s", len(names), t.MaxColumns, maxColumnsOption)
	}
	if name, repeated := firstRepeat(names); repeated {
		return 0, textin.Errorf(ErrValue, "two features would be called %q; rename a column", name)
	}
	firstOf := firstFeatures(data.Schema)
	for _, c := range t.columns {
		if !c.feature {
			continue
		}
		c.first = firstOf[c.known]
		c.placeLevels(data.Schema.missingLevel())
		if len(c.newLevels) > 0 {
			t.notes = append(t.notes, fmt.Sprintf("column %q has new levels, which count as none of the known ones: %s", c.name, quoted(c.newLevels)))
		}
	}
	return len(names), nil
}

func (t *reader) newSchema() *Schema {
	schema := &Schema{Filled: t.fills(), Columns: make([]Column, 0, len(t.columns))} // never moved by append
	schema.Decimal = t.markToKeep()
	schema.Thousands = t.Decimal != 0
	schema.NA = t.NA
	for _, c := range t.columns {
		if !c.feature {
			continue
		}
		known := Column{Name: c.name, Kind: c.kind, Fill: c.fill}
		if c.kind == Levels {
			known.Levels = c.sortedLevels()
			if c.missing > 0 && schema.Filled {
				known.Levels = append(known.Levels, schema.missingLevel())
			}
		}
		schema.Columns = append(schema.Columns, known)
		c.known = &schema.Columns[len(schema.Columns)-1]
	}
	return schema
}

func placesOf(levels []string) map[string]int32 {
	places := make(map[string]int32, len(levels))
	for k, level := range levels {
		places[level] = int32(k)
	}
	return places
}

func (c *column) placeLevels(missingLevel string) {
	if c.kind != Levels {
		return
	}
	places := placesOf(c.known.Levels)
	for _, w := range c.words {
		level := w.text
		if w.missing {
			level = missingLevel
		}
		var found bool
		if w.level, found = places[level]; found {
			continue
		}
		w.level = skipped
		if w.count > 0 {
			c.newLevels = append(c.newLevels, level)
		}
	}
	slices.Sort(c.newLevels)
	c.newLevels = slices.Compact(c.newLevels)
}

func (c *column) reading(vectors []vectorBuilder) Reading {
	r := Reading{Name: c.name, Kind: Unused, Missing: c.missing, NewLevels: c.newLevels}
	switch {
	case c.feature:
		r.Kind, r.Levels = c.kind, c.known.Levels
	case len(c.asides) > 0:
		r.Kind, r.Levels = Taken, vectors[c.asides[0]].Levels
	case c.index:
		r.Kind = Index
	}
	return r
}

// vectorBuilder fills a Vector.
type vectorBuilder struct {
	Vector
	places map[string]int32
}

func newVector(c *column, form Form, rows int) vectorBuilder {
	v := vectorBuilder{Vector: Vector{Name: c.name}}
	if form == AsNames {
		v.Names = make([]string, rows)
		return v
	}
	v.Values = make([]float64, rows)
	text, _, _ := c.tally(isText)
	if form == AsLevels || (form == AsLabels || form == AsGroups) && c.kind == Levels && (text > 0 || c.declared) {
		v.Levels = c.sortedLevels()
		v.places = placesOf(v.Levels)
	}
	return v
}

func (v *vectorBuilder) setWord(row int, w *word) {
	switch {
	case v.Names != nil:
		v.Names[row] = w.name
	case v.Levels != nil:
		v.Values[row] = float64(v.places[w.text])
	default:
		v.Values[row] = w.value
	}
}

// builder turns the entries of chunks into features and vectors.
type builder struct {
	columns []*column
	vectors []vectorBuilder
	direct  []int32 // for each column, the feature if that is all it gives; or skipped
}

// rewrite works in place, since no entry gives more than one.
func (b *builder) rewrite(c *chunk) storage.Block {
	lines, values := c.Line, c.Value
	ends := c.Ends[:0]
	from, kept := 0, 0
	for r, to := range c.Ends {
		if c.dropped != nil && c.dropped[r] {
			from = to
			continue
		}
		for k := from; k < to; k++ {
			line, value := lines[k], values[k]
			if line >= 0 && b.direct[line] != skipped {
				line = b.direct[line]
			} else if line, value = b.route(c, c.First+len(ends), line, value); value == 0 {
				continue
			}
			lines[kept], values[kept] = line, value
			kept++
		}
		ends = append(ends, kept)
		from = to
	}
	return storage.Block{Line: lines[:kept], Value: values[:kept], Ends: ends, First: c.First, Disposable: true}
}

// route gives an entry to the vectors that want it, and returns its feature and
// value; a value of 0 if it has none.
func (b *builder) route(ch *chunk, row int, line int32, value float64) (int32, float64) {
	if line >= 0 {
		c := b.columns[line]
		for _, k := range c.asides {
			b.vectors[k].Values[row] = value
		}
		if !c.feature {
			return 0, 0
		}
		return c.first, value
	}
	w := ch.words[^line]
	c := w.column
	for _, k := range c.asides {
		b.vectors[k].setWord(row, w)
	}
	switch {
	case !c.feature, c.kind == Levels && w.level == skipped:
		return 0, 0
	case c.kind == Levels:
		return c.first + w.level, 1
	case w.missing:
		return c.first, c.known.Fill
	}
	return c.first, w.value
}
