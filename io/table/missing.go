package table

import (
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// fills reports whether missing values in features are filled.
func (t *reader) fills() bool {
	if t.Schema != nil {
		return t.Schema.Filled && t.Missing != DropMissing
	}
	return t.Missing == MeanMissing
}

// treatMissing refuses the missing values that cannot be filled, or drops their rows and returns those.
func (t *reader) treatMissing(typed *encode.Table) ([]int, error) {
	unfilled := t.unfilled()
	if len(unfilled) == 0 {
		return nil, nil
	}
	if t.Missing != DropMissing {
		return nil, t.errMissing(unfilled)
	}
	dropped := typed.DropMissing()
	if typed.Rows == 0 {
		return nil, textin.Errorf(ErrValue, "every row has a missing value; list the emptiest columns in %s, or set %s to mean", dropOption, missingOption)
	}
	t.note("rows-dropped", "%d of %d rows have missing values, and were left out", len(dropped), t.rows)
	return dropped, nil
}

// unfilled lists the columns with missing values that cannot be filled.
func (t *reader) unfilled() (open []*column) {
	for _, c := range t.columns {
		if c.missing > 0 && (len(c.vectors) > 0 || c.Feature && !t.fills()) {
			open = append(open, c)
		}
	}
	return open
}

func (t *reader) errMissing(columns []*column) *ParseError {
	var first *word
	for _, c := range columns {
		_, _, w := c.countWords(func(w *word) bool { return w.Missing })
		if first == nil || w.file == first.file && w.at < first.at {
			first = w
		}
	}
	counts := listed(len(columns), func(k int) string { return fmt.Sprintf("%d in %q", columns[k].missing, columns[k].name) })
	if first.Level == "NA" && first.column.kind == Levels && t.NA == nil {
		return t.adviseOnMissing(first, counts, columns).Also("; if NA is a level, say what is missing with %s", naOption)
	}
	return t.adviseOnMissing(first, counts, columns)
}

func (t *reader) adviseOnMissing(first *word, counts string, columns []*column) *ParseError {
	switch {
	case t.oneColumn:
		return first.fault(textin.Errorf(ErrValue, "values are missing: %s; fill them in", counts))
	case t.Schema != nil || slices.ContainsFunc(columns, func(c *column) bool { return len(c.vectors) > 0 }):
		return first.fault(textin.Errorf(ErrValue, "values are missing: %s; fill them in, or set %s to drop their rows (a mean fills only features, from the table that is fitted)", counts, missingOption))
	}
	return first.fault(textin.Errorf(ErrValue, "values are missing: %s; set %s to drop their rows, or to mean to fill them", counts, missingOption))
}
