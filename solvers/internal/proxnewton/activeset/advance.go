package activeset

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// outcome says how a move along a direction ended.
type outcome int

const (
	ended     outcome = iota // inside the face, or nowhere: there is nothing more to gain
	arrived                  // at the end of the step, inside the face
	blocked                  // where the first coordinate reached 0 or a bound
	projected                // beyond that, with several there
)

// advance moves along direction as far as pays. It may try that many steps past
// the first blocking coordinate, projected on the face.
func (s *Stepper) advance(projections int) outcome {
	m, f := s.model, &s.face
	slope := kernel.Dot(f.gradient, s.direction)
	if !(slope < 0) {
		return ended
	}
	first, blocker := s.firstBlock()
	before, noise := m.Value()
	if first >= 1 && !m.HasBarrier() && m.Try(f.free, s.project(1), before) {
		return arrived
	}
	// Stopping at the first blocking coordinate is sure to gain about this much.
	sure := slope * first * (1 - first/2)
	for t := 1.0; t > first && projections > 0; t /= 2 {
		if m.Try(f.free, s.project(t), before+sure) {
			return projected
		}
		projections--
	}
	t := s.minimiseAlong(min(first, longestNewtonStep))
	targets := s.project(t)
	if t == first {
		targets[blocker] = s.edge(blocker) // exactly
	}
	if m.Try(f.free, targets, before+subproblem.NoiseMargin*noise) && t == first {
		return blocked
	}
	return ended
}

// edge returns the end of its face that a free coordinate is heading for.
func (s *Stepper) edge(i int) float64 {
	lower, upper := s.model.Face(s.face.free[i])
	if s.direction[i] > 0 {
		return upper
	}
	return lower
}

// firstBlock returns the step at which a coordinate first leaves its face.
func (s *Stepper) firstBlock() (first float64, blocker int) {
	x := s.model.Main().X
	return s.firstBlockFrom(func(i int) float64 { return x[s.face.free[i]] })
}

// firstBlockFrom is firstBlock from another point of the face, given by place.
func (s *Stepper) firstBlockFrom(x func(i int) float64) (first float64, blocker int) {
	first = math.Inf(1)
	for i := range s.face.free {
		if s.direction[i] == 0 {
			continue
		}
		if t := (s.edge(i) - x(i)) / s.direction[i]; t < first {
			first = t
			blocker = i
		}
	}
	return first, blocker
}

func (s *Stepper) project(t float64) []float64 {
	x := s.model.Main().X
	s.targets = buffer.Resize(s.targets, len(s.face.free))
	for i, k := range s.face.free {
		s.targets[i] = s.model.OnFace(k, x[k]+t*s.direction[i])
	}
	return s.targets
}

// slopeAlong returns the model's derivative along direction, as a function of the step.
func (s *Stepper) slopeAlong() func(t float64) float64 {
	m, f := s.model, &s.face
	s.product = buffer.Resize(s.product, len(f.free))
	m.Bulk.HessianTimes(f.free, s.direction, s.product)
	linear := kernel.Dot(f.smooth, s.direction)
	quadratic := kernel.Dot(s.product, s.direction)
	barrier := m.Main().Barrier()
	if barrier != nil {
		f.findRate(s.direction)
	}
	return func(t float64) float64 {
		m.Charge(costOfSlope * (len(f.free) + len(f.rate)))
		slope := linear + t*quadratic + f.penaltySlope(s.direction, t)
		if barrier != nil {
			slope += barrier.SlopeAlong(f.rate, t)
		}
		return slope
	}
}

// minimiseAlong finds the least point up to limit from the derivative. It errs
// on the far side: just past a row's joint, the next Hessian sees that row.
func (s *Stepper) minimiseAlong(limit float64) float64 {
	const (
		mostSteps = 120  // half of them halve the bracket, which exhausts a float64
		flat      = 1e-4 // the share of the first slope that counts as none
		farSide   = 1e-6 // the share of the bracket added to a secant step
	)
	slopeAt := s.slopeAlong()
	start := kernel.Dot(s.face.gradient, s.direction)
	near, atNear := 0.0, start
	far, atFar := limit, slopeAt(limit)
	for step := 0; step < mostSteps && atFar > -flat*start; step++ {
		t := near + (far-near)*(atNear/(atNear-atFar)+farSide)
		if step%2 == 1 || !(near < t && t < far) {
			t = (near + far) / 2
		}
		slope := slopeAt(t)
		if slope < 0 {
			near, atNear = t, slope
		} else {
			far, atFar = t, slope
		}
	}
	if !(atFar <= math.MaxFloat64) {
		return near
	}
	return far
}
