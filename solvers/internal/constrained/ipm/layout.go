package ipm

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

// layout numbers the nodes of the Newton system: the variables, a hub for each
// group, the rows of X, and the rows of A. A quadratic row of X with one entry joins its variable's own
// terms, rows of A that are multiples of each other share a node, and empty rows
// have none.
type layout struct {
	matrix kkt.Matrix
	// variables counts the columns that are not hubs.
	variables int
	// rowsFrom is where each column's line passes from other columns to rows.
	rowsFrom []int
	hubOf    []int32 // by variable; nil without groups

	lossNode []int32
	rowNode  []int32
	// rowFactor is each row of A over the first row of its node, which is its leader.
	rowFactor []float64
	leads     []bool
}

const noNode = -1

var errPattern = errors.New("interior: the problem does not have the pattern that was analysed")

func newLayout(p *Problem) *layout {
	l := &layout{variables: len(p.Variables), lossNode: make([]int32, len(p.Losses))}
	l.hubOf = findHubs(p)
	entries := make([]int32, len(p.Losses))
	for _, c := range p.X {
		for i := range c.Entries {
			entries[i]++
		}
	}
	nodes := len(p.Variables) + len(p.Groups)
	for i, count := range entries {
		l.lossNode[i] = noNode
		if count > 1 || count == 1 && p.Losses[i].Jump > 0 {
			l.lossNode[i] = int32(nodes)
			nodes++
		}
	}
	nodes = l.numberRows(p, nodes)
	l.findPattern(p, nodes)
	return l
}

func findHubs(p *Problem) []int32 {
	if len(p.Groups) == 0 {
		return nil
	}
	hubs := slices.Repeat([]int32{noNode}, len(p.Variables))
	for g, group := range p.Groups {
		for _, j := range group.Members {
			hubs[j] = int32(len(p.Variables) + g)
		}
	}
	return hubs
}

func (l *layout) grouped(j int) bool { return l.hubOf != nil && l.hubOf[j] != noNode }

// numberRows gives the rows of A nodes from next on, and returns the count of nodes.
func (l *layout) numberRows(p *Problem, next int) int {
	rows := transpose(p.A, len(p.B))
	l.rowNode = make([]int32, len(p.B))
	l.rowFactor = mem.Make[float64](len(p.B))
	l.leads = make([]bool, len(p.B))
	leaders := make(map[uint64]int32, len(p.B))
	for i := range p.B {
		index, value := rows.Line(i)
		if len(index) == 0 {
			l.rowNode[i] = noNode
			continue
		}
		key := hashDirection(index, value)
		if leader, found := leaders[key]; found {
			leaderIndex, leaderValue := rows.Line(int(leader))
			parallel := func(a, b float64) bool { return a/value[0] == b/leaderValue[0] }
			if slices.Equal(index, leaderIndex) && slices.EqualFunc(value, leaderValue, parallel) {
				l.rowNode[i] = l.rowNode[leader]
				l.rowFactor[i] = value[0] / leaderValue[0]
				continue
			}
		}
		leaders[key] = int32(i)
		l.rowNode[i], l.rowFactor[i], l.leads[i] = int32(next), 1, true
		next++
	}
	return next
}

// pivots marks the nodes whose diagonal has more than regularisation in it.
func (l *layout) pivots(p *Problem) []bool {
	pivots := make([]bool, l.matrix.Nodes())
	for j, v := range p.Variables {
		pivots[j] = v.SlopeAtZero > 0 || v.Ridge > 0 || finite(v.Lower) || finite(v.Upper)
		q, x := column(p.Q, j), column(p.X, j)
		pivots[j] = pivots[j] || q.Len() > 0
		for k := 0; k < x.Len() && !pivots[j]; k++ {
			pivots[j] = l.lossNode[x.Row(k)] == noNode
		}
	}
	for _, node := range l.lossNode {
		if node != noNode {
			pivots[node] = true
		}
	}
	// An active inequality is a poor pivot, which only a great saving justifies.
	if p.Inequalities > 2*len(p.Variables) {
		for _, node := range l.rowNode[:p.Inequalities] {
			if node != noNode {
				pivots[node] = true
			}
		}
	}
	return pivots
}

