package asyflexa

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
)

const (
	// calmEpochs is how many falls in a row halve τ, or κ.
	calmEpochs = 10
	// mostTauChanges makes τ constant in the end, as the paper's theory needs.
	mostTauChanges = 100
	// flexaGamma is the first step of the synchronous method as published.
	flexaGamma = 0.9
)

type schedule struct {
	Solver
	gamma      float64
	inflation  float64 // κ
	tau        float64
	tauChanges int
	uniform    float64 // the curvature of the linearised surrogate, before κ and τ
	falls      int
	convex     bool

	gradient, targets []float64
	chosen            []int
}

func newSchedule(s Solver) *schedule {
	return &schedule{Solver: s, gamma: cmp.Or(s.Gamma, 1), inflation: 1, tau: s.Tau}
}

func (s *schedule) published() bool { return s.Preset == solvers.Paper }

func (s *schedule) Sweep(m *local.Model) {
	s.convex = m.Convex()
	if linear := s.Surrogate == solvers.Linearised; s.published() && s.tau == 0 {
		mean, largest := m.Curvatures()
		if s.tau = mean / 2; linear {
			s.tau = largest
		}
	} else if linear && !s.published() {
		_, s.uniform = m.Curvatures()
	}
	team := local.Team{Workers: m.AsyncWorkers(), Batch: max(1, m.Batch()/int(s.inflation*s.inflation)), Shared: s.Shared, Step: s.step}
	if s.published() {
		team.Workers = m.AskedWorkers()
		team.Batch = 1
		team.Together = true
	} else if s.Mode == solvers.Async {
		team.Workers = m.InsistedWorkers()
		team.Together = true
	}
	sweep := func() { m.SweepAsync(team, m.Order(s.Order)) }
	switch {
	case s.Mode == solvers.Sync:
		sweep = func() { s.sweepGreedy(m) }
	case s.Simulate > 0:
		sweep = func() { m.SweepSimulated(s.Simulate, m.Order(s.Order), s.respond) }
	case team.Workers == 1 && !s.published():
		// Nothing is stale, so the objective cannot rise.
		sweep()
		s.adapt(true)
		return
	}
	s.adapt(m.Descends(sweep, !s.published() || s.Mode == solvers.Sync))
}

func (s *schedule) step(v *local.View, coordinates []int) {
	v.Each(coordinates, func(k int) { v.Set(k, s.respond(v, k)) })
}

// respond returns the next value of coordinate k.
func (s *schedule) respond(v *local.View, k int) float64 {
	return v.Model().Approach(k, v.X[k], s.bestResponse(v, k, v.SmoothGradient(k)), s.gamma)
}

// bestResponse returns x̂.
func (s *schedule) bestResponse(v *local.View, k int, gradient float64) float64 {
	if v.Settled(k, gradient) {
		return v.X[k]
	}
	curvature := s.uniform
	if s.Surrogate != solvers.Linearised {
		curvature = v.Curvature(k)
	}
	return v.Model().Coordinate(k).ConvexStep(v.X[k], gradient, s.inflation*curvature+s.tau, s.convex)
}

// sweepGreedy is one iteration of FLEXA.
func (s *schedule) sweepGreedy(m *local.Model) {
	n, v := m.Size(), m.Main()
	s.gradient, s.targets = slices.Grow(s.gradient[:0], n)[:n], slices.Grow(s.targets[:0], n)[:n]
	m.Gradients(m.Order(solvers.Cyclic), s.gradient)
	// The paper compares raw steps. The default compares them per unit of column norm.
	length := func(k int) float64 {
		if s.published() {
			return math.Abs(s.targets[k] - v.X[k])
		}
		return math.Abs(s.targets[k]-v.X[k]) * m.Norm(k)
	}
	longest := 0.0
	for k, g := range s.gradient {
		s.targets[k] = s.bestResponse(v, k, g)
		longest = max(longest, length(k))
	}
	s.chosen = s.chosen[:0]
	for k := range n {
		if length(k) >= cmp.Or(s.Greedy, 0.5)*longest {
			s.targets[len(s.chosen)], s.chosen = v.Model().Approach(k, v.X[k], s.targets[k], s.gamma), append(s.chosen, k)
		}
	}
	m.SetAll(s.chosen, s.targets)
}

// adapt applies the τ heuristic, the safeguard and the step rule after an epoch.
func (s *schedule) adapt(fell bool) {
	factor := 1.0
	if s.falls++; !fell {
		factor, s.falls = 2, 0
	} else if s.falls == calmEpochs {
		factor, s.falls = 0.5, 0
	}
	if factor != 1 && s.tauChanges < mostTauChanges {
		s.tau, s.tauChanges = s.tau*factor, s.tauChanges+1
	}
	if !s.published() {
		s.inflation = min(max(s.inflation*factor, 1), 1<<20)
	}
	if s.Step == solvers.Diminishing {
		s.gamma *= 1 - cmp.Or(s.Decay, 1e-6)*s.gamma
	}
}
