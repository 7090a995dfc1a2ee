package ranks

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Place returns how many rows the ranks before this one hold, and how many all do.
func (g *Group) Place(rows int) (first, total int) {
	for rank, count := range g.Gather(float64(rows)) {
		if rank < g.Rank() {
			first += int(count[0])
		}
		total += int(count[0])
	}
	return first, total
}

// Union returns the values that any rank has, ascending and each once.
func (g *Group) Union(values []float64) []float64 {
	all := slices.Concat(g.GatherLists(values)...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Median returns the upper median of all ranks' values, which must not be negative.
// It finds its bits a byte at a time, from how many values have each.
func (g *Group) Median(values []float64) float64 {
	const bitsInByte = 8
	var found uint64
	place := -1.0 // among the values that begin with the bits found
	for shift := 64 - bitsInByte; shift >= 0; shift -= bitsInByte {
		var counts [1 << bitsInByte]float64
		for _, v := range values {
			if bits := math.Float64bits(math.Abs(v)) >> shift; bits>>bitsInByte == found {
				counts[byte(bits)]++
			}
		}
		g.Sum(counts[:])
		if place < 0 {
			place = math.Floor(floats.Sum(counts[:]) / 2)
		}
		next := 0
		for ; next+1 < len(counts) && counts[next] <= place; next++ {
			place -= counts[next]
		}
		found = found<<bitsInByte | uint64(next)
	}
	return math.Float64frombits(found)
}

// Condense returns a few weighted labels that have the same best constant as those of
// all ranks, under a loss for which the classes' weights or the mean label settle that.
// A lone process gets its own back.
func (g *Group) Condense(labels, weights []float64, classes bool) (fewLabels, fewWeights []float64) {
	switch {
	case g == nil:
		return labels, weights
	case classes:
		totals := make([]float64, 2)
		for i, y := range labels {
			totals[int(y+1)/2] += weights[i]
		}
		g.Sum(totals)
		return []float64{-1, 1}, totals
	}
	_, _, mean := g.Summarise(labels, weights)
	return []float64{mean}, []float64{1}
}

// Summarise returns the range and the weighted mean of all ranks' values that have weight.
func (g *Group) Summarise(values, weights []float64) (lowest, highest, mean float64) {
	lowest, highest = math.Inf(1), math.Inf(-1)
	for i, v := range values {
		if weights[i] > 0 {
			lowest = min(lowest, v)
			highest = max(highest, v)
		}
	}
	var sum, weight float64
	for _, rank := range g.Gather(lowest, highest, floats.Dot(weights, values), floats.Sum(weights)) {
		lowest = min(lowest, rank[0])
		highest = max(highest, rank[1])
		sum += rank[2]
		weight += rank[3]
	}
	return lowest, highest, min(max(sum/weight, lowest), highest)
}
