package table

import (
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// fills reports whether missing values in features are filled.
func (t *reader) fills() bool {
	if t.Schema != nil {
		return t.Schema.Filled && t.Missing != DropMissing
	}
	return t.Missing == MeanMissing
}

// treatMissing refuses missing values, drops their rows or finds their fill
// values. It returns the rows dropped.
func (t *reader) treatMissing() ([]int, error) {
	open := t.unfilled()
	switch {
	case len(open) > 0 && t.Missing == DropMissing:
		return t.dropRows()
	case len(open) > 0:
		return nil, t.errMissing(open)
	case t.fills() && t.Schema == nil:
		t.findMeans()
	}
	return nil, nil
}

// unfilled lists the columns with missing values that cannot be filled.
func (t *reader) unfilled() (open []*column) {
	for _, c := range t.columns {
		if c.missing > 0 && (len(c.asides) > 0 || c.feature && !t.fills()) {
			open = append(open, c)
		}
	}
	return open
}

func (t *reader) errMissing(columns []*column) *ParseError {
	var first *word
	for _, c := range columns {
		_, _, w := c.tally(func(w *word) bool { return w.missing })
		if first == nil || w.file == first.file && w.at < first.at {
			first = w
		}
	}
	counts := listed(len(columns), func(k int) string { return fmt.Sprintf("%d in %q", columns[k].missing, columns[k].name) })
	if first.text == "NA" && first.column.kind == Levels && t.NA == nil {
		return t.adviseOnMissing(first, counts, columns).Also("; if NA is a level, say what is missing with %s", naOption)
	}
	return t.adviseOnMissing(first, counts, columns)
}

func (t *reader) adviseOnMissing(first *word, counts string, columns []*column) *ParseError {
	switch {
	case t.oneColumn:
		return first.fault(textin.Errorf(ErrValue, "values are missing: %s; fill them in", counts))
	case t.Schema != nil || slices.ContainsFunc(columns, func(c *column) bool { return len(c.asides) > 0 }):
		return first.fault(textin.Advise(ErrValue, "values are missing: %s; fill them in, or set %s to drop their rows (a mean fills only features, from the table that is fitted)", counts, missingOption))
	}
	return first.fault(textin.Advise(ErrValue, "values are missing: %s; set %s to drop their rows, or to mean to fill them", counts, missingOption))
}

// dropRows marks the rows with a missing value, and takes their words out of the counts.
func (t *reader) dropRows() ([]int, error) {
	var dropped []int
	row := 0
	for _, c := range t.chunks {
		c.dropped = make([]bool, len(c.Ends))
		isGap := func(line int32) bool { return line < 0 && c.words[^line].missing && c.words[^line].column.isRead() }
		from := 0
		for r, to := range c.Ends {
			lines := c.Line[from:to]
			from = to
			c.dropped[r] = slices.ContainsFunc(lines, isGap)
			if !c.dropped[r] {
				continue
			}
			dropped = append(dropped, row+r)
			for _, line := range lines {
				if line < 0 {
					c.words[^line].count--
				}
			}
		}
		row += len(c.Ends)
	}
	if len(dropped) == t.rows {
		return nil, textin.Advise(ErrValue, "every row has a missing value; list the emptiest columns in %s, or set %s to mean", dropOption, missingOption)
	}
	t.notes = append(t.notes, fmt.Sprintf("%d of %d rows have missing values, and were left out", len(dropped), t.rows))
	t.rows -= len(dropped)
	return dropped, nil
}

// findMeans gives every column of numbers a fill value, since a later table may
// have gaps where this one has none.
func (t *reader) findMeans() {
	const shrink = 0x1p-32 // exact, and keeps the sum of the largest numbers finite
	sums := make([]float64, len(t.columns))
	for _, c := range t.chunks {
		for k, line := range c.Line {
			if line >= 0 {
				sums[line] += shrink * c.Value[k]
			}
		}
	}
	for k, c := range t.columns {
		if !c.feature || c.kind == Levels {
			continue
		}
		if t.dense != nil {
			for _, value := range t.dense.column(t.dense.featureOf[k]) {
				sums[k] += shrink * value
			}
		}
		for _, w := range c.words {
			if !w.missing {
				sums[k] += shrink * w.value * float64(w.count)
			}
		}
		c.fill = sums[k] / float64(t.rows-c.missing) / shrink
	}
}
