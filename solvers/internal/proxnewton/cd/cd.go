// Package cd minimises a subproblem by coordinate descent: a schedule's sweeps of
// x_k ← prox(x_k − ∇_k/H_kk), and whatever counted work says will shorten them.
//
// Between sweeps it makes greedy passes over the coordinates that moved most, and applies
// Anderson acceleration. It builds the Gram matrix, or a factor for package activeset, by
// a break-even rule: once the sweeps already made, with those forecast, cost more.
package cd

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/activeset"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Solver is the [subproblem.Solver] for problems without constraints.
type Solver struct {
	unconstrained
	model    *subproblem.Model
	schedule subproblem.Schedule
	run      *run.Run
	newton   *activeset.Stepper
	anderson anderson
	greedy   greedy

	// accumulated is the work that the Gram form would have saved since it was last built.
	accumulated int
	// sinceNewton is the work of sweeps since the last direct Newton step.
	sinceNewton int
	// reuse is how many models like this one are expected to follow, as on a path.
	reuse int
	// needed is the sweeps that the model took, and those forecast when a Newton step cut them short.
	needed int
	// gramCost is that of completing the model's Gram matrix, or 0 until it is planned.
	gramCost int
	// hessian is the model's count when it was last begun.
	hessian int
	// violation is that at the model's origin, and direct the one from which a
	// Newton step last stood in for the sweeps, or 0.
	violation, direct float64
	// horizon is a violation beyond the target that the Gram matrix would serve down to, or 0.
	horizon float64
	// factored is true once a Newton step with this Hessian has been taken in full.
	factored bool
}

// New returns a solver whose sweeps are epochs of the run.
func New(r *run.Run, model *subproblem.Model, schedule subproblem.Schedule) *Solver {
	return &Solver{run: r, model: model, schedule: schedule, newton: activeset.New(model, r)}
}

// Expect implements [subproblem.Solver].
func (s *Solver) Expect(solves int, sharedHessian bool) {
	s.reuse = 0
	s.direct = 0
	if s.model.Exact() {
		s.reuse = min(solves, mostReuse)
	} else if sharedHessian {
		s.reuse = min(solves, keptReuse)
	}
}

// begin chooses the form of a model that has just been recentred, where the worst
// violation is to fall to target.
func (s *Solver) begin(violation, target float64) {
	s.violation = violation
	if s.hessian != s.model.Hessians() {
		s.hessian = s.model.Hessians()
		s.accumulated /= 2
		s.factored = false
		s.sinceNewton = 0
	}
	s.gramCost = 0
	// No sweep gains much more than a digit, and one more must confirm it.
	sweeps := max(leastSweeps, 1+int(digits(violation, cmp.Or(s.horizon, target))))
	if !s.model.Exact() {
		sweeps = max(sweeps, s.needed) // one model is much like the last
	}
	s.needed = 0
	s.considerGram(sweeps)
}

// digits returns how many lie between a violation and its target.
func digits(violation, target float64) float64 {
	if !(violation > target) {
		return 0
	}
	return min(math.Log10(violation/target), mostDigits)
}

// stepDirectly takes one Newton step for the whole minimisation, where no
// coordinate can stop at 0 or a bound, and sweeps would cost more. It reports whether that did it.
func (s *Solver) stepDirectly(target float64) bool {
	m := s.model
	if m.HasBarrier() || !m.Convex() || !m.Smooth() {
		return false
	}
	if s.direct > 0 && s.violation > directProgress*s.direct {
		return false // the factor is too inexact to do without them
	}
	if !s.directPays(int(sweepsPerDigit * max(digits(s.violation, target), 1))) {
		return false
	}
	s.direct = s.violation
	s.sinceNewton = 0
	return s.newton.Direct()
}

// stepQuickly alternates single sweeps, which correct the support, with steps by the
// factor that the last model left. It reports whether the minimisation is over.
func (s *Solver) stepQuickly(target float64, limit int) (done bool) {
	m := s.model
	if !s.factored || !m.Gram.InUse() || m.HasBarrier() || !m.QuadraticOnFaces() {
		return false
	}
	s.newton.Tolerate(true)
	defer s.newton.Tolerate(false)
	for range quickSteps {
		if _, done := s.sweep(1, target, limit); done {
			return true
		}
		if !s.factored || s.newton.DirectCost() > roundLength*m.SweepCost()*(1+s.reuse) {
			return false
		}
		s.factored = s.newton.Direct()
		s.sinceNewton = 0
	}
	return false
}

// round is a few sweeps, with the worst violations that its first and last met.
type round struct {
	length      int
	first, last float64
}

