package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ownColumn returns the column that a vector is, if it is one of the data's own.
func (g *gathering) ownColumn(v rowVector) (column string, own bool) {
	at := locationOf(v.text)
	if at.path == "" {
		return at.column, true
	}
	// Read as a file apart, the column would stay among the features.
	same := len(g.parts) == 1 && collide(locate(at.path, os.Stdin), locate(g.parts[0].path, os.Stdin))
	return at.column, same && at.column != ""
}

// tableOptions also returns the flag of each column that is taken aside.
func (g *gathering) tableOptions() (o table.Options, flags []string) {
	o = g.table(g.layout)
	o.Missing = g.missing
	o.NA = g.reader.na
	o.Drop = columnList(g.drop)
	o.Keep = columnList(g.keep)
	o.Categorical = columnList(g.categorical)
	if g.forModel != nil && !g.transpose {
		o.Schema = g.forModel.tableSchema(g.header)
	}
	if o.Schema != nil && o.Schema.Decimal != "" && g.dataIsTable {
		o.Decimal = 0 // the schema has the flag's mark, and yields to a file that plainly has the other
	}
	for _, v := range g.rowVectors(formatTable) {
		if column, own := g.ownColumn(v); own {
			o.Aside = append(o.Aside, table.Aside{Column: column, Form: v.form})
			flags = append(flags, v.flag)
		}
	}
	return o, flags
}

// addTable reads a lone table. Several are read together, since they share levels and means.
func (g *gathering) addTable(in *input) error {
	if len(g.parts) > 1 {
		if in.regular == nil || in.path == "-" {
			return errors.New("a table from a pipe cannot be stacked with others; save it to a file")
		}
		g.tables = append(g.tables, in.path)
		return nil
	}
	if g.passesRefused && !in.isPlainFile() { // it may be read twice
		replay, err := in.replayable()
		if err != nil {
			return err
		}
		return g.readTable(in.path, func(o table.Options) (*table.Data, error) { return o.Read(context.Background(), replay()) })
	}
	return g.readTable(in.path, func(o table.Options) (*table.Data, error) {
		content, err := in.direct()
		if err != nil {
			return nil, err
		}
		return o.Read(context.Background(), content)
	})
}

func (g *gathering) joinTables() (err error) {
	d := g.data
	_, flags := g.tableOptions()
	if g.tables != nil {
		err = g.readTable("", func(o table.Options) (*table.Data, error) {
			return o.ReadFile(context.Background(), g.tables[0], g.tables[1:]...)
		})
		if err != nil {
			return err
		}
	}
	g.dataIsTable = true
	d.X = d.table.X
	for k, flag := range flags {
		d.perRow[flag] = d.table.Aside[k]
	}
	for _, note := range d.table.Notes {
		g.doubt(displayName(d.path) + ": " + note)
	}
	if !g.transpose {
		return nil
	}
	isText := func(c table.Column) bool { return c.Kind == table.Levels }
	if flags != nil || g.missing != table.RefuseMissing || slices.ContainsFunc(d.table.Schema.Columns, isText) {
		return usagef("-transpose takes a table of numbers alone, with none missing; give the labels in a file of their own, and -drop a column of names")
	}
	if schema := d.table.Schema; g.forModel == nil && (schema.Decimal != "" || schema.NA != nil) {
		g.doubt("a model of a transposed table keeps neither its decimal mark nor -na; give -decimal and -na to fit predict")
	}
	d.table.Schema = nil // its columns are the samples
	d.X, err = sparsemat.FromMatrix(d.X.T())
	return err
}

func columnNames(t *table.Data) (names []string) {
	for _, r := range t.Readings {
		if r.Kind != table.Index {
			names = append(names, r.Name)
		}
	}
	return names
}

// columnJSON says how a column was read. Its keys are a contract with scripts.
type columnJSON struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	Levels  []string `json:"levels,omitempty"`
	Missing int      `json:"missing,omitempty"`
}

// tableJSON says how a table was read. Its keys are a contract with scripts.
type tableJSON struct {
	Separator   string       `json:"separator"`
	Decimal     string       `json:"decimal"`
	Header      bool         `json:"header"`
	DroppedRows int          `json:"dropped_rows"`
	Columns     []columnJSON `json:"columns"`
}

// reading returns nil unless the data is a table. A column taken aside has its flag for a kind.
func (d *dataset) reading() *tableJSON {
	if d == nil || d.table == nil {
		return nil
	}
	t := d.table
	out := &tableJSON{Decimal: string(t.Decimal), Header: t.HasHeader, DroppedRows: len(t.Dropped)}
	if t.Separator != 0 {
		out.Separator = string(t.Separator)
	}
	for k, r := range t.Readings {
		column := columnJSON{Name: r.Name, Kind: string(r.Kind), Levels: r.Levels, Missing: r.Missing}
		if r.Kind == table.Taken {
			column.Kind = d.flagOfColumn(r.Name)
		}
		if slices.Contains(d.refused.numbers, k+1) {
			column.Kind = "refused"
		}
		out.Columns = append(out.Columns, column)
	}
	return out
}

func (d *dataset) flagOfColumn(name string) string {
	var flags []string
	for flag, v := range d.perRow {
		if v.Name == name {
			flags = append(flags, flag)
		}
	}
	return slices.Min(flags)
}

func (t *tableJSON) describeLayout() string {
	separator := strconv.Quote(t.Separator) + " between columns"
	switch t.Separator {
	case "":
		separator = "one column"
	case "\t":
		separator = "tabs between columns"
	case " ":
		separator = "blanks between columns"
	}
	header := "a header"
	if !t.Header {
		header = "no header"
	}
	return fmt.Sprintf("%s, decimal mark %q, %s", separator, t.Decimal, header)
}

func (c columnJSON) details() (text string) {
	if c.Levels != nil {
		text = " (" + abridgedList(c.Levels) + ")"
	}
	if c.Missing > 0 {
		text += fmt.Sprintf(" [%s missing]", commas(c.Missing))
	}
	return text
}

// describeEach gives a line to every column.
func (t *tableJSON) describeEach(out *report) {
	out.line("layout", "%s", t.describeLayout())
	for k, c := range t.Columns {
		out.line(fmt.Sprint("column ", k+1), "%s: %s%s", c.Name, c.Kind, c.details())
	}
}

// describeByKind gives a line to every kind of column.
func (t *tableJSON) describeByKind(out *report) {
	out.line("layout", "%s", t.describeLayout())
	var kinds []string
	ofKind := map[string][]string{}
	for _, c := range t.Columns {
		if ofKind[c.Kind] == nil {
			kinds = append(kinds, c.Kind)
		}
		ofKind[c.Kind] = append(ofKind[c.Kind], c.Name+c.details())
	}
	heading := "columns"
	for _, kind := range kinds {
		out.line(heading, "%s: %s", kind, abridgedTo(mostColumnsShown, ofKind[kind]))
		heading = ""
	}
}

// mostColumnsShown is how many of one kind the summary names; fit info and -json name all.
const mostColumnsShown = 30
