package atp

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// These are the ways in which a trial of the search leaves a local minimum.

// reheat raises λ, and brings it down in stages whose first sweeps are delayed.
func (s *search) reheat() error {
	heat := leastHeat * math.Pow(heatRange, s.run.Rand.Float64())
	for stage := reheatStages; stage > 0; stage-- {
		if !s.options.NoDelay {
			s.run.Ran(run.TimePerturbation)
			s.sweeps.delay = cmp.Or(s.options.Delay, 1)
		}
		factor := math.Pow(heat, float64(stage)/reheatStages)
		if err := s.newton.Relax(factor, 1, looseTolerance); err != nil {
			return err
		}
	}
	s.sweeps.delay = 0
	return nil
}

// dropEach tries the best point without each of its large coefficients in turn, those
// on which the penalty has flattened, and starts over after any gain. It ends when a
// share of the budget is spent.
func (s *search) dropEach(share float64) error {
	next := 0
	for s.within(share) {
		s.current = s.best.Clone()
		before := s.bestCertificate.Objective
		if s.run.Objective != before {
			s.newton.Jump(s.current)
		}
		relieved := s.newton.Prospects(0).Relieved
		if next >= len(relieved) {
			break
		}
		if err := s.try(func() error { return s.exchange(relieved[next:next+1], 1) }); err != nil {
			return err
		}
		next++
		if s.bestCertificate.Objective < before {
			next = 0
		}
	}
	return nil
}

// swapKinds take turns. Some only free coefficients, and some exchange two or
// three, which constraints can make necessary.
var swapKinds = [...]struct{ dropped, freed int }{{1, 1}, {1, 1}, {0, 1}, {2, 2}, {1, 2}, {0, 3}, {2, 1}}

// swap is a random exchange.
func (s *search) swap(trial int) error {
	kind := swapKinds[trial%len(swapKinds)]
	dropped := s.draw(s.newton.Prospects(0).Relieved, kind.dropped)
	return s.exchange(dropped, kind.freed)
}

// exchange drops some blocks (coefficients or groups), and then frees from their
// penalty count of those that are best placed to take over.
func (s *search) exchange(dropped []int, count int) error {
	const runnersUp = 2
	var perturbations []proxnewton.Perturbation
	for _, block := range dropped {
		perturbations = append(perturbations, proxnewton.Perturbation{Block: block, Factor: excluding})
	}
	shortlist := shortlistLength
	if len(dropped) > 0 {
		shortlist = len(dropped) + count + runnersUp
		if err := s.newton.Step(perturbations, looseTolerance); err != nil {
			return err
		}
	}
	restrained := s.newton.Prospects(shortlist).Restrained
	restrained = slices.DeleteFunc(restrained, func(block int) bool { return slices.Contains(dropped, block) })
	for _, block := range s.draw(restrained, count) {
		perturbations = append(perturbations, proxnewton.Perturbation{Block: block, Factor: 0})
	}
	return s.newton.Step(perturbations, looseTolerance)
}

// draw takes up to count blocks out of a ranking, most likely from its front.
func (s *search) draw(ranking []int, count int) (drawn []int) {
	random := s.run.Rand
	for len(drawn) < count && len(ranking) > 0 {
		at := int(float64(len(ranking)) * random.Float64() * random.Float64())
		drawn = append(drawn, ranking[at])
		ranking = slices.Delete(ranking, at, at+1)
	}
	return drawn
}
