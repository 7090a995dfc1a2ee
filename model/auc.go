package model

import (
	"cmp"
	"slices"
)

const (
	mostRanks = 1 << 18
	// coarsening is how many times its even share of the rows a rank may take
	// when they are full. Merging then frees most of the room.
	coarsening = 8
)

// scoreRanks is the scores of two classes in bounded memory, for the AUC.
type scoreRanks []rank

// rank is the rows of each class at about one score.
type rank struct{ score, positives, negatives float64 }

// add takes in the class, 0 or 1, of the latest of so many rows.
func (r scoreRanks) add(score float64, class, rows int) scoreRanks {
	if len(r) == mostRanks {
		r = r.merged(float64(rows) * coarsening / mostRanks)
	}
	return append(r, rank{score: score, positives: float64(class), negatives: float64(1 - class)})
}

// merged sorts the ranks in place, and joins equal scores, and neighbours up to size rows.
func (r scoreRanks) merged(size float64) scoreRanks {
	if len(r) == 0 {
		return r
	}
	slices.SortFunc(r, func(a, b rank) int { return cmp.Compare(a.score, b.score) })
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

// auc returns the share of pairs that are in order, a tie counting half. The
// ranks must have been merged.
func (r scoreRanks) auc() float64 {
	var ordered, positives, negatives float64
	for _, rank := range r {
		ordered += rank.positives * (negatives + rank.negatives/2)
		positives += rank.positives
		negatives += rank.negatives
	}
	return ordered / (positives * negatives)
}
