package table

import (
	"bytes"
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// ColumnsError is found by errors.As in a [ParseError] that refuses columns as
// features. It lists every one that Options.Drop would have to name.
type ColumnsError struct {
	Names   []string
	Numbers []int // from 1, as Aside.Column counts them
}

func (e *ColumnsError) Error() string { return "the columns " + quoted(e.Names) + " are refused" }
func (e *ColumnsError) Unwrap() error { return ErrValue }

// refusal is why a column cannot be read.
type refusal struct {
	column   *column
	fault    *ParseError
	remedies []textin.Option // those that the column can be listed in
	stray    *word           // the word among numbers, if that is the fault
	ofRow    bool            // the stray word's whole row is no data
}

// refuse blames a word. The column's name is the first argument of the format.
func (t *reader) refuse(w *word, format string, args ...any) *refusal {
	c := w.column
	r := &refusal{column: c, fault: w.fault(textin.Errorf(ErrValue, format, append([]any{c.name}, args...)...))}
	switch {
	case t.Schema != nil:
	case c.Feature:
		r.remedies = []textin.Option{dropOption, categoricalOption}
	case !t.isVectorAs(c, AsNumbers):
		r.remedies = []textin.Option{categoricalOption}
	}
	return r
}

func (t *reader) refuseFormatted(w *word) *refusal {
	point := numbers{decimal: '.', grouped: true}
	comma := numbers{decimal: ',', grouped: true}
	_, withPoint := point.number([]byte(w.Level))
	_, withComma := comma.number([]byte(w.Level))
	switch {
	case w.file.grouped || !withPoint && !withComma:
		return t.refuse(w, "column %q has a number with a sign, unit, digits or marks that are not read; write it like -1234%c5", w.file.decimal)
	case eitherMark.MatchString(w.Level):
		return t.refuse(w, "ambiguous: in column %q, the mark may stand before decimals or between thousands; set %s to the decimal mark", decimalOption)
	}
	return t.refuse(w, "column %q has marks between thousands, or another decimal mark than the rest; set %s to the decimal mark", decimalOption)
}

func (t *reader) refuseStray(w *word) *refusal {
	f := w.file
	r := t.refuse(w, "not a number, in column %q of numbers; correct it")
	r.stray = w
	switch {
	case f.inExtraHeaders(w.at):
		r.fault = r.fault.Also(", or remove what is not data: %s", f.describeExtraHeaders())
		return r
	case w.Text == w.column.name:
		r.fault = r.fault.Also(", or remove the line if it repeats the header")
	case f.hasHeader && len(f.sample) > 0 && w.at < f.sample[0].next:
		r.fault = r.fault.Also(", or remove a row of units or a second header")
	}
	// A column of words that was asked for as numbers has no mark to name.
	if !t.oneColumn && (w.column.numbers > 0 || w.column.known != nil) {
		r.fault = r.fault.Also(", or name it in %s if it marks a missing value", naOption)
	}
	return r
}

// inferTypes settles every column, and refuses all the faulty ones at once.
func (t *reader) inferTypes() error {
	var refusals []*refusal
	for _, c := range t.columns {
		if r := t.inferType(c); r != nil {
			refusals = append(refusals, r)
		}
	}
	if refusals == nil {
		t.noteRepeatedHeader()
		return nil
	}
	refusals = blameRow(refusals)
	columns := &ColumnsError{}
	for _, r := range refusals {
		if r.column.Feature && t.Schema == nil && !r.ofRow {
			columns.Names = append(columns.Names, r.column.name)
			columns.Numbers = append(columns.Numbers, r.column.field+1)
		}
	}
	var err *ParseError
	if len(refusals) == 1 {
		err = refusals[0].alone()
	} else {
		err = t.together(refusals, len(columns.Names))
	}
	var remedy *OptionError
	if columns.Names != nil && errors.As(err, &remedy) {
		remedy.Err = columns
	}
	return err
}

// blameRow keeps one of the refusals that a row with no number causes: it is
// that row that must go, and not the columns.
func blameRow(refusals []*refusal) []*refusal {
	at := slices.IndexFunc(refusals, func(r *refusal) bool { return r.stray != nil })
	if at < 0 {
		return refusals
	}
	first := refusals[at]
	w, f := first.stray, first.stray.file
	others := slices.DeleteFunc(slices.Clone(refusals), func(r *refusal) bool {
		return r != first && r.stray != nil && onOneLine(w, r.stray)
	})
	row := f.record(bytes.LastIndexAny(f.text[:w.at], "\r\n")+1, len(f.names))
	first.ofRow = f.inExtraHeaders(w.at) || len(others) < len(refusals) && !slices.ContainsFunc(row.cells, f.isValue)
	if first.ofRow {
		return others
	}
	return refusals
}

func onOneLine(a, b *word) bool {
	return a.file == b.file && !bytes.ContainsAny(a.file.text[min(a.at, b.at):max(a.at, b.at)], "\r\n")
}

// alone is the error for a table with no other fault.
func (r *refusal) alone() *ParseError {
	switch len(r.remedies) {
	case 0:
		return r.fault
	case 1:
		return r.fault.Also("; or list the column in %s", r.remedies[0])
	}
	return r.fault.Also("; or list the column in %s or %s", r.remedies[0], r.remedies[1])
}

// together is the error for several faults. It has the place of the first, and
// a line for each other. Where columns can be dropped, it ends with that option.
func (t *reader) together(refusals []*refusal, droppable int) *ParseError {
	const mostLines = 100
	err := refusals[0].fault
	for _, r := range refusals[1:min(len(refusals), mostLines)] {
		err = t.addLine(err, r.fault)
	}
	if len(refusals) > mostLines {
		err = err.Also("\nand %d more columns", len(refusals)-mostLines)
	}
	open := slices.DeleteFunc(t.unfilled(), func(c *column) bool {
		return slices.ContainsFunc(refusals, func(r *refusal) bool { return r.column == c })
	})
	if len(open) > 0 && t.Missing != DropMissing {
		err = t.addLine(err, t.errMissing(open))
	}
	if slices.ContainsFunc(refusals, func(r *refusal) bool { return slices.Contains(r.remedies, categoricalOption) }) {
		err = err.Also("\nlist a column that does hold levels in %s", categoricalOption)
	}
	if droppable > 0 {
		err = err.Also("\nto leave out the features that are refused, use %s", dropOption)
	}
	return err
}

// addLine adds another fault to an error, with the options that it names.
func (t *reader) addLine(err, fault *ParseError) *ParseError {
	if len(t.files) == 1 {
		fault.File = ""
	}
	return err.Also("\n%v", fault)
}
