package amd

import "slices"

type kind uint8

const (
	variable kind = iota // not yet eliminated; lists its elements, then its variables
	stale                // a variable whose list may name nodes that have since gone
	element              // an eliminated pivot; lists its variables
	absorbed             // an element that lies within its parent
	merged               // a variable that is eliminated with its parent
	dense                // set aside
)

type node struct {
	start int // of its list in the pool
	// mark is compared with stamps, which only grow, so it is never cleared.
	mark     int
	length   int32
	elements int32 // how many of a variable's list are elements
	weight   int32 // how many of the matrix's columns the node stands for
	// degree is the weight of an element's variables. For a variable it bounds
	// the weight of its neighbours from above, and for a stale one from below.
	degree int32
	parent int32
	kind   kind
	inside bool // a variable of the element being formed
}

func (v *node) isVariable() bool { return v.kind <= stale }

// graph is the quotient graph of a partly eliminated matrix.
type graph struct {
	nodes     []node
	pool      []int32 // all lists; new ones are appended
	spare     []int32 // where the pool is compacted to
	queue     queue
	pivots    []int32
	remaining int32 // the weight of all variables
	stamp     int
	work      int // list entries read

	// Variables with equal hashes are chained, to find those with equal lists.
	bucket   []int32
	hashed   []hashed
	variable []int32 // scratch for one list
}

func newGraph(start []int, index []int32) *graph {
	n := len(start) - 1
	g := &graph{
		nodes:  make([]node, n),
		queue:  newQueue(n),
		pivots: make([]int32, 0, n),
	}
	g.join(start, index)
	g.dropRepeats()
	g.setAsideDense()
	for i := range g.nodes {
		v := &g.nodes[i]
		if v.kind == variable {
			v.weight = 1
			v.degree = v.length
			g.queue.push(int32(i), v.degree)
			g.remaining++
		}
	}
	return g
}

func (g *graph) list(v *node) []int32 { return g.pool[v.start : v.start+int(v.length)] }

// newStamp returns a value above every mark.
func (g *graph) newStamp() int {
	g.stamp++
	return g.stamp
}

// join lists each edge at both its ends.
func (g *graph) join(start []int, index []int32) {
	for j := range g.nodes {
		for _, i := range index[start[j]:start[j+1]] {
			if int(i) != j {
				g.nodes[i].length++
				g.nodes[j].length++
			}
		}
	}
	total := 0
	for i := range g.nodes {
		v := &g.nodes[i]
		v.start = total
		total += int(v.length)
		v.length = 0
	}
	// The lists never outgrow their first total, so this leaves room for any new
	// element after compacting, and makes compacting rare.
	g.pool = make([]int32, total, total+total/2+2*len(g.nodes))
	add := func(v *node, neighbour int32) {
		g.pool[v.start+int(v.length)] = neighbour
		v.length++
	}
	for j := range g.nodes {
		for _, i := range index[start[j]:start[j+1]] {
			if int(i) != j {
				add(&g.nodes[i], int32(j))
				add(&g.nodes[j], i)
			}
		}
	}
}

func (g *graph) dropRepeats() {
	seenBy := slices.Repeat([]int32{none}, len(g.nodes))
	for i := range int32(len(g.nodes)) {
		v := &g.nodes[i]
		list := g.list(v)
		v.length = 0
		for _, j := range list {
			if seenBy[j] != i {
				seenBy[j] = i
				list[v.length] = j
				v.length++
			}
		}
	}
}

func (g *graph) setAsideDense() {
	threshold := denseThreshold(len(g.nodes))
	found := false
	for i := range g.nodes {
		if v := &g.nodes[i]; v.length > threshold {
			*v = node{kind: dense, degree: v.length}
			found = true
		}
	}
	if !found {
		return
	}
	for i := range g.nodes {
		v := &g.nodes[i]
		list := g.list(v)
		v.length = 0
		for _, j := range list {
			if g.nodes[j].kind != dense {
				list[v.length] = j
				v.length++
			}
		}
	}
}

// makeRoom ensures that a list of all variables can be appended to the pool.
func (g *graph) makeRoom() {
	if cap(g.pool)-len(g.pool) >= int(g.remaining) {
		return
	}
	if g.spare == nil {
		g.spare = make([]int32, 0, cap(g.pool))
	}
	packed := g.spare[:0]
	for i := range g.nodes {
		if v := &g.nodes[i]; v.kind <= element {
			list := g.list(v)
			v.start = len(packed)
			packed = append(packed, list...)
		}
	}
	g.pool, g.spare = packed, g.pool
}
