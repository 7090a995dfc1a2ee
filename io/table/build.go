package table

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// build hands the typed columns to package encode, and fills in the data with its results.
func (t *reader) build(data *Data) (err error) {
	data.Schema = cmp.Or(t.Schema, &Schema{Filled: t.fills(), Decimal: t.markToKeep(), Thousands: t.Decimal != 0, NA: t.NA})
	typed := t.typedTable(encode.MissingLevel(data.Schema.NA))
	if data.Dropped, err = t.treatMissing(typed); err != nil {
		return err
	}
	vectors := make([]*encode.Vector, len(t.Aside))
	for k, c := range t.vectorColumns {
		if c != nil {
			vectors[k] = c.AddVector(c.formOf(t.Aside[k].Form))
		}
	}
	if t.Schema == nil {
		typed.Fit(t.fills())
		t.addColumns(data.Schema)
	}
	names := data.Schema.Features()
	if len(names) > t.MaxColumns {
		return textin.Errorf(ErrLimit, "the table gives %d features, more than %d; raise %s", len(names), t.MaxColumns, textin.MaxColumnsOption)
	}
	if name, repeated := firstRepeat(names); repeated {
		return textin.Errorf(ErrValue, "two features would be called %q; rename a column", name)
	}
	const bytesPerValue = 16
	if err := t.reserve(bytesPerValue * int64(typed.Rows) * int64(len(t.Aside))); err != nil {
		return err
	}
	x, err := typed.Encode(t.Workers)
	if err != nil {
		return textin.LackOfMemory("%v", err)
	}
	data.X = (*sparsemat.CSC)(x)
	for k, v := range vectors {
		data.Aside = append(data.Aside, Vector{})
		if v != nil {
			data.Aside[k] = Vector{Name: t.vectorColumns[k].name, Values: v.Values, Levels: v.Levels, Names: v.Texts}
		}
	}
	for _, c := range t.columns {
		data.Readings = append(data.Readings, c.reading(data.Aside))
		if len(c.NewLevels) > 0 {
			t.note("new-levels", "column %q has new levels, which count as none of the known ones: %s", c.name, quoted(c.NewLevels))
		}
	}
	return nil
}

func (t *reader) typedTable(missingLevel string) *encode.Table {
	typed := &encode.Table{Rows: t.rows, MissingLevel: missingLevel}
	for _, c := range t.columns {
		c.Categorical = c.kind == Levels
		typed.Fields = append(typed.Fields, &c.Field)
	}
	for _, c := range t.chunks {
		typed.Batches = append(typed.Batches, &c.Batch)
	}
	if t.dense != nil {
		typed.Dense = t.dense.values
	}
	return typed
}

// addColumns records the features' codings in a new schema.
func (t *reader) addColumns(schema *Schema) {
	schema.Columns = []Column{} // a model file has a list, even if it is empty
	for _, c := range t.columns {
		if c.Feature {
			schema.Columns = append(schema.Columns, Column{Name: c.name, Kind: c.kind, Levels: c.Levels, Fill: c.Fill})
		}
	}
}

// formOf settles a form that depends on what the column holds.
func (c *column) formOf(form Form) encode.Form {
	text, _, _ := c.countWords(isText)
	switch {
	case form == AsNames:
		return encode.AsText
	case form == AsLevels, form != AsNumbers && c.kind == Levels && (text > 0 || c.declared):
		return encode.AsLevels
	}
	return encode.AsNumbers
}

func (c *column) reading(vectors []Vector) Reading {
	r := Reading{Name: c.name, Kind: Unused, Missing: c.missing, NewLevels: c.NewLevels}
	switch {
	case c.Feature:
		r.Kind, r.Levels = c.kind, c.Levels
	case len(c.vectors) > 0:
		r.Kind, r.Levels = Taken, vectors[c.vectors[0]].Levels
	case c.index:
		r.Kind = Index
	}
	return r
}
