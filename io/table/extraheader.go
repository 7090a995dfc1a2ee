package table

import (
	"fmt"
	"slices"
)

// findExtraHeaders finds the rows under the header that look like more of it, as
// survey exports have. Above text, nothing else would tell them from data.
func (f *file) findExtraHeaders() {
	const mostRows, fewestBelow = 4, 3
	if !f.hasHeader {
		return
	}
	count := 0
	for count < mostRows && count+fewestBelow < len(f.sample) && f.isUnlikeData(f.sample[count], f.sample[count+1:]) {
		count++
	}
	f.extraHeaders = f.sample[:count]
	if count > 0 {
		f.note("%s; such rows count as data, unless they are removed", f.describeExtraHeaders())
	}
}

// isUnlikeData reports that a row shares no value with those below it, has no
// number where they have numbers, and that this is unlikely to be chance.
func (f *file) isUnlikeData(r record, below []record) bool {
	const unlikely = 0.05
	chance, signs := 1.0, 0
	for field, c := range r.cells {
		if f.na.amongNumbers(string(c.text)) || field == 0 && f.hasIndex {
			continue
		}
		counts := map[string]int{}
		values := 0
		for _, other := range below {
			if field >= len(other.cells) {
				continue
			}
			counts[string(other.cells[field].text)]++
			if f.isValue(other.cells[field]) {
				values++
			}
		}
		numeric := 2*values > len(below)
		if counts[string(c.text)] > 0 || values > 0 && f.isValue(c) {
			return false
		}
		novelty := 1 / float64(len(below)+1)
		if !numeric {
			novelty *= float64(countSingles(counts) + 1) // the Good–Turing chance of a new level
		}
		chance *= novelty
		if novelty <= 0.5 {
			signs++
		}
	}
	return signs > 1 && chance < unlikely
}

func countSingles(counts map[string]int) (singles int) {
	for _, count := range counts {
		if count == 1 {
			singles++
		}
	}
	return singles
}

func (f *file) inExtraHeaders(at int) bool {
	return len(f.extraHeaders) > 0 && at < f.extraHeaders[len(f.extraHeaders)-1].next
}

func (f *file) describeExtraHeaders() string {
	rows := listed(len(f.extraHeaders), func(k int) string {
		r := f.extraHeaders[k]
		first := r.cells[slices.IndexFunc(r.cells, func(c cell) bool { return len(c.text) > 0 })]
		return fmt.Sprintf("line %d (%.60q)", f.lineOf(r.at), first.String())
	})
	if len(f.extraHeaders) == 1 {
		return rows + " looks like a second header or a row of units"
	}
	return rows + " look like more header rows"
}

// noteRepeatedHeader remarks on a header that recurs among rows of text, as
// joining files leaves it.
func (t *reader) noteRepeatedHeader() {
	var first *word
	for _, c := range t.columns {
		if !c.isRead() || c.unnamed {
			continue
		}
		_, _, w := c.countWords(func(w *word) bool { return w.Text == c.name })
		if w == nil || first != nil && !onOneLine(first, w) {
			return
		}
		first = w
	}
	if first != nil && first.file.hasHeader && !t.oneColumn && len(first.file.extraHeaders) == 0 {
		first.file.note("line %d repeats the header; such rows count as data, unless they are removed", first.file.lineOf(first.at))
	}
}
