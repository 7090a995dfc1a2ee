package cd

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// greedy steps again and again on the few coordinates that a sweep moved most. A
// handful of nearly equal columns, as real text has, would otherwise hold up
// every sweep of the rest.
type greedy struct {
	moved  []ranking.Item
	moving []int
	from   []float64 // their values before a pass
}

// run works on the coordinates that have moved most since before, until they settle.
func (g *greedy) run(m *subproblem.Model, before []float64) {
	if m.Gram.InUse() || m.Distributed.Active() || m.Grouped() || len(before) < greedyLeastSize {
		return
	}
	least := math.Inf(1)
	g.moving = g.moving[:0]
	for _, item := range g.mostMoved(m, before) {
		least = min(least, item.Score)
		g.moving = append(g.moving, item.Index)
	}
	for pass := 0; pass < greedyPasses && len(g.moving) > 0; pass++ {
		g.pass(m, greedySettled*least)
	}
}

// pass steps once on each moving coordinate, and keeps those that moved further than settled.
func (g *greedy) pass(m *subproblem.Model, settled float64) {
	x := m.Main().X
	g.from = g.from[:0]
	for _, k := range g.moving {
		g.from = append(g.from, x[k])
	}
	m.RowParallel.MinimiseEach(g.moving)
	moving := g.moving[:0]
	for i, k := range g.moving {
		if math.Abs(x[k]-g.from[i])*m.Norm(k) > settled {
			moving = append(moving, k)
		}
	}
	g.moving = moving
}

func (g *greedy) mostMoved(m *subproblem.Model, before []float64) []ranking.Item {
	g.moved = g.moved[:0]
	for k, x := range m.Main().X {
		if x != before[k] {
			g.moved = append(g.moved, ranking.Item{Index: k, Score: math.Abs(x-before[k]) * m.Norm(k)})
		}
	}
	count := min(len(g.moved), len(before)/greedyOneIn)
	ranking.SelectBest(g.moved, count)
	return g.moved[:count]
}