// iterate works until no coordinate violates stationarity by more than target,
// per unit of column norm, or until it stalls or the model's work passes limit. It
// takes at least one epoch.
func (s *Solver) iterate(target float64, limit int) {
	s.newton.PauseAt(limit)
	if s.stepDirectly(target) {
		s.run.Tick()
		return
	}
	if s.stepQuickly(target, limit) {
		return
	}
	length := roundLength
	products := firstProducts
	best := math.Inf(1)
	idle := 0
	for number := 0; number < mostRounds && idle < idleRounds; number++ {
		before, _ := s.model.Value()
		r, done := s.sweep(length, target, limit)
		if done {
			return
		}
		toGo := r.forecast(target)
		s.considerGram(int(toGo))
		switch {
		case s.directPays(int(toGo)):
			s.factored = s.newton.Direct()
			s.needed += int(toGo)
			s.sinceNewton = 0
			length = roundLength
		case toGo > sweepsWorthProducts || length == shortRoundLength:
			atEdge := s.stepIteratively(max(target/2, r.last*iterativeReduction), products)
			if !atEdge || number >= roundsToSettleSupport {
				products = min(products+products/2, mostProducts)
			}
			length = shortRoundLength // from here on sweeps only have to correct the support
		default:
			s.anderson.extrapolate(s.model)
		}

		idle++
		if after, noise := s.model.Value(); r.last < best/2 || after < before-roundGain*noise {
			best = min(best, r.last)
			idle = 0
		}
		if !s.run.Going() || s.model.Work() > limit {
			return
		}
	}
}

// sweep runs a round, and reports whether the minimisation is over.
func (s *Solver) sweep(length int, target float64, limit int) (r round, done bool) {
	m, v := s.model, s.model.Main()
	r.length = length
	for number := range length {
		before := s.anderson.remember(number, v.X)
		v.ResetWorst()
		m.Order.Keep(number > 0)
		if m.Distributed.Active() {
			m.Distributed.Sweep()
		} else {
			s.schedule.Sweep(m)
		}
		m.Charge(m.SweepCost())
		s.accumulate(m.SweepCost())
		s.needed++
		r.last = v.Worst()
		if number == 0 {
			r.first = r.last
		}
		if !s.run.Tick() || !(r.last > target) || m.Work() > limit {
			return r, true
		}
		if number > 0 && number+1 < length {
			s.considerGram(int(r.sweepsAtRate(number+1, cmp.Or(s.horizon, target))))
		}
		s.greedy.run(m, before)
	}
	s.anderson.remember(length, v.X)
	return r, false
}

// sweepsAtRate returns the sweeps still needed, if the rate of those done holds.
// That tends to be gloomy, and acceleration shortens it, so it is halved.
func (r round) sweepsAtRate(done int, target float64) float64 {
	if !(r.last < r.first) {
		return longestForecast
	}
	return min(longestForecast, float64(done-1)*math.Log(r.last/target)/math.Log(r.first/r.last)/2)
}

// forecast returns the sweeps still needed after a whole round.
func (r round) forecast(target float64) float64 {
	sweeps := r.sweepsAtRate(r.length, target)
	if r.length < roundLength {
		// Sweeps are quick just after a Newton step, and would not stay so.
		sweeps = max(sweeps, sweepsPerDigit*digits(r.last, target))
	}
	return sweeps
}

func (s *Solver) stepIteratively(target float64, products int) (atEdge bool) {
	start := s.model.Work()
	atEdge = s.newton.Iterative(target, products)
	s.accumulate(s.model.Work() - start)
	return atEdge
}

func (s *Solver) accumulate(work int) {
	s.sinceNewton += work
	if !s.model.Gram.InUse() {
		s.accumulated += work
	}
}

// futureCost returns the work of some sweeps, in this solve and the related ones.
func (s *Solver) futureCost(sweeps int) int { return (1 + s.reuse) * sweeps * s.model.SweepCost() }

// considerGram changes to the Gram form if that pays over the given sweeps.
func (s *Solver) considerGram(sweeps int) {
	m := s.model
	if m.Gram.InUse() || m.Size() > costs.LargestGram {
		return
	}
	if m.Gram.Size() == m.Size() || m.Distributed.SumSmallGram(s.run.Context) || s.buildGram(m.MemorySlowDown()*(s.accumulated+s.futureCost(sweeps))) {
		m.Gram.Use()
	}
}

// buildGram completes the Gram matrix if the budget allows.
func (s *Solver) buildGram(budget int) bool {
	m := s.model
	if budget < s.gramCost {
		return false
	}
	if m.Gram.PassCost() > m.PassCost() {
		budget -= s.newton.FactorCost() // sweeps save little, so the matrix only serves a factor
		if !s.newton.NeedsGram() {
			return false
		}
	}
	if onePass := m.PassCost() * (m.Size() - m.Gram.Size()) / m.Size(); budget < onePass {
		return false // it is plainly too little, and planning is not free
	}
	plan := m.Gram.Plan()
	s.gramCost = plan.Cost()
	if plan.Cost() > budget || !m.Gram.Complete(s.run.Context, plan) {
		return false
	}
	s.accumulated = max(0, s.accumulated-plan.Cost())
	return true
}

func (s *Solver) directPays(sweeps int) bool {
	m := s.model
	if !m.Gram.InUse() && m.Size() <= m.Expansion().RankBound() {
		return false // neither factor applies, and costing them is not free
	}
	cost := s.newton.DirectCost()
	return (m.Gram.InUse() || !s.newton.NeedsGram()) && cost <= s.sinceNewton+s.futureCost(sweeps)
}
