package amd

import (
	"math/bits"
	"slices"
)

// eliminate turns a variable into an element and updates its neighbours. It
// returns how many columns went, and how many rows lie below them in the factor.
func (g *graph) eliminate(pivot int32) (columns, below int32) {
	p := &g.nodes[pivot]
	g.pivots = append(g.pivots, pivot)
	g.formElement(pivot)
	g.deferLongLists(pivot)
	base := g.measureOverlaps(p)
	g.updateLists(pivot, base)
	g.mergeTwins()
	g.remaining -= p.weight
	g.requeue(p)
	return p.weight, p.degree
}

// formElement replaces the pivot's list by all the variables it reaches, and
// absorbs the elements through which it reaches them.
func (g *graph) formElement(pivot int32) {
	g.makeRoom()
	p := &g.nodes[pivot]
	list := g.list(p)
	p.kind = element
	p.degree = 0
	if p.elements == 0 {
		p.length = int32(len(g.gather(list[:0], list, p)))
		return
	}
	p.start = len(g.pool)
	for _, e := range list[:p.elements] {
		if old := &g.nodes[e]; old.kind == element {
			g.pool = g.gather(g.pool, g.list(old), p)
			old.kind = absorbed
			old.parent = pivot
		}
	}
	g.pool = g.gather(g.pool, list[p.elements:], p)
	p.length = int32(len(g.pool) - p.start)
}

// gather appends the variables of a list that are not yet inside the element p.
func (g *graph) gather(members, list []int32, p *node) []int32 {
	g.work += len(list) + 1
	for _, i := range list {
		if v := &g.nodes[i]; v.isVariable() && !v.inside {
			v.inside = true
			p.degree += v.weight
			g.queue.remove(i, v.degree)
			members = append(members, i)
		}
	}
	return members
}

// measureOverlaps sets the mark of each element that meets p to base plus the
// weight of its variables outside p. Stale variables count as outside.
func (g *graph) measureOverlaps(p *node) (base int) {
	base = g.newStamp()
	g.stamp += len(g.nodes)
	nodes := g.nodes
	for _, i := range g.list(p) {
		v := &nodes[i]
		if v.kind == stale {
			continue
		}
		weight := int(v.weight)
		for _, e := range g.list(v)[:v.elements] {
			other := &nodes[e]
			if other.mark < base {
				other.mark = base + int(other.degree)
			}
			other.mark -= weight
		}
	}
	return base
}

// updateLists rewrites the list of each variable of the new element. One that is
// left with no other neighbour is eliminated with the pivot, at no cost in fill.
func (g *graph) updateLists(pivot int32, base int) {
	p := &g.nodes[pivot]
	g.hashed = g.hashed[:0]
	for _, i := range g.list(p) {
		v := &g.nodes[i]
		if v.kind == stale {
			continue
		}
		outside, hash := g.prune(v, pivot, base)
		if v.length == 0 {
			v.kind = merged
			v.parent = pivot
			p.weight += v.weight
			p.degree -= v.weight
			continue
		}
		v.degree = int32(min(int(v.degree), outside))
		g.addElement(v, pivot)
		g.hashed = append(g.hashed, hashed{node: i, hash: hash})
	}
}

// prune drops from a variable's list all that the new element covers. It returns
// a bound on the weight of the neighbours outside that element, and a hash.
func (g *graph) prune(v *node, pivot int32, base int) (outside int, hash uint32) {
	nodes := g.nodes
	list := g.list(v)
	g.work += len(list)
	kept := 0
	for _, e := range list[:v.elements] {
		other := &nodes[e]
		if other.kind != element {
			continue
		}
		if other.mark == base {
			other.kind = absorbed
			other.parent = pivot
			continue
		}
		outside += other.mark - base
		hash += uint32(e)
		list[kept] = e
		kept++
	}
	variables := list[v.elements:]
	v.elements = int32(kept)
	for _, j := range variables {
		if other := &nodes[j]; other.isVariable() && !other.inside {
			outside += int(other.weight)
			hash += uint32(j)
			list[kept] = j
			kept++
		}
	}
	v.length = int32(kept)
	return outside, hash
}

// addElement puts e first in a pruned list. There is room, since whatever joined
// the variable to the pivot has been dropped.
func (g *graph) addElement(v *node, e int32) {
	v.length++
	list := g.list(v)
	list[len(list)-1] = list[v.elements]
	list[v.elements] = list[0]
	list[0] = e
	v.elements++
}

// hashed is an updated variable, and the place of the one before it in its bucket.
type hashed struct {
	node, next int32
	hash       uint32
}

// mergeTwins makes one variable of all those just updated that have equal lists.
func (g *graph) mergeTwins() {
	if len(g.hashed) < 2 {
		return
	}
	size := 2 << bits.Len(uint(len(g.hashed)))
	if size > len(g.bucket) {
		g.bucket = slices.Repeat([]int32{none}, size)
	}
	mask := uint32(size - 1)
	for k := range g.hashed {
		h := &g.hashed[k]
		h.next = g.bucket[h.hash&mask]
		g.bucket[h.hash&mask] = int32(k)
	}
	for k := len(g.hashed) - 1; k >= 0; k-- {
		h := g.hashed[k]
		g.bucket[h.hash&mask] = none
		if h.next != none && g.nodes[h.node].kind == variable {
			g.mergeInto(h)
		}
	}
}

// mergeInto merges into a variable its twins further along its bucket.
func (g *graph) mergeInto(h hashed) {
	v := &g.nodes[h.node]
	stamp := 0
	for k := h.next; k != none; k = g.hashed[k].next {
		twin := &g.nodes[g.hashed[k].node]
		if g.hashed[k].hash != h.hash || twin.kind != variable || twin.length != v.length {
			continue
		}
		if stamp == 0 {
			stamp = g.markAll(g.list(v))
		}
		if g.allMarked(g.list(twin), stamp) {
			twin.kind = merged
			twin.parent = h.node
			v.weight += twin.weight
		}
	}
}

func (g *graph) markAll(list []int32) (stamp int) {
	stamp = g.newStamp()
	for _, i := range list {
		g.nodes[i].mark = stamp
	}
	return stamp
}

func (g *graph) allMarked(list []int32, stamp int) bool {
	for _, i := range list {
		if g.nodes[i].mark != stamp {
			return false
		}
	}
	return true
}

// requeue gives the variables of the new element their degrees, and drops from
// its list those that were merged.
func (g *graph) requeue(p *node) {
	list := g.list(p)
	p.length = 0
	for _, i := range list {
		v := &g.nodes[i]
		if !v.isVariable() {
			continue
		}
		within := int(p.degree - v.weight)
		degree := int(v.degree) + within
		if v.kind == stale {
			degree = max(int(v.degree-p.weight), within)
		}
		v.degree = int32(min(degree, int(g.remaining-v.weight)))
		v.inside = false
		g.queue.push(i, v.degree)
		list[p.length] = i
		p.length++
	}
}
