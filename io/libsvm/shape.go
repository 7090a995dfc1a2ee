package libsvm

import (
	"bytes"
	"regexp"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// The options that errors name.
const (
	columnsOption       textin.Option = "Columns"
	inlineWeightsOption textin.Option = "InlineWeights"
)

// shape is what a first line of rows, columns and perhaps labels states. The
// zero value states nothing.
type shape struct{ line, rows, columns int }

var shapeLine = regexp.MustCompile(`^\d{1,10}[ \t]+\d{1,10}([ \t]+\d{1,10})?$`)

// readShape takes a shape line off the stream, if there is one. Pairs must
// follow it, or the numbers are the first row of a table.
func (o Options) readShape(stream *textin.Stream) (shape, error) {
	first, rest := stream.FirstContent('#')
	if !shapeLine.Match(first) || bytes.IndexByte(rest, ':') < 0 {
		return shape{}, nil
	}
	fields := textin.FirstFields(first, '#', 2)
	line, number, err := stream.NextContent("#")
	if err != nil {
		return shape{}, err
	}
	rows, rowsErr := strconv.Atoi(fields[0].Text)
	columns, columnsErr := strconv.Atoi(fields[1].Text)
	if limit := textin.MaxColumns(o.MaxColumns); rowsErr != nil || columnsErr != nil || columns > limit {
		return shape{}, textin.WholeLine(line).Errorf(ErrLimit, "the shape is too large: the limit is %d columns; check this line, or raise the limit (%v)",
			limit, textin.MaxColumnsOption).OnLine(number)
	}
	stream.Omit("shape line")
	return shape{number, rows, columns}, nil
}

// check compares the shape with the rows that followed it, which need so many columns.
func (s shape) check(rows, columns int) error {
	switch {
	case s.line == 0:
		return nil
	case rows < s.rows:
		return textin.Errorf(ErrTruncated, "this shape line states %d rows, but only %d follow; check that the file is not cut off, or correct the line", s.rows, rows).OnLine(s.line)
	case rows > s.rows:
		return textin.Errorf(ErrSyntax, "this shape line states %d rows, but %d follow; correct or remove it", s.rows, rows).OnLine(s.line)
	case columns > s.columns:
		return textin.Errorf(ErrValue, "this shape line states %d columns, but the indices need %d; correct or remove it", s.columns, columns).OnLine(s.line)
	}
	return nil
}
