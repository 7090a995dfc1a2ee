// Package amd finds an order of elimination that keeps the factor of a
// sparse symmetric matrix sparse.
//
// The method is that of Amestoy, Davis and Duff, "An approximate minimum degree
// ordering algorithm" (1996). An eliminated node becomes an element, which
// stands for the clique of its neighbours, so the graph never grows. Degrees are
// bounded from above rather than counted.
//
// It departs from the paper in two ways, both because updating a node costs the
// length of its list each time a neighbour goes. Dense nodes are set aside and
// ordered last. A node whose list is merely long beside the pivot's is left
// stale, under a lower bound on its degree, until it could be the next pivot.
package amd

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

var (
	// ErrStopped reports that the caller's stop function asked for an end.
	ErrStopped = errors.New("the factorisation was stopped")
	// ErrTooCostly reports a factor that would cost more than the caller allows.
	ErrTooCostly = errors.New("the factorisation would cost more than its limit")
)

// Limits end the search early. The zero value sets none.
type Limits struct {
	// Flops bounds the sum of the squared lengths of the factor's columns, and
	// Entries the sum of their lengths. The search gives up only once a bound is
	// sure to be passed, and may not notice that one is.
	Flops, Entries float64
	// Stop is asked now and then whether to give up.
	Stop func() bool
}

const (
	// A node is dense if it has more than denseFactor·√n neighbours.
	denseFactor = 10
	// pollWork is how many list entries are read between two calls of Stop.
	pollWork = 1 << 18
)

// Bytes bounds the memory that MinimumDegree takes for a pattern.
func Bytes(n, entries int) float64 {
	const perNode, perEntry = 96, 24
	return perNode*float64(n) + perEntry*float64(entries)
}

// MinimumDegree returns the nodes in their order of elimination. Node j is joined
// to each of index[start[j]:start[j+1]]. An edge need be given from one end only;
// loops and repeats are ignored.
func MinimumDegree(start []int, index []int32, limits Limits) ([]int32, error) {
	g := newGraph(start, index)
	if err := g.eliminateAll(limits); err != nil {
		return nil, err
	}
	return g.order(), nil
}

func (g *graph) eliminateAll(limits Limits) error {
	var spent cost
	nextPoll := 0
	for g.remaining > 0 {
		if limits.Stop != nil && g.work >= nextPoll {
			if limits.Stop() {
				return ErrStopped
			}
			nextPoll = g.work + pollWork
		}
		pivot := g.queue.popLeast()
		if g.nodes[pivot].kind == stale {
			g.revive(pivot)
			continue
		}
		columns, below := g.eliminate(pivot)

		// The pivot's neighbours are a clique, which costs the same in any order.
		sure := spent.plus(cliqueCost(columns + below))
		if sure.exceeds(limits) {
			return ErrTooCostly
		}
		spent = sure.minus(cliqueCost(below))
	}
	return nil
}

// order lists each pivot followed by the nodes that went with it, and then the
// dense nodes, sparsest first.
func (g *graph) order() []int32 {
	order := make([]int32, len(g.nodes))
	next := make([]int32, len(g.nodes))
	placed := int32(0)
	for _, pivot := range g.pivots {
		order[placed] = pivot
		next[pivot] = placed + 1
		placed += g.nodes[pivot].weight
	}
	last := order[placed:placed]
	for i := range int32(len(g.nodes)) {
		switch g.nodes[i].kind {
		case dense:
			last = append(last, i)
		case merged:
			pivot := g.ancestor(i, merged)
			order[next[pivot]] = i
			next[pivot]++
		}
	}
	slices.SortStableFunc(last, func(a, b int32) int {
		return cmp.Compare(g.nodes[a].degree, g.nodes[b].degree)
	})
	return order
}

// ancestor follows parents past all nodes of one kind, and shortens the path for the next search.
func (g *graph) ancestor(i int32, past kind) int32 {
	end := i
	for g.nodes[end].kind == past {
		end = g.nodes[end].parent
	}
	for i != end {
		i, g.nodes[i].parent = g.nodes[i].parent, end
	}
	return end
}

func denseThreshold(n int) int32 {
	return int32(denseFactor * math.Sqrt(float64(n)))
}

type cost struct{ flops, entries float64 }

// cliqueCost is the cost of a full triangle of the given order.
func cliqueCost(order int32) cost {
	n := float64(order)
	return cost{flops: n * (n + 1) * (2*n + 1) / 6, entries: n * (n + 1) / 2}
}

func (c cost) plus(d cost) cost  { return cost{c.flops + d.flops, c.entries + d.entries} }
func (c cost) minus(d cost) cost { return cost{c.flops - d.flops, c.entries - d.entries} }

func (c cost) exceeds(limits Limits) bool {
	return limits.Flops > 0 && c.flops > limits.Flops || limits.Entries > 0 && c.entries > limits.Entries
}
