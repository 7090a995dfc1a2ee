// Package activeset takes Newton steps on the free coordinates of a subproblem.
// They finish the problems on which sweeps crawl: ill-conditioned ones, and
// those whose constraints have a large penalty parameter.
//
// A step solves a system with the Hessian, and then moves along the result as
// far as pays. A factorisation solves it exactly, by columns or by rows, and
// conjugate gradients roughly.
package activeset

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

// Clock keeps a solve's limits.
type Clock interface {
	// Tick counts an epoch, and reports whether the solve may go on.
	Tick() bool
	// Going reports that without counting.
	Going() bool
}

// unusable is the cost of a factorisation that does not apply.
const unusable = math.MaxInt / 4

// factorisation solves systems with the Hessian on a face, while coordinates leave it.
type factorisation interface {
	// cost returns the work of prepare, which it must come before, or unusable.
	cost(f *face) int
	// prepare reports false if it could not factorise. It may reorder the face.
	prepare(f *face, stop func() bool) bool
	// solveCost returns the work of solve.
	solveCost(f *face) int
	// solve replaces v, on a face that has been differentiated. It reports false if it could not.
	solve(f *face, v []float64) bool
	// remove takes out the coordinate at a place, and returns the work of that.
	remove(place int) int
}

// Stepper moves the main point of one model.
type Stepper struct {
	model     *subproblem.Model
	clock     Clock
	face      face
	byColumns denseCholesky
	byRows    byRows
	direct    factorisation // the cheaper of those two
	iterative conjugateGradients

	// pause is the model's work from which Direct takes no further step.
	pause int

	direction, targets, product []float64
}

// New returns a stepper, which keeps its factor while the model's Hessian stays the same.
func New(model *subproblem.Model, clock Clock) *Stepper {
	return &Stepper{model: model, clock: clock, face: face{model: model}, pause: costs.NoLimit}
}

// PauseAt makes Direct return once the model's work has passed the given amount.
func (s *Stepper) PauseAt(work int) { s.pause = work }

// FactorCost returns the work of getting a factor for the present face.
func (s *Stepper) FactorCost() int {
	s.face.findFree()
	s.direct = &s.byColumns
	cost := s.byColumns.cost(&s.face)
	ofRows := s.byRows.cost(&s.face)
	if ofRows < cost || ofRows < unusable && !s.model.Gram.InUse() {
		s.direct = &s.byRows
		return ofRows
	}
	return cost
}

// Tolerate says whether a factor by columns may serve although the penalty's curvature has
// changed a little, as it does along an elastic-net path. Steps are then not quite exact.
func (s *Stepper) Tolerate(tolerate bool) {
	s.byColumns.slack = 0
	if tolerate && s.NeedsGram() && s.model.QuadraticOnFaces() {
		s.byColumns.slack = curvatureSlack * s.byColumns.leastPivot()
	}
}

// NeedsGram reports whether the factor last costed is made from the Gram matrix.
func (s *Stepper) NeedsGram() bool { return s.direct == &s.byColumns }

// DirectCost forecasts the work of Direct.
func (s *Stepper) DirectCost() int {
	factor := s.FactorCost()
	return factor + (1+2*s.surplus())*s.stepCost()
}

// surplus counts the free coordinates beyond the Hessian's greatest possible
// rank. Newton steps must drop each of them, one at a time.
func (s *Stepper) surplus() int {
	m, free := s.model, s.face.free
	if len(free) == 0 || m.Grouped() {
		return 0
	}
	if _, ridge := m.Coordinate(free[0]).Derivatives(0); ridge > 0 {
		return 0
	}
	return max(len(free)-m.Expansion().RankBound()-m.ConstraintRows(), 0)
}

// stepCost is the work of one step with a factor at hand.
func (s *Stepper) stepCost() int {
	m := s.model
	return s.direct.solveCost(&s.face) + s.productCost() + newtonCostOfCoordinate*m.Size()
}

// productCost is the model's, in the form that the factor needs.
func (s *Stepper) productCost() int {
	if s.NeedsGram() {
		return s.model.Gram.PassCost()
	}
	return s.model.ProductCost()
}

// Direct takes exact Newton steps, dropping coordinates as they reach 0 or a bound,
// until one is taken in full, and reports whether one was. The model must be in
// the Gram form if the factor needs that.
func (s *Stepper) Direct() (inFull bool) {
	m, f := s.model, &s.face
	cost := s.FactorCost()
	m.Charge(cost)
	if len(f.free) == 0 || !s.direct.prepare(f, func() bool { return !s.clock.Going() }) {
		return false
	}
	limit := m.Work() + factorsSpentOnSteps*cost
	failedProjections := 0
	// Each step but the last takes a coordinate off the face.
	for step := range len(f.free) {
		cheap := s.NeedsGram() && step < leastNewtonSteps // by rows, each takes a new factor
		if !s.clock.Going() || len(f.free) == 0 || step > 0 && !cheap && m.Work() >= limit {
			return false
		}
		if step > 0 && m.Work() > s.pause || !s.findDirection() {
			return false
		}
		switch result := s.move(step, failedProjections); result {
		case arrived, ended:
			return result == arrived
		case projected:
			failedProjections = 0
		case blocked:
			failedProjections++
		}
		s.dropInactive()
	}
	return false
}

// move follows the direction of a direct step, after so many projections have failed in a row.
func (s *Stepper) move(step, failedProjections int) outcome {
	hopeless := failedProjections > projectionPatience
	switch {
	case s.canDowndate() && (s.surplus() > 0 || failedProjections%2 == 1):
		return s.stepByDowndates()
	case hopeless && step%projectionRetry != 0 && !s.canDowndate():
		return s.advance(0)
	}
	return s.advance(directProjections)
}

func (s *Stepper) findDirection() bool {
	f := &s.face
	f.differentiate(false)
	s.direction = buffer.Resize(s.direction, len(f.free))
	for i, g := range f.gradient {
		s.direction[i] = -g
	}
	s.model.Charge(s.stepCost())
	return s.direct.solve(f, s.direction)
}

func (s *Stepper) dropInactive() {
	f := &s.face
	for i := len(f.free) - 1; i >= 0; i-- {
		if !s.model.IsFree(f.free[i]) {
			f.free = slices.Delete(f.free, i, i+1)
			s.model.Charge(s.direct.remove(i))
		}
	}
}

// Iterative takes one inexact Newton step, of at most limit products, each of
// which is an epoch. It aims for a gradient of target per unit of column norm,
// and reports whether it ran into the edge of the face.
func (s *Stepper) Iterative(target float64, limit int) (atEdge bool) {
	f := &s.face
	f.findFree()
	f.differentiate(false)
	s.direction = buffer.Zeros(s.direction, len(f.free))
	s.iterative.solve(f, s.direction, target, limit, s.clock)
	result := s.advance(iterativeProjections)
	return result == blocked || result == projected
}
