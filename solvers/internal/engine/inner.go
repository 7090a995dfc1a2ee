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

	restless []candidate
}

// maxRounds bounds one minimisation; the next begins from a fresh gradient.
const maxRounds = 100

// shortRound is the number of sweeps between steps by conjugate gradients.
const shortRound = 2

// begin chooses the form of a new model.
func (s *inner) begin() {
	if !s.exact {
		s.rent, s.sinceNewton = s.rent/2, 0
	}
	s.considerGram(2)
}

// minimise works until no coordinate violates stationarity by more than target.
func (s *inner) minimise(target float64) {
	length, cgLimit, best, idle := roundLength, 15, math.Inf(1), 0
	for round := 0; round < maxRounds && idle < 6; round++ {
		before, _ := s.Value()
		first, last, done := s.sweepRound(length, target)
		if done {
			return
		}
		// The forecast of sweeps to go assumes that the round's rate of convergence
		// holds. It tends to be gloomy, and acceleration would shorten it anyway.
		forecast := 100.0
		if last < first {
			forecast = min(forecast, float64(length-1)*math.Log(last/target)/math.Log(first/last)/2)
		}
		if length < roundLength {
			forecast = max(forecast, 2*roundLength*math.Log10(last/target)) // sweeps are quick just after a Newton step
		}
		s.considerGram(int(forecast))
		switch start := s.work; {
		case s.considerCholesky(int(forecast)):
			length = roundLength
		case forecast > 3*roundLength || length == shortRound:
			if !s.newton.byConjugateGradients(max(target/2, last/30), cgLimit) || round > 1 {
				cgLimit = min(cgLimit*3/2, 1000)
			}
			// From here on sweeps only have to correct the support.
			length = shortRound
			s.charge(s.work - start)
		case length == roundLength:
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
func (s *inner) sweepRound(length int, target float64) (first, last float64, done bool) {
	s.anderson.remember(0, s.Main.X)
	for sweep := 1; sweep <= length; sweep++ {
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
		s.focus(s.anderson.points[sweep-1])
		s.anderson.remember(sweep, s.Main.X)
	}
	return first, last, false
}

// focus steps again and again on the few coordinates that the last sweep moved
// most, until they calm down. A handful of nearly equal columns, as real text
// has, would otherwise hold up every sweep of the rest.
func (s *inner) focus(before []float64) {
	const leastSize, share, mostPasses, calm = 500, 10, 30, 0.3
	if s.inGram || s.Grouped() || len(before) < leastSize {
		return
	}
	v, restless := s.Main, s.restless[:0]
	for k, x := range v.X {
		if x != before[k] {
			restless = append(restless, candidate{k, math.Abs(x-before[k]) * s.norms[k]})
		}
	}
	s.restless = restless
	count, least := min(len(restless), len(before)/share), math.Inf(1)
	selectBest(restless, count)
	for _, c := range restless[:count] {
		least = min(least, c.score)
	}
	for pass := 0; pass < mostPasses && count > 0; pass++ {
		moving := restless[:0]
		for _, c := range restless[:count] {
			k, from := c.unit, v.X[c.unit]
			if v.Set(k, v.Propose(k, usualLineSearch, 0)); math.Abs(v.X[k]-from)*s.norms[k] > calm*least {
				moving = append(moving, c)
			}
			s.work += s.data[k].Cost() + costOfCoordinate
		}
		count = len(moving)
	}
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
