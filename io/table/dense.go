package table

import (
	"bytes"
	"slices"
	"sync/atomic"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// dense is a fast path for a table of mostly nonzero numbers: they go from the
// parser straight to their places in full columns. Touching fresh memory costs
// more than parsing, and this touches a quarter as much as listing entries does.
//
// It relies on the sample to predict the types. If they turn out otherwise, the
// table is parsed again the general way.
type dense struct {
	rows, features int
	featureOf      []int32 // for each column; skipped if it is none
	values         []float64
	miscounted     atomic.Bool
}

// planDense returns nil unless the fast path is likely to apply.
func (t *reader) planDense() *dense {
	d := &dense{featureOf: slices.Repeat([]int32{skipped}, len(t.columns))}
	for k, c := range t.columns {
		switch {
		case !c.Feature:
			continue
		case c.asText || len(c.vectors) > 0:
			return nil
		case c.known != nil:
			d.featureOf[k] = c.First
		default:
			d.featureOf[k] = int32(d.features)
		}
		d.features++
	}
	if !t.looksDense(t.files[0], d) {
		return nil
	}
	parallel.Each(min(t.Workers, len(t.chunks)), len(t.chunks), func(_, k int) { t.chunks[k].countLines() })
	text := 0
	for _, c := range t.chunks {
		c.First = d.rows
		d.rows += c.lines
		text += c.to - c.from
	}
	// Each cell takes a byte at least, unless rows are short and so an error.
	const bytesPerValue = 8
	if d.rows*d.features > text || t.reserve(bytesPerValue*int64(d.rows*d.features)) != nil {
		return nil
	}
	d.values = mem.Make[float64](d.rows * d.features)
	return d
}

func (t *reader) looksDense(f *file, d *dense) bool {
	cells, nonzeros := 0, 0
	for _, r := range f.sample {
		for k, c := range r.cells[:min(len(r.cells), len(f.columnOf))] {
			if f.columnOf[k] == skipped {
				continue
			}
			value, isNumber := f.number(c.text)
			if t.Missing == DropMissing && f.na.amongNumbers(string(c.text)) {
				return false
			}
			if d.featureOf[f.columnOf[k]] == skipped {
				continue
			}
			if !isNumber && !f.isValue(c) && !f.na.amongNumbers(string(c.text)) {
				return false
			}
			cells++
			if value != 0 {
				nonzeros++
			}
		}
	}
	return 4*nonzeros > 3*cells
}

// countLines counts the rows, as long as each is a line that ends with LF.
func (c *chunk) countLines() {
	for at := c.from; at < c.to; {
		next, _ := c.file.pastEmptyRow(at)
		if next < 0 {
			c.lines++
			next = at + bytes.IndexByte(c.file.text[at:c.to], '\n') + 1
		}
		if next == at {
			return
		}
		at = next
	}
}

// take moves the numbers of features out of a chunk's entries, and returns how many are left.
func (d *dense) take(c *chunk, lines []int32, values []float64) (kept int) {
	if len(c.Ends) != c.lines {
		d.miscounted.Store(true)
		clear(c.Ends)
		return 0
	}
	from := 0
	for r, to := range c.Ends {
		row := d.values[c.First+r:]
		for k := from; k < to; k++ {
			if line := lines[k]; line >= 0 && d.featureOf[line] != skipped {
				row[int(d.featureOf[line])*d.rows] = values[k]
				continue
			}
			lines[kept], values[kept] = lines[k], values[k]
			kept++
		}
		c.Ends[r] = kept
		from = to
	}
	return kept
}

// denseLayoutIsValid reports that every row and every feature is where the sample predicted.
func (t *reader) denseLayoutIsValid() bool {
	for _, c := range t.columns {
		gaps, _, _ := c.countWords((*word).isMissingNumber)
		if gaps > 0 && (t.Missing == DropMissing || c.unnamed) || c.Feature && t.kindOf(c) == Levels {
			return false
		}
	}
	return !t.dense.miscounted.Load()
}
