package main

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/io/table"
)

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

// newTableJSON returns nil unless the data is a table. The kind of a column that is a row vector is its role.
func newTableJSON(d *dataset.Dataset) *tableJSON {
	if d == nil || d.Table == nil {
		return nil
	}
	t := d.Table
	out := &tableJSON{Decimal: string(t.Decimal), Header: t.HasHeader, DroppedRows: len(t.Dropped)}
	if t.Separator != 0 {
		out.Separator = string(t.Separator)
	}
	for k, r := range t.Readings {
		column := columnJSON{Name: r.Name, Kind: string(r.Kind), Levels: r.Levels, Missing: r.Missing}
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
		text = " (" + display.List(c.Levels) + ")"
	}
	if c.Missing > 0 {
		text += fmt.Sprintf(" [%s missing]", display.Commas(c.Missing))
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
		out.line(heading, "%s: %s", kind, display.ListUpTo(mostColumnsShown, ofKind[kind]))
		heading = ""
	}
}

// mostColumnsShown is how many of one kind the summary names; fit info and -json name all.
const mostColumnsShown = 30
