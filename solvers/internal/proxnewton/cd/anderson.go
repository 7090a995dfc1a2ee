package cd

import (
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// anderson extrapolates the points after the sweeps of a round to their limit.
type anderson struct {
	points      [roundLength + 1][]float64
	factor      cholesky.Factor
	coordinates []int
	targets     []float64
}

// remember keeps the point after some sweeps of a round, and returns the copy.
func (a *anderson) remember(sweeps int, x []float64) []float64 {
	a.points[sweeps] = append(a.points[sweeps][:0], x...)
	return a.points[sweeps]
}

// extrapolate moves to the affine combination of a full round's points whose
// combined step is shortest, if the objective is lower there.
func (a *anderson) extrapolate(m *subproblem.Model) {
	// Each point but the last is replaced by the step that left it.
	steps, last := a.points[:roundLength], a.points[roundLength]
	for i, step := range steps {
		for k, next := range a.points[i+1] {
			step[k] = (next - step[k]) * m.Norm(k)
		}
	}
	weights, ok := a.shortestCombination(steps)
	if !ok {
		return
	}
	a.coordinates = a.coordinates[:0]
	a.targets = a.targets[:0]
	for k, x := range last {
		if !m.IsFree(k) {
			continue
		}
		var back, earlier float64
		for i := 1; i < len(steps); i++ {
			earlier += weights[i-1]
			back += earlier * steps[i][k]
		}
		a.coordinates = append(a.coordinates, k)
		a.targets = append(a.targets, m.OnFace(k, x-back/m.Norm(k)))
	}
	before, _ := m.Value()
	m.Try(a.coordinates, a.targets, before)
}

// shortestCombination returns weights that add up to 1.
func (a *anderson) shortestCombination(steps [][]float64) (weights [roundLength]float64, ok bool) {
	a.factor.Resize(len(steps))
	for i := range steps {
		row := a.factor.Row(i)
		for other := range row {
			row[other] = kernel.Dot(steps[i], steps[other])
		}
		row[i] *= 1 + costs.LeastRidge
		weights[i] = 1
	}
	if !a.factor.Decompose(func() bool { return false }) {
		return weights, false
	}
	a.factor.Solve(weights[:])
	total, _ := kernel.Moments(weights[:], 0)
	for i := range weights {
		weights[i] /= total
	}
	return weights, true
}
