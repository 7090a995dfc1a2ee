package inner

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// focus steps again and again on the few coordinates that a sweep moved most. A
// handful of nearly equal columns, as real text has, would otherwise hold up
// every sweep of the rest.
type focus struct{ restless []ranking.Item }

// calm works on the coordinates that have moved most since before, until they settle.
func (f *focus) calm(m *local.Model, before []float64) {
	if m.InGram() || m.Grouped() || len(before) < tuning.FocusLeastSize {
		return
	}
	v := m.Main()
	restless := f.mostMoved(m, before)
	least := math.Inf(1)
	for _, item := range restless {
		least = min(least, item.Score)
	}
	for pass := 0; pass < tuning.FocusPasses && len(restless) > 0; pass++ {
		moving := restless[:0]
		for _, item := range restless {
			k := item.Index
			from := v.X[k]
			v.Set(k, v.Propose(k, local.UsualLineSearch))
			m.Charge(m.Expansion().ColumnCost(k) + tuning.CostOfCoordinate)
			if math.Abs(v.X[k]-from)*m.Norm(k) > tuning.FocusCalm*least {
				moving = append(moving, item)
			}
		}
		restless = moving
	}
}

func (f *focus) mostMoved(m *local.Model, before []float64) []ranking.Item {
	f.restless = f.restless[:0]
	for k, x := range m.Main().X {
		if x != before[k] {
			f.restless = append(f.restless, ranking.Item{Index: k, Score: math.Abs(x-before[k]) * m.Norm(k)})
		}
	}
	count := min(len(f.restless), len(before)/tuning.FocusOneIn)
	ranking.SelectBest(f.restless, count)
	return f.restless[:count]
}
