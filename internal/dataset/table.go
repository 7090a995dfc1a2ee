package dataset

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// ownColumn returns the column that a vector is, if it is one of the data's own.
func (l *loader) ownColumn(v rowVector) (column string, own bool) {
	at := LocationOf(v.text)
	if at.Path == "" {
		return at.Column, true
	}
	// Read as a file apart, the column would stay among the features.
	same := len(l.parts) == 1 && l.isSameFile(at.Path, l.parts[0].Path)
	return at.Column, same && at.Column != ""
}

// tableOptions also returns the role of each column that is a row vector.
func (l *loader) tableOptions() (o table.Options, roles []Role) {
	o = l.table(l.Layout)
	o.Missing = l.Missing
	o.NA = l.na
	o.Drop = l.Drop
	o.Keep = l.Keep
	o.Categorical = l.Categorical
	if l.ForModel != nil && !l.Transpose {
		o.Schema = l.ForModel.tableSchema(l.Header)
	}
	if o.Schema != nil && o.Schema.Decimal != "" && l.dataIsTable {
		o.Decimal = 0 // the schema has the given mark, and yields to a file that plainly has the other
	}
	for _, v := range l.rowVectors(FormatTable) {
		if column, own := l.ownColumn(v); own {
			o.Aside = append(o.Aside, table.Aside{Column: column, Form: v.form})
			roles = append(roles, v.role)
		}
	}
	return o, roles
}

// addTable reads a lone table. Several are read together, since they share levels and means.
func (l *loader) addTable(in *Input) error {
	if len(l.parts) > 1 {
		if in.regular == nil || in.Path == "-" {
			return notice.BadOption.Errorf("a table from a pipe cannot be stacked with others; save it to a file")
		}
		l.tables = append(l.tables, in.Path)
		return nil
	}
	if l.SkipRefused && !in.isPlainFile() { // it may be read twice
		replay, err := in.replayable()
		if err != nil {
			return err
		}
		return l.readTable(in.Path, func(o table.Options) (*table.Data, error) { return o.Read(context.Background(), replay()) })
	}
	return l.readTable(in.Path, func(o table.Options) (*table.Data, error) {
		content, err := in.direct()
		if err != nil {
			return nil, err
		}
		return o.Read(context.Background(), content)
	})
}

func (l *loader) joinTables() (err error) {
	d := l.data
	_, roles := l.tableOptions()
	if l.tables != nil {
		err = l.readTable("", func(o table.Options) (*table.Data, error) {
			return o.ReadFile(context.Background(), l.tables[0], l.tables[1:]...)
		})
		if err != nil {
			return err
		}
	}
	l.dataIsTable = true
	l.dataHasComma = d.Table.Decimal == ','
	d.X = d.Table.X
	for k, role := range roles {
		d.perRow[role] = d.Table.Aside[k]
	}
	l.warnAbout(d.Path, d.Table.Notices)
	if !l.Transpose {
		return nil
	}
	isText := func(c table.Column) bool { return c.Kind == table.Levels }
	if roles != nil || l.Missing != table.RefuseMissing || slices.ContainsFunc(d.Table.Schema.Columns, isText) {
		return Usagef("%v takes a table of numbers alone, with none missing; give the labels in a file of their own, and %v a column of names", transposeOption, dropOption)
	}
	if schema := d.Table.Schema; l.ForModel == nil && (schema.Decimal != "" || schema.NA != nil) {
		l.Warnf("transposed-table", "a model of a transposed table keeps neither its decimal mark nor %v; give %v and %v to %v", naOption, decimalOption, naOption, predictAction)
	}
	d.Table.Schema = nil // its columns are the samples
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

// RoleOf returns the role of a table's column that was read as a row vector.
func (d *Dataset) RoleOf(name string) Role {
	var roles []Role
	for role, v := range d.perRow {
		if v.Name == name {
			roles = append(roles, role)
		}
	}
	return slices.Min(roles)
}

// RefusedColumns are those of a table that cannot be features, and the error that says why.
type RefusedColumns struct {
	Numbers []int
	Err     error
}

// readTable reads the data's table. Where columns are refused, it completes the
// error with the value of Source.Drop that leaves them out. path names a lone file.
func (l *loader) readTable(path string, read func(table.Options) (*table.Data, error)) (err error) {
	options, _ := l.tableOptions()
	l.data.Table, err = read(options)
	fault, _ := errors.AsType[*table.ParseError](err)
	columns, _ := errors.AsType[*table.ColumnsError](err)
	if fault == nil || columns == nil {
		return err
	}
	if !strings.HasSuffix(fault.Reason, dropOption.String()) {
		fault = fault.Also("; to leave it out, use %v", dropOption)
	}
	fault.Reason += " " + dropValue(options.Drop, columns)
	if !l.SkipRefused {
		return err
	}
	options.Drop = slices.Concat(options.Drop, columns.Names)
	rest, restErr := read(options)
	if restErr != nil {
		return err
	}
	if path != "" {
		err = textin.InFile(display.File(path), err)
	}
	// The caller did not drop these columns.
	rest.Notices = slices.DeleteFunc(rest.Notices, func(n notice.Notice) bool { return n.Code == "kept-and-dropped" })
	l.data.Table = rest
	l.data.Refused = RefusedColumns{columns.Numbers, err}
	return nil
}

// dropValue spells the columns dropped so far, and those refused, as one CSV record, quoted for a shell.
func dropValue(dropped []string, refused *table.ColumnsError) string {
	names := slices.Clone(dropped)
	for k, name := range refused.Names {
		if display.Printable(name) != name { // a message would alter it
			name = strconv.Itoa(refused.Numbers[k])
		}
		names = append(names, name)
	}
	for k, name := range names {
		names[k] = display.Cell(name, ',')
	}
	return display.ShellWords([]string{strings.Join(names, ",")})
}