// hashDirection hashes a row so that its multiples agree.
func hashDirection(index []int32, value []float64) uint64 {
	const mix = 0x9e3779b97f4a7c15
	var hash uint64
	for k, j := range index {
		hash = (hash ^ uint64(j)) * mix
		hash = (hash ^ hash>>32 ^ math.Float64bits(value[k]/value[0])) * mix
		hash ^= hash >> 32
	}
	return hash
}

// transpose returns the nonzeros of a matrix by rows.
func transpose(matrix []kernel.Column, rows int) *kkt.Matrix {
	t := &kkt.Matrix{Start: make([]int, rows+1)}
	for _, c := range matrix {
		for i, v := range c.Entries {
			if v != 0 {
				t.Start[i+1]++
			}
		}
	}
	for i := range rows {
		t.Start[i+1] += t.Start[i]
	}
	t.Index = make([]int32, t.Start[rows])
	t.Value = mem.Make[float64](t.Start[rows])
	next := slices.Clone(t.Start)
	for j, c := range matrix {
		for i, v := range c.Entries {
			if v != 0 {
				t.Index[next[i]], t.Value[next[i]] = int32(j), v
				next[i]++
			}
		}
	}
	return t
}

// eachEntry visits the line of column j in order.
func (l *layout) eachEntry(p *Problem, j int, visit func(node int32, v float64)) {
	if j >= l.variables {
		for _, member := range p.Groups[j-l.variables].Members {
			visit(int32(member), 0)
		}
		return
	}
	q := column(p.Q, j)
	for i, v := range q.Entries {
		if i != j {
			visit(int32(i), v)
		}
	}
	if l.grouped(j) {
		visit(l.hubOf[j], 0)
	}
	x := column(p.X, j)
	for i, v := range x.Entries {
		if node := l.lossNode[i]; node != noNode {
			visit(node, v)
		}
	}
	a := column(p.A, j)
	for i, v := range a.Entries {
		if l.leads[i] && v != 0 {
			visit(l.rowNode[i], v)
		}
	}
}

func (l *layout) findPattern(p *Problem, nodes int) {
	n := len(p.Variables) + len(p.Groups)
	start := make([]int, nodes+1)
	for j := range n {
		l.eachEntry(p, j, func(node int32, _ float64) {
			start[j+1]++
			if int(node) >= n {
				start[node+1]++
			}
		})
	}
	for k := range nodes {
		start[k+1] += start[k]
	}
	index := make([]int32, start[nodes])
	next := slices.Clone(start)
	l.rowsFrom = slices.Clone(start[:n])
	for j := range n {
		l.eachEntry(p, j, func(node int32, _ float64) {
			index[next[j]] = node
			next[j]++
			if int(node) < n {
				l.rowsFrom[j]++
				return
			}
			index[next[node]] = int32(j)
			next[node]++
		})
	}
	l.matrix = kkt.Matrix{Columns: n, Start: start, Index: index}
}

// load copies the problem's entries, which may leave out some of the pattern.
func (l *layout) load(p *Problem) error {
	m := &l.matrix
	if len(p.Variables) != l.variables || len(p.Losses) != len(l.lossNode) || len(p.B) != len(l.rowNode) {
		return errPattern
	}
	if !slices.Equal(findHubs(p), l.hubOf) {
		return errPattern
	}
	if m.Value == nil {
		m.Value = mem.Make[float64](len(m.Index))
	}
	clear(m.Value)
	next := slices.Clone(m.Start)
	fits := true
	for j := range m.Columns {
		index, value := m.Line(j)
		at := 0
		l.eachEntry(p, j, func(node int32, v float64) {
			for at < len(index) && index[at] < node {
				at++
			}
			if at == len(index) || index[at] != node {
				fits = false
				return
			}
			value[at] = v
		})
		for q := l.rowsFrom[j]; q < m.Start[j+1]; q++ {
			m.Value[next[m.Index[q]]] = m.Value[q]
			next[m.Index[q]]++
		}
	}
	if !fits {
		return errPattern
	}
	return nil
}
