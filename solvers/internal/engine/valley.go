package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// followValley takes a Newton step that is found from the columns themselves. It
// crosses the flat valleys of nearly equal columns, which sweeps crawl along and
// a Gram matrix cannot see.
func (e *Engine) followValley(tolerance float64) {
	r, m := e.run, e.model
	if m.Grouped() || !r.Going() {
		return
	}
	m.Recentre(local.Centre{Scale: r.Errors.Scale, Radius: e.runaway.radius(r)})
	var free, columns []int
	for k, j := range m.Columns() {
		if m.IsFree(k) {
			free = append(free, k)
			columns = append(columns, j)
		}
	}
	correction := e.correct(free, columns, tolerance)
	m.Charge(correction.Work)
	if correction.Gain > 0 {
		m.SetAll(free, towardsEdge(m, free, correction.Step))
		e.searchLine()
	}
}

func (e *Engine) correct(free, columns []int, tolerance float64) smooth.Correction {
	r, m := e.run, e.model
	expansion := r.Smooth.NewExpansion(nil)
	expansion.Recentre(columns, 0)
	gradient := make([]float64, len(free))
	bend := make([]float64, len(free))
	for i, k := range free {
		var slope float64
		slope, bend[i] = m.Coordinate(k).Derivatives(m.Origin()[k])
		gradient[i] = expansion.Base()[i] + slope
	}
	budget := tuning.BriefWork + tuning.ValleyScans*e.ScanCost()
	enough := tolerance * (r.Smooth.Excess() + r.Smooth.OtherSize())
	return expansion.Correct(gradient, bend, enough, budget)
}

// towardsEdge returns the end of a step, or the point at which it first leaves the face.
func towardsEdge(m *local.Model, free []int, step []float64) []float64 {
	x := m.Main().X
	share := 1.0
	for i, k := range free {
		if edge := m.OnFace(k, x[k]+step[i]); edge != x[k]+step[i] {
			share = min(share, (edge-x[k])/step[i])
		}
	}
	// A hair further makes sure that the coordinate ends on its edge.
	share = math.Min(1, share*(1+smooth.Epsilon))
	targets := make([]float64, len(free))
	for i, k := range free {
		targets[i] = m.OnFace(k, x[k]+share*step[i])
	}
	return targets
}
