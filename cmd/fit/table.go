package main

import (
	"fmt"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/spec"
)

func describeLayout(t *spec.Table) string {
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

func columnDetails(c spec.Column) (text string) {
	if c.Levels != nil {
		text = " (" + display.List(c.Levels) + ")"
	}
	if c.Missing > 0 {
		text += fmt.Sprintf(" [%s missing]", display.Commas(c.Missing))
	}
	return text
}

// describeEach gives a line to every column.
func describeEach(out *report, t *spec.Table) {
	out.line("layout", "%s", describeLayout(t))
	for k, c := range t.Columns {
		out.line(fmt.Sprint("column ", k+1), "%s: %s%s", c.Name, c.Kind, columnDetails(c))
	}
}

// describeByKind gives a line to every kind of column.
func describeByKind(out *report, t *spec.Table) {
	out.line("layout", "%s", describeLayout(t))
	var kinds []string
	ofKind := map[string][]string{}
	for _, c := range t.Columns {
		if ofKind[c.Kind] == nil {
			kinds = append(kinds, c.Kind)
		}
		ofKind[c.Kind] = append(ofKind[c.Kind], c.Name+columnDetails(c))
	}
	heading := "columns"
	for _, kind := range kinds {
		out.line(heading, "%s: %s", kind, display.ListUpTo(mostColumnsShown, ofKind[kind]))
		heading = ""
	}
}

// mostColumnsShown is how many of one kind the summary names; fit info and -json name all.
const mostColumnsShown = 30
