package libsvm

import (
	"bytes"
	"errors"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// These functions work out what the author of a refused line meant.

const convertTable = "read it as a table, or convert it to LIBSVM rows (label index:value …)"

const plainTable = "a bare number where an index:value pair belongs: this looks like a plain table (CSV or TSV), " +
	"or MatrixMarket without its banner; " + convertTable

// refineError corrects the diagnosis of one line by the rows before it. unended
// is that line, if the file stops in it.
func (t *fileStats) refineError(err error, unended []byte) error {
	var fault *textin.ParseError
	if !errors.As(err, &fault) || t.rows == 0 || t.seen.pastLargestIndex == 0 {
		return err
	}
	if errors.Is(fault, ErrSyntax) && startsRow(unended) {
		fault.Reason = "the last line is cut short: the file is cut off in the middle of a row; check that it was written or downloaded in full"
	} else if fault.Reason == plainTable {
		fault.Reason = "a bare number where an index:value pair belongs; give it an index, and check that the line is not cut short"
	}
	return err
}

// startsRow reports whether more text could make the line a good row.
func startsRow(line []byte) bool {
	if len(line) == 0 {
		return false
	}
	for _, ending := range []string{"1", "0:1", ":1", "d:1", "id:1"} {
		parse := Options{AllowUnlabelled: true}.newParser(false, false)()
		if _, _, fault := parse(textin.AsChunk(string(line) + ending)); fault == nil {
			return true
		}
	}
	return false
}

func hasPairs(line []byte) bool {
	data, _, _ := bytes.Cut(line, []byte{'#'})
	return bytes.IndexByte(data, ':') >= 0
}

func readLabel(field textin.Field, line []byte) (float64, *textin.ParseError) {
	label, err := field.Float()
	switch {
	case err == nil || textin.IsMissing(field.Text):
		return label, err
	case strings.HasPrefix(field.Text, "%"):
		return 0, field.Errorf(ErrSyntax, "this looks like MatrixMarket, not LIBSVM, whose comments start with #")
	case strings.HasPrefix(field.Text, "{"):
		return 0, field.Errorf(ErrSyntax, "this looks like JSON, perhaps a model file, not data")
	case !hasPairs(line) && bytes.ContainsAny(line, ",;"):
		return 0, textin.WholeLine(line).Errorf(ErrSyntax, "this looks like a CSV file; %s", convertTable)
	case strings.Contains(field.Text, ","):
		return 0, field.Errorf(ErrSyntax, "a multi-label row, or a decimal comma in the label; give each row one label, with a point for decimals")
	case !hasPairs(line) && bytes.ContainsRune(line, '\t'):
		return 0, textin.WholeLine(line).Errorf(ErrSyntax, "this looks like a tab-separated table (TSV or CSV); %s", convertTable)
	}
	return 0, field.Errorf(err.Err, "bad label: %s", err.Reason)
}

func missingLabel(field textin.Field) *textin.ParseError {
	switch {
	case strings.HasPrefix(field.Text, "{"):
		return field.Errorf(ErrSyntax, "this looks like JSON, perhaps a model file, not data")
	case strings.ContainsAny(field.Text, ",;"):
		return field.Errorf(ErrSyntax, "fields are separated by commas or semicolons, as in a CSV file; separate them by spaces")
	}
	return field.Errorf(ErrSyntax, "the row has no label; start each row with one (only prediction can do without), or if this is label:weight, set %v", inlineWeightsOption)
}

// addUnlabelledHint adds to a fault that the row was taken to have no label.
func addUnlabelledHint(fault *textin.ParseError, unlabelled bool) *textin.ParseError {
	if !unlabelled {
		return fault
	}
	return fault.Also(". The row was taken as unlabelled; if it starts with label:weight, set %v", inlineWeightsOption)
}

func bareField(field textin.Field, line []byte) *textin.ParseError {
	if !textin.IsNumber(field.Text) {
		return field.Errorf(ErrSyntax, "not an index:value pair; remove it, or start a comment with #")
	}
	if !hasPairs(line) {
		return field.Errorf(ErrSyntax, "%s", plainTable)
	}
	return field.Errorf(ErrSyntax, "a bare number among index:value pairs; give it an index, or remove it")
}

// repeatedIndex points at the second use of an index.
func repeatedIndex(line []byte, index int64) *textin.ParseError {
	var uses []textin.Field
	for field := range textin.Fields(line, '#') {
		name, _, isPair := strings.Cut(field.Text, ":")
		if other, err := (textin.Field{Text: name}).Whole(""); isPair && err == nil && other == index {
			uses = append(uses, field)
		}
	}
	return uses[1].Errorf(ErrValue, "index %d is repeated in this row (duplicate); keep one value, or add them up", index)
}
