package spec

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/io/table"
)

// Column says how a column was read. Its keys are a contract with scripts.
type Column struct {
	Name    string   `json:"name"`
	Kind    string   `json:"kind"`
	Levels  []string `json:"levels,omitempty"`
	Missing int      `json:"missing,omitempty"`
}

// Table says how a table was read. Its keys are a contract with scripts.
type Table struct {
	Separator   string   `json:"separator"`
	Decimal     string   `json:"decimal"`
	Header      bool     `json:"header"`
	DroppedRows int      `json:"dropped_rows"`
	Columns     []Column `json:"columns"`
}

// DescribeTable returns nil unless the data is a table. The kind of a column that is a row vector is its role.
func DescribeTable(d *dataset.Dataset) *Table {
	if d == nil || d.Format != dataset.FormatTable {
		return nil
	}
	t := d.Table
	out := &Table{Decimal: string(t.Decimal), Header: t.HasHeader, DroppedRows: len(t.Dropped)}
	if t.Separator != 0 {
		out.Separator = string(t.Separator)
	}
	for k, r := range t.Readings {
		column := Column{Name: r.Name, Kind: string(r.Kind), Levels: r.Levels, Missing: r.Missing}
		if r.Kind == table.Taken {
			column.Kind = string(d.RoleOf(r.Name))
		}
		if slices.Contains(d.Refused.Numbers, k+1) {
			column.Kind = "refused"
		}
		out.Columns = append(out.Columns, column)
	}
	return out
}
