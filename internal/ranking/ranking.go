// Package ranking picks the items with the highest scores.
package ranking

import (
	"cmp"
	"math"
	"slices"
)

// Item is something's index, and its score.
type Item struct {
	Index int
	Score float64
}

// SelectBest moves the best count items, and all of infinite score, to the
// front in linear time. It returns the number of infinite ones.
func SelectBest(items []Item, count int) (infinite int) {
	for i := range items {
		if math.IsInf(items[i].Score, 1) {
			items[i], items[infinite] = items[infinite], items[i]
			infinite++
		}
	}
	first, last := infinite, len(items)-1
	for first < last && count > infinite {
		endOfBetter, startOfWorse := partition(items, first, last)
		switch {
		case count <= endOfBetter:
			last = endOfBetter
		case count >= startOfWorse:
			first = startOfWorse
		default:
			return infinite
		}
	}
	return infinite
}

// partition is Hoare's, on items[first:last+1].
func partition(items []Item, first, last int) (endOfBetter, startOfWorse int) {
	pivot := items[(first+last)/2].Score
	i, j := first, last
	for i <= j {
		for items[i].Score > pivot {
			i++
		}
		for items[j].Score < pivot {
			j--
		}
		if i <= j {
			items[i], items[j] = items[j], items[i]
			i++
			j--
		}
	}
	return j, i
}

// BestFirst sorts the items, and returns their indices.
func BestFirst(items []Item) (indices []int) {
	slices.SortFunc(items, func(a, b Item) int { return cmp.Or(cmp.Compare(b.Score, a.Score), a.Index-b.Index) })
	for _, item := range items {
		indices = append(indices, item.Index)
	}
	return indices
}
