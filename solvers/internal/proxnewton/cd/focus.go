package cd

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// focus steps again and again on the few coordinates that a sweep moved most. A
// handful of nearly equal columns, as real text has, would otherwise hold up
// every sweep of the rest.
type focus struct {
	moved    []ranking.Item
	restless []int
	from     []float64 // their values before a pass
}

// calm works on the coordinates that have moved most since before, until they settle.
func (f *focus) calm(m *subproblem.Model, before []float64) {
	if m.InGram() || m.SumsPulls() || m.Grouped() || len(before) < focusLeastSize {
		return
	}
	least := math.Inf(1)
	f.restless = f.restless[:0]
	for _, item := range f.mostMoved(m, before) {
		least = min(least, item.Score)
		f.restless = append(f.restless, item.Index)
	}
	for pass := 0; pass < focusPasses && len(f.restless) > 0; pass++ {
		f.pass(m, focusCalm*least)
	}
}

// pass steps once on each restless coordinate, and keeps those that moved further than calm.
func (f *focus) pass(m *subproblem.Model, calm float64) {
	x := m.Main().X
	f.from = f.from[:0]
	for _, k := range f.restless {
		f.from = append(f.from, x[k])
	}
	m.MinimiseEach(f.restless)
	moving := f.restless[:0]
	for i, k := range f.restless {
		if math.Abs(x[k]-f.from[i])*m.Norm(k) > calm {
			moving = append(moving, k)
		}
	}
	f.restless = moving
}

func (f *focus) mostMoved(m *subproblem.Model, before []float64) []ranking.Item {
	f.moved = f.moved[:0]
	for k, x := range m.Main().X {
		if x != before[k] {
			f.moved = append(f.moved, ranking.Item{Index: k, Score: math.Abs(x-before[k]) * m.Norm(k)})
		}
	}
	count := min(len(f.moved), len(before)/focusOneIn)
	ranking.SelectBest(f.moved, count)
	return f.moved[:count]
}
