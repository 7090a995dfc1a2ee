package amd

// A variable is left stale if its list is longer than longList, and longRatio
// times as long as the new element's. That keeps the work of a step within a
// multiple of the arithmetic it stands for.
const (
	longList  = 100
	longRatio = 8
)

// deferLongLists decides which variables of the new element will be updated.
func (g *graph) deferLongLists(pivot int32) {
	p := &g.nodes[pivot]
	limit := max(longList, longRatio*int(p.length))
	for _, i := range g.list(p) {
		v := &g.nodes[i]
		switch {
		case int(v.length) > limit:
			v.kind = stale
		case v.kind == stale:
			g.refresh(i, pivot)
			v.degree = g.remaining
		}
	}
}

// refresh replaces each node in a stale list by the one that stands for it,
// leaving out the node omit.
func (g *graph) refresh(i, omit int32) {
	v := &g.nodes[i]
	list := g.list(v)
	g.work += len(list)
	stamp := g.markAll([]int32{i, omit})
	elements := list[:0]
	variables := g.variable[:0]
	for _, j := range list {
		j = g.successor(j)
		other := &g.nodes[j]
		if other.mark == stamp {
			continue
		}
		other.mark = stamp
		if other.kind == element {
			elements = append(elements, j)
		} else {
			variables = append(variables, j)
		}
	}
	copy(list[len(elements):], variables)
	g.variable = variables
	v.kind = variable
	v.elements = int32(len(elements))
	v.length = int32(len(elements) + len(variables))
}

// successor returns the variable or element that stands for a node.
func (g *graph) successor(i int32) int32 { return g.ancestor(g.ancestor(i, merged), absorbed) }

// revive queues a stale variable again, under its exact degree.
func (g *graph) revive(i int32) {
	g.refresh(i, i)
	v := &g.nodes[i]
	v.mark = g.newStamp()
	list := g.list(v)
	v.degree = g.weighUnmarked(list[v.elements:], v.mark)
	for _, e := range list[:v.elements] {
		v.degree += g.weighUnmarked(g.list(&g.nodes[e]), v.mark)
	}
	g.queue.push(i, v.degree)
}

// weighUnmarked marks the variables of a list, and weighs those that were not marked.
func (g *graph) weighUnmarked(list []int32, stamp int) (weight int32) {
	g.work += len(list)
	for _, j := range list {
		if other := &g.nodes[j]; other.isVariable() && other.mark != stamp {
			other.mark = stamp
			weight += other.weight
		}
	}
	return weight
}
