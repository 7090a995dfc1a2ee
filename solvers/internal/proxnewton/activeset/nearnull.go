package activeset

import (
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// StepNearNull takes a Newton step that is found from the columns themselves. It
// follows the near-null directions of nearly equal columns, which sweeps crawl along and
// a Gram matrix cannot see. The model must be at its origin, with no barrier, and
// part evaluated there. It reports whether it moved.
func StepNearNull(m *subproblem.Model, part *smooth.Part, enough float64, budget int) bool {
	f := face{model: m}
	f.findFree()
	f.differentiate(true)
	columns := make([]int, len(f.free))
	penalty := smooth.Penalty{Slope: make([]float64, len(f.free)), Curvature: f.curvature}
	for i, k := range f.free {
		columns[i] = m.Columns()[k]
		penalty.Slope[i] = f.gradient[i] - f.smooth[i]
	}
	for _, g := range f.groups {
		penalty.RankOnes = append(penalty.RankOnes, smooth.RankOne{First: g.from, Weight: g.rankOne, Along: f.along[g.from:g.to]})
	}
	correction := part.Correct(columns, nil, penalty, enough, budget)
	m.Charge(correction.Work)
	if !(correction.Gain > 0) {
		return false
	}
	s := Stepper{model: m, face: f, direction: correction.Step}
	first, blocker := s.firstBlock()
	targets := s.project(min(first, 1))
	if first <= 1 {
		targets[blocker] = s.edge(blocker)
	}
	m.Bulk.Set(f.free, targets)
	return true
}
