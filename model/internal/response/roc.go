package response

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/ranks"
)

const (
	mostBins = 1 << 18
	// coarsening is how many times its even share of the rows a bin may take
	// when there are mostBins of them. Merging then frees most of the room.
	coarsening = 8
)

// ROC is a histogram of the scores of two classes, in bounded memory, for the AUC.
type ROC []bin

// bin is the rows of each class at about one score.
type bin struct{ score, positives, negatives float64 }

// Add takes in the class, 0 or 1, of the latest of so many rows.
func (r ROC) Add(score float64, class, rows int) ROC {
	if len(r) == mostBins {
		r = r.Merged(float64(rows) * coarsening / mostBins)
	}
	return append(r, bin{score: score, positives: float64(class), negatives: float64(1 - class)})
}

// Merged sorts the bins in place, and joins equal scores, and neighbours up to size rows.
func (r ROC) Merged(size float64) ROC {
	if len(r) == 0 {
		return r
	}
	slices.SortFunc(r, func(a, b bin) int { return cmp.Compare(a.score, b.score) })
	merged := r[:1]
	for _, next := range r[1:] {
		last := &merged[len(merged)-1]
		rows := last.positives + last.negatives + next.positives + next.negatives
		if last.score != next.score {
			if rows > size {
				merged = append(merged, next)
				continue
			}
			last.score += (next.score - last.score) * (next.positives + next.negatives) / rows
		}
		last.positives += next.positives
		last.negatives += next.negatives
	}
	return merged
}

// AUC returns the share of pairs that are in order, a tie counting half. The
// bins must have been merged.
func (r ROC) AUC() float64 {
	var ordered, positives, negatives float64
	for _, bin := range r {
		ordered += bin.positives * (negatives + bin.negatives/2)
		positives += bin.positives
		negatives += bin.negatives
	}
	return ordered / (positives * negatives)
}

// Pooled returns the scores of all ranks' rows, which are exact while each has no
// more than its share of mostBins. The result is yet to be merged.
func (r ROC) Pooled(group *ranks.Group) ROC {
	if group == nil {
		return r
	}
	r = r.Merged(0)
	if room := mostBins / group.Size(); group.Total(float64(len(r))) > mostBins && len(r) > room {
		weight := 0.0
		for _, at := range r {
			weight += at.positives + at.negatives
		}
		r = r.Merged(2 * weight / float64(room)) // no two neighbours are then within that together
	}
	const fields = 3
	own := make([]float64, 0, fields*len(r))
	for _, at := range r {
		own = append(own, at.score, at.positives, at.negatives)
	}
	var all ROC
	for at := range slices.Chunk(slices.Concat(group.GatherLists(own)...), fields) {
		all = append(all, bin{score: at[0], positives: at[1], negatives: at[2]})
	}
	return all
}
