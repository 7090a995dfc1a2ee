package encode

import "slices"

func (f *Field) countMissing() (cells int) {
	for _, v := range f.Values {
		if v.Missing {
			cells += v.Count
		}
	}
	return cells
}

// DropMissing leaves out the rows with a missing value, and returns their positions.
// It comes before Fit.
func (t *Table) DropMissing() (dropped []int) {
	row := 0
	for _, b := range t.Batches {
		b.dropped = make([]bool, len(b.Ends))
		isMissing := func(line int32) bool {
			return line < 0 && b.Values[^line].Missing
		}
		from := 0
		for r, to := range b.Ends {
			lines := b.Major[from:to]
			from = to
			b.dropped[r] = slices.ContainsFunc(lines, isMissing)
			if !b.dropped[r] {
				continue
			}
			dropped = append(dropped, row+r)
			for _, line := range lines {
				if line < 0 {
					b.Values[^line].Count--
				}
			}
		}
		row += len(b.Ends)
	}
	t.Rows -= len(dropped)
	return dropped
}

// findMeans gives every column of numbers a fill value, since a later table may
// have gaps where this one has none.
func (t *Table) findMeans() {
	const shrink = 0x1p-32 // exact, and keeps the sum of the largest numbers finite
	sums := make([]float64, len(t.Fields))
	for _, b := range t.Batches {
		for k, line := range b.Major {
			if line >= 0 {
				sums[line] += shrink * b.Value[k]
			}
		}
	}
	for k, f := range t.Fields {
		if !f.Feature || f.Categorical {
			continue
		}
		if t.Dense != nil {
			for _, value := range t.denseColumn(f.First) {
				sums[k] += shrink * value
			}
		}
		for _, v := range f.Values {
			if !v.Missing {
				sums[k] += shrink * v.Number * float64(v.Count)
			}
		}
		f.Fill = sums[k] / float64(t.Rows-f.countMissing()) / shrink
	}
}

// MissingLevel names the level of missing text, given the words that count as missing
// (none for the usual ones). It is NA where no other level can have that name.
func MissingLevel(na []string) string {
	if len(na) == 0 || slices.Contains(na, "NA") {
		return "NA"
	}
	return "(missing)"
}
