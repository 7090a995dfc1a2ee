package ldl

import "slices"

const none = -1

// tree is an elimination tree, numbered so that each subtree is a range of
// columns that ends at its root.
type tree struct {
	order  []int32 // the matrix's column at each place
	parent []int32 // the first row below the diagonal of L's column, or none
	count  []int32 // the nonzeros of L's column, with its diagonal
}

// newTree finds the tree of a matrix in the given order, which it rearranges
// without changing the fill.
func newTree(pattern Pattern, order []int32, stop func() bool) (tree, error) {
	place := inverse(order)
	poll := poller{stop: stop}
	work := len(pattern.Index) + len(order)

	parent := parents(permuted(pattern, place, upper))
	if err := poll.check(work); err != nil {
		return tree{}, err
	}
	// Counting needs a postorder, and the final postorder needs the counts.
	t := tree{order: order, parent: parent, count: make([]int32, len(order))}
	t = t.renumbered(t.postorder())
	t.countColumns(permuted(pattern, inverse(t.order), lower))
	if err := poll.check(work); err != nil {
		return tree{}, err
	}
	return t.renumbered(t.postorder()), nil
}

type triangle bool

const (
	upper triangle = true
	lower triangle = false
)

// locate returns the row and column that an entry or its mirror has in the triangle.
func (t triangle) locate(i, j int32) (row, column int32) {
	if t == upper {
		return min(i, j), max(i, j)
	}
	return max(i, j), min(i, j)
}

// permuted returns one triangle, without its diagonal, of the matrix whose row
// and column j have moved to place[j].
func permuted(p Pattern, place []int32, half triangle) Pattern {
	n := p.order()
	// Counts sit two ahead, so that filling leaves each start where it belongs.
	start := make([]int, n+2)
	for j := range n {
		for _, i := range p.column(j) {
			if int(i) != j {
				_, column := half.locate(place[i], place[j])
				start[column+2]++
			}
		}
	}
	for j := range n {
		start[j+2] += start[j+1]
	}
	index := make([]int32, start[n+1])
	for j := range n {
		for _, i := range p.column(j) {
			if int(i) != j {
				row, column := half.locate(place[i], place[j])
				index[start[column+1]] = row
				start[column+1]++
			}
		}
	}
	return Pattern{Start: start[:n+1], Index: index}
}

// parents finds the elimination tree of an upper triangle, by Liu's method (1986).
func parents(p Pattern) []int32 {
	parent := slices.Repeat([]int32{none}, p.order())
	shortcut := slices.Repeat([]int32{none}, p.order())
	for j := range int32(p.order()) {
		for _, i := range p.column(int(j)) {
			for shortcut[i] != none && shortcut[i] != j {
				i, shortcut[i] = shortcut[i], j
			}
			if shortcut[i] == none {
				shortcut[i] = j
				parent[i] = j
			}
		}
	}
	return parent
}

// subtreeSizes counts each column's descendants, itself included.
func (t tree) subtreeSizes() []int32 {
	size := slices.Repeat([]int32{1}, len(t.parent))
	for j, parent := range t.parent {
		if parent != none {
			size[parent] += size[j]
		}
	}
	return size
}

// postorder returns a new place for each column. The longest child comes just
// before its parent, where the two can share a panel.
func (t tree) postorder() []int32 {
	n := int32(len(t.parent))
	size := t.subtreeSizes()
	longest := slices.Repeat([]int32{none}, int(n))
	for j, parent := range t.parent {
		if parent != none && (longest[parent] == none || t.count[j] >= t.count[longest[parent]]) {
			longest[parent] = int32(j)
		}
	}
	// Each subtree's range is handed out from its end downward.
	place := make([]int32, n)
	free := make([]int32, n)
	freeForRoots := n - 1
	for j := n - 1; j >= 0; j-- {
		switch parent := t.parent[j]; {
		case parent == none:
			place[j] = freeForRoots
			freeForRoots -= size[j]
		case longest[parent] == j:
			place[j] = place[parent] - 1
		default:
			place[j] = free[parent]
			free[parent] -= size[j]
		}
		if longest[j] != none {
			free[j] = place[j] - 1 - size[longest[j]]
		}
	}
	return place
}

func (t tree) renumbered(place []int32) tree {
	n := len(place)
	moved := tree{order: make([]int32, n), parent: slices.Repeat([]int32{none}, n), count: make([]int32, n)}
	for j, k := range place {
		moved.order[k] = t.order[j]
		moved.count[k] = t.count[j]
		if t.parent[j] != none {
			moved.parent[k] = place[t.parent[j]]
		}
	}
	return moved
}

// countColumns fills count from the lower triangle, by the method of Gilbert, Ng
// and Peyton (1994). Row i of L is a subtree with root i. It puts +1 on each of
// its leaves, and −1 where the paths from successive leaves meet and above its
// root. The sum over a column's descendants is then the number of rows it is in.
func (t tree) countColumns(p Pattern) {
	n := len(t.parent)
	size := t.subtreeSizes()
	lastEntry := slices.Repeat([]int32{none}, n) // of each row, among the columns so far
	lastLeaf := slices.Repeat([]int32{none}, n)
	ancestor := slices.Repeat([]int32{none}, n) // links each finished column towards its root
	for j := range int32(n) {
		if size[j] == 1 {
			t.count[j]++
		}
		firstDescendant := j - size[j] + 1
		for _, i := range p.column(int(j)) {
			if lastEntry[i] < firstDescendant {
				t.count[j]++
				if lastLeaf[i] != none {
					t.count[root(ancestor, lastLeaf[i])]--
				}
				lastLeaf[i] = j
			}
			lastEntry[i] = j
		}
		if parent := t.parent[j]; parent != none {
			t.count[parent] += t.count[j] - 1
			ancestor[j] = parent
		}
	}
}

// root follows links to their end, and shortens the path for the next search.
func root(link []int32, i int32) int32 {
	end := i
	for link[end] != none {
		end = link[end]
	}
	for i != end {
		i, link[i] = link[i], end
	}
	return end
}
