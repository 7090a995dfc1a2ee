package activeset

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// canDowndate reports whether the objective is quadratic on the face, and the factor quick to shrink.
func (s *Stepper) canDowndate() bool {
	m := s.model
	return s.NeedsGram() && m.QuadraticOnFaces() && !m.HasBarrier()
}

// stepByDowndates takes Newton steps that each stop where a coordinate reaches 0 or a bound,
// from the direction at hand. A share t of such a step leaves 1 − t of the gradient, so
// they need only the factor, and the model moves once, at the end.
func (s *Stepper) stepByDowndates() outcome {
	m, f := s.model, &s.face
	before, noise := m.Value()
	x := slices.Clone(s.project(0))
	var moved []int
	var targets []float64
	result := blocked
	for range mostDowndates {
		t, blocker := s.firstBlockFrom(func(i int) float64 { return x[i] })
		if !(kernel.Dot(f.gradient, s.direction) < 0) {
			result = ended
			break
		}
		kernel.Axpy(min(t, 1), s.direction, x)
		for i, k := range f.free {
			x[i] = m.OnFace(k, x[i])
		}
		if t >= 1 {
			result = arrived
			break
		}
		moved = append(moved, f.free[blocker])
		targets = append(targets, s.edge(blocker))
		x = slices.Delete(x, blocker, blocker+1)
		s.stepPast(blocker, t)
	}
	if !m.Try(append(moved, f.free...), append(targets, x...), before+subproblem.NoiseMargin*noise) {
		return ended
	}
	return result
}

// stepPast finds the direction after a share t of the last one, without the coordinate that it blocked at.
func (s *Stepper) stepPast(blocker int, t float64) {
	f := &s.face
	f.free = slices.Delete(f.free, blocker, blocker+1)
	f.gradient = slices.Delete(f.gradient, blocker, blocker+1)
	s.direction = s.direction[:len(f.free)]
	for i := range f.gradient {
		f.gradient[i] *= 1 - t
		s.direction[i] = -f.gradient[i]
	}
	s.model.Charge(s.byColumns.remove(blocker) + s.byColumns.solveCost(f) + costs.CostOfCoordinate*len(f.free))
	s.byColumns.solve(f, s.direction)
}
