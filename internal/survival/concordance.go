package survival

import (
	"cmp"
	"slices"
)

// Concordance returns Harrell's index: among the pairs of one stratum in which one
// row is known to have had its event first, the share in which that row has the
// higher score. Equal scores count a half, and a pair has the product of its rows'
// weights. It is NaN if there is no such pair, and takes time n·log n.
func (r *RiskSets) Concordance(score []float64) float64 {
	var agreeing, pairs float64
	ranks := make([]int32, len(r.order))
	r.eachPeriod(len(r.eventTimes), func(from, to int) {
		outliving := make(rankWeights, 1+r.rank(ranks, score, r.eventTimes[from].from, r.eventTimes[to-1].to))
		total := 0.0
		add := func(from, to int32) {
			for at := from; at < to; at++ {
				outliving.add(ranks[at], r.weights[at])
				total += r.weights[at]
			}
		}
		for _, m := range r.eventTimes[from:to] {
			add(m.from, m.events)
			for at := m.events; at < m.to; at++ {
				agreeing += r.weights[at] * (outliving.upTo(ranks[at]-1) + outliving.upTo(ranks[at])) / 2
				pairs += r.weights[at] * total
			}
			add(m.events, m.to)
		}
	})
	return agreeing / pairs
}

// rank numbers the different scores of the places [from, to) from 1, and returns their count.
func (r *RiskSets) rank(ranks []int32, score []float64, from, to int32) (count int32) {
	type scored struct {
		score float64
		at    int32
	}
	sorted := make([]scored, 0, to-from)
	for at := from; at < to; at++ {
		sorted = append(sorted, scored{score[r.order[at]], at})
	}
	slices.SortFunc(sorted, func(a, b scored) int { return cmp.Compare(a.score, b.score) })
	for n, s := range sorted {
		if n == 0 || s.score != sorted[n-1].score {
			count++
		}
		ranks[s.at] = count
	}
	return count
}

// rankWeights is a Fenwick tree of the weight at each rank.
type rankWeights []float64

func (t rankWeights) add(rank int32, weight float64) {
	for ; int(rank) < len(t); rank += rank & -rank {
		t[rank] += weight
	}
}

func (t rankWeights) upTo(rank int32) (sum float64) {
	for ; rank > 0; rank &= rank - 1 {
		sum += t[rank]
	}
	return sum
}
