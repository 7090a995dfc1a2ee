package engine

import "math"

// Schedule is a coordinate method.
type Schedule interface {
	// Sweep makes one pass over the model's units, and leaves Main at the result.
	Sweep(m *Model)
}

// inner minimises a model by a schedule's sweeps and the engine's accelerations.
//
// Whether to build the Gram matrix or a factor is a choice between renting and
// buying: buy once the sweeps already paid for, with those forecast, cost more.
type inner struct {
	*Model
	schedule Schedule
	anderson anderson
	newton   newton

	// rent is the work that the Gram form would have saved since it was last built.
	rent int
	// sinceNewton is the work of sweeps since the last direct Newton step.
	sinceNewton int
	// reuse is how many models like this one are expected to follow, as on a path.
	reuse int
}

// maxRounds bounds one minimisation; the next begins from a fresh gradient.
const maxRounds = 100

// minimise works until no coordinate violates stationarity by more than target.
func (s *inner) minimise(target float64) {
	if !s.exact {
		s.rent, s.sinceNewton = s.rent/2, 0
	}
	s.considerGram(2)
	cgLimit, best, idle := 10, math.Inf(1), 0
	for round := 0; round < maxRounds && idle < 6; round++ {
		before, _ := s.Value()
		first, last, done := s.sweepRound(target)
		if done {
			return
		}
		// The forecast assumes that the round's rate of convergence holds.
		forecast := 200.0
		if last < first {
			forecast = min(forecast, (roundLength-1)*math.Log(last/target)/math.Log(first/last))
		}
		// It tends to be too gloomy, and acceleration would shorten it anyway.
		s.considerGram(int(forecast / 2))
		switch start := s.work; {
		case s.considerCholesky(int(forecast / 2)):
		case forecast > 2*roundLength:
			if !s.newton.byConjugateGradients(max(target/2, last/10), cgLimit) {
				cgLimit = min(2*cgLimit, 1000)
			}
			s.charge(s.work - start)
		default:
			s.anderson.extrapolate(s.Model)
		}
		after, noise := s.Value()
		if idle++; last < best/2 || after < before-100*noise {
			best, idle = min(best, last), 0
		}
		if !s.Run.Going() {
			return
		}
	}
}

// sweepRound returns the worst violations of its first and last sweeps.
func (s *inner) sweepRound(target float64) (first, last float64, done bool) {
	s.anderson.remember(0, s.Main.X)
	for sweep := 1; sweep <= roundLength; sweep++ {
		s.Main.worst = 0
		s.keepOrder = sweep > 1
		s.schedule.Sweep(s.Model)
		s.work += s.sweepCost()
		s.charge(s.sweepCost())
		if last = s.Main.worst; sweep == 1 {
			first = last
		}
		if !s.Run.Tick() || !(last > target) {
			return first, last, true
		}
		s.anderson.remember(sweep, s.Main.X)
	}
	return first, last, false
}

func (s *inner) charge(work int) {
	if s.sinceNewton += work; !s.inGram {
		s.rent += work
	}
}

// considerGram changes to the Gram form if that pays over the given sweeps.
func (s *inner) considerGram(sweeps int) {
	size := len(s.Columns)
	if s.inGram || size > maxGramSize {
		return
	}
	if s.gram.size < size {
		budget := s.rent + (1+s.reuse)*sweeps*s.sweepCost()
		// Where Gram sweeps save little, the Gram form only serves a factor.
		if s.gramPassCost() > s.passCost {
			factor, _ := s.newton.factorCost()
			budget -= factor
		}
		if budget < s.passCost*(size-s.gram.size)/size {
			return // it is plainly too little, and planning is not free
		}
		if _, cost := s.gram.plan(&s.expansion); cost > budget {
			return
		}
		cost, ok := s.gram.complete(&s.expansion, s.Run)
		if s.work += cost; !ok {
			return
		}
		s.rent = max(0, s.rent-cost)
	}
	s.useForm(true)
}

func (s *inner) considerCholesky(sweeps int) bool {
	if !s.inGram {
		return false
	}
	cost, _ := s.newton.factorCost()
	if cost+(1+2*s.newton.surplus())*s.newton.directStepCost() > s.sinceNewton+(1+s.reuse)*sweeps*s.sweepCost() {
		return false
	}
	s.newton.byCholesky()
	s.sinceNewton = 0
	return true
}
