package engine

import (
	"github.com/sparsefit/sparsefit/internal/cholesky"
	"github.com/sparsefit/sparsefit/internal/kernel"
)

// roundLength is the number of sweeps between the engine's accelerations.
const roundLength = 5

// anderson extrapolates the points after the sweeps of a round to their limit.
type anderson struct {
	points      [roundLength + 1][]float64
	factor      cholesky.Factor
	coordinates []int
	targets     []float64
}

func (a *anderson) remember(sweep int, x []float64) {
	a.points[sweep] = append(a.points[sweep][:0], x...)
}

// extrapolate moves to the affine combination of the points whose combined step
// is shortest, if the objective is lower there. It reports whether it moved.
func (a *anderson) extrapolate(m *Model) bool {
	// Each point but the last is replaced by the step that left it.
	steps, last := a.points[:roundLength], a.points[roundLength]
	for i, step := range steps {
		for k, next := range a.points[i+1] {
			step[k] = (next - step[k]) * m.norms[k]
		}
	}
	var weights [roundLength]float64
	a.factor.Resize(roundLength)
	for i := range steps {
		row := a.factor.Row(i)
		for other := range row {
			row[other] = kernel.Dot(steps[i], steps[other])
		}
		row[i], weights[i] = row[i]*(1+1e-12), 1
	}
	if !a.factor.Decompose(func() bool { return false }) {
		return false
	}
	a.factor.Solve(weights[:])
	total, _ := kernel.Moments(weights[:], 0)

	a.coordinates, a.targets = a.coordinates[:0], a.targets[:0]
	for k, x := range last {
		if !m.isFree(k) {
			continue
		}
		back, earlier := 0.0, 0.0
		for i := 1; i < roundLength; i++ {
			earlier += weights[i-1] / total
			back += earlier * steps[i][k]
		}
		lower, upper := m.face(k)
		a.coordinates, a.targets = append(a.coordinates, k), append(a.targets, min(max(x-back/m.norms[k], lower), upper))
	}
	before, _ := m.Value()
	return m.try(a.coordinates, a.targets, before)
}

// try moves to the targets if the objective there is below limit.
func (m *Model) try(coordinates []int, targets []float64, limit float64) bool {
	m.save()
	m.SetAll(coordinates, targets)
	if after, noise := m.Value(); after < limit+noise {
		return true
	}
	m.restore()
	return false
}

// isFree reports whether the objective is smooth in coordinate k at the main point.
func (m *Model) isFree(k int) bool { return !m.Coords[k].Resting(m.Main.X[k]) }

// face returns the interval in which the free coordinate k stays so.
func (m *Model) face(k int) (lower, upper float64) {
	c := &m.Coords[k]
	switch {
	case c.Kink == 0 || m.Grouped():
		return c.Lower, c.Upper
	case m.Main.X[k] > 0:
		return max(c.Lower, 0), c.Upper
	}
	return c.Lower, min(c.Upper, 0)
}
