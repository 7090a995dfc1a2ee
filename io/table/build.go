package table

import (
	"errors"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// build hands the typed columns to package encode, and fills in the data with its results.
func (t *reader) build(data *Data) (err error) {
	typed := t.typedTable()
	if data.Dropped, err = t.treatMissing(typed); err != nil {
		return err
	}
	vectors := make([]*encode.Vector, len(t.Aside))
	for k, c := range t.vectorColumns {
		if c != nil {
			vectors[k] = c.AddVector(c.formOf(t.Aside[k].Form))
		}
	}
	data.Schema = t.Schema
	if t.Schema == nil {
		data.Schema = typed.NewSchema(Schema{Filled: t.fills(), Decimal: t.markToKeep(), Thousands: t.Decimal != 0, NA: t.NA})
	}
	if features := len(data.Schema.Features()); features > t.MaxColumns {
		return textin.Advise(ErrLimit, "the table gives %d features, more than %d; raise %s", features, t.MaxColumns, maxColumnsOption)
	}
	const bytesPerValue = 16
	if err := t.hold(bytesPerValue * int64(typed.Rows) * int64(len(t.Aside))); err != nil {
		return err
	}
	x, err := typed.Encode(data.Schema, t.Workers)
	if errors.Is(err, notice.ErrInput) {
		return textin.Errorf(ErrValue, "%v", err)
	} else if err != nil {
		return textin.LackOfMemory("%v", err)
	}
	data.X = (*sparsemat.CSC)(x)
	for k, v := range vectors {
		data.Aside = append(data.Aside, Vector{})
		if v != nil {
			data.Aside[k] = Vector{Name: t.vectorColumns[k].Name, Values: v.Values, Levels: v.Levels, Names: v.Texts}
		}
	}
	for _, c := range t.columns {
		data.Readings = append(data.Readings, c.reading(data.Aside))
		if len(c.NewLevels) > 0 {
			t.note("new-levels", "column %q has new levels, which count as none of the known ones: %s", c.Name, quoted(c.NewLevels))
		}
	}
	return nil
}

func (t *reader) typedTable() *encode.Table {
	typed := &encode.Table{Rows: t.rows}
	for _, c := range t.columns {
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

// formOf settles a form that depends on what the column holds.
func (c *column) formOf(form Form) encode.Form {
	text, _, _ := c.tally(isText)
	switch {
	case form == AsNames:
		return encode.AsText
	case form == AsLevels, form != AsNumbers && c.Kind == Levels && (text > 0 || c.declared):
		return encode.AsLevels
	}
	return encode.AsNumbers
}

func (c *column) reading(vectors []Vector) Reading {
	r := Reading{Name: c.Name, Kind: Unused, Missing: c.missing, NewLevels: c.NewLevels}
	switch {
	case c.Feature:
		r.Kind, r.Levels = c.Kind, c.Column.Levels
	case len(c.vectors) > 0:
		r.Kind, r.Levels = Taken, vectors[c.vectors[0]].Levels
	case c.index:
		r.Kind = Index
	}
	return r
}
