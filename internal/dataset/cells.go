package dataset

import (
	"errors"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// readCells reads cells of text as a table's column is read, so that numbers and
// words mean the same wherever they come from. place says where a cell stands.
func (r *Reader) readCells(in *Input, cells []string, w vectorSpec, place func(cell int) string) (table.Vector, error) {
	const heading = "values"
	var text strings.Builder
	text.WriteString(heading + "\n")
	for k, cell := range cells {
		if strings.TrimSpace(cell) == "" || strings.ContainsAny(cell, "\r\n") {
			return table.Vector{}, notice.BadValue.Errorf("%s: the value is empty, or has several lines; correct it", place(k))
		}
		text.WriteString(`"` + strings.ReplaceAll(cell, `"`, `""`) + "\"\n")
	}
	read := func(decimal rune) attempt {
		a := r.asTable(strings.NewReader(text.String()), Layout{Separator: '\t', Decimal: decimal, Header: table.WithHeader}, heading, w)
		a.remarks = in.Remarks // those about this made-up table would mislead
		return a
	}
	result := read(0)
	if result.err != nil && r.Decimal != 0 {
		result = read(r.Decimal)
	}
	result = r.byDecimal(result, vectorSpec{form: w.form}, read)
	in.Remarks = result.remarks
	const firstLine = 2
	var fault *textin.ParseError
	if errors.As(result.err, &fault) && fault.Line >= firstLine {
		cell := fault.Line - firstLine
		quoted := strconv.Quote(heading)
		fault.Line, fault.Text = 0, ""
		reason := strings.NewReplacer("column "+quoted, "this column", quoted, "this column").Replace(notice.Encode(fault.Notice()))
		return table.Vector{}, sameCode.Errorf("%s: %.60q: %v", place(cell), cells[cell], notice.Decode(reason))
	}
	return result.vector, result.err
}
