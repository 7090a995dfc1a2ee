package asyflexa

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
)

const (
	// flexaGamma is the first step of the synchronous method as published.
	flexaGamma = 0.9
	// defaultDecay and defaultGreedy are the published ones.
	defaultDecay  = 1e-6
	defaultGreedy = 0.5
)

// schedule is a sweep of AsyFLEXA or FLEXA.
type schedule struct {
	options   Solver
	published bool
	gamma     float64
	damping   damping

	// These hold for one sweep.
	linearised bool
	uniform    float64 // the curvature of the linearised surrogate, before damping
	convex     bool

	gradient, targets []float64
	chosen            []int
}

func newSchedule(s Solver) *schedule {
	published := s.Preset == solvers.Paper
	return &schedule{
		options:    s,
		published:  published,
		gamma:      cmp.Or(s.Gamma, 1),
		damping:    damping{tau: s.Tau, kappa: 1, inflates: !published},
		linearised: s.Surrogate == solvers.Linearised,
	}
}

func (s *schedule) Sweep(m *subproblem.Model) {
	s.measureCurvature(m)
	s.damping.adapt(s.descends(m))
	if s.options.Step == solvers.Diminishing {
		s.gamma *= 1 - cmp.Or(s.options.Decay, defaultDecay)*s.gamma
	}
}

func (s *schedule) measureCurvature(m *subproblem.Model) {
	s.convex = m.Convex()
	switch {
	case s.published && s.damping.tau == 0:
		mean, largest := m.Curvatures()
		s.damping.tau = mean / 2
		if s.linearised {
			s.damping.tau = largest
		}
	case !s.published && s.linearised:
		_, s.uniform = m.Curvatures()
	}
}

// descends runs an epoch, and reports whether the objective did not rise.
func (s *schedule) descends(m *subproblem.Model) bool {
	if s.options.Mode == solvers.Sync {
		return m.Descends(func() { s.sweepGreedy(m) }, true)
	}
	if s.divides() && m.RowParallel.Pays(s.options.Order) {
		m.Staleness.NoteRowParallel(m.RowParallel.Sweep(s.options.Order, s.ruleOn(m)))
		return true // it guards against stale reads by itself
	}
	order := m.Order.Next(s.options.Order)
	if workers := s.options.Simulate; workers > 0 {
		return m.Descends(func() { m.Async.SweepSimulated(workers, order, s.respond) }, !s.published)
	}
	team := s.team(m)
	if team.Workers == 1 && !s.published {
		// Nothing is stale, so the objective cannot rise.
		m.Async.Sweep(team, order)
		return true
	}
	return m.Descends(func() { m.Async.Sweep(team, order) }, !s.published)
}

// divides reports whether the workers may divide the rows, and not the coordinates.
func (s *schedule) divides() bool {
	return !s.published && s.options.Mode == "" && s.options.Simulate == 0 && !s.options.Shared
}

func (s *schedule) ruleOn(m *subproblem.Model) subproblem.Rule {
	return func(k int, x, gradient float64) float64 {
		return m.Approach(k, x, s.minimiser(m.Main(), k, x, gradient), s.gamma)
	}
}

// team returns the workers of the next sweep. The more damping stale steps have
// needed, the more often the workers visit the log.
func (s *schedule) team(m *subproblem.Model) subproblem.Team {
	kappa := s.damping.kappa
	team := subproblem.Team{Batch: max(int(float64(m.Async.Batch())/(kappa*kappa)), 1), Shared: s.options.Shared, Step: s.step}
	switch {
	case s.published:
		team.Workers = m.AskedWorkers()
		team.Batch = 1
		team.Together = true
	case s.options.Mode == solvers.Async:
		team.Workers = m.Async.InsistedWorkers()
		team.Together = true
	default:
		team.Workers = m.Async.Workers()
	}
	return team
}

func (s *schedule) step(v *subproblem.View, coordinates []int) {
	v.Each(coordinates, func(k int) { v.Set(k, s.respond(v, k)) })
}

// respond returns the next value of coordinate k.
func (s *schedule) respond(v *subproblem.View, k int) float64 {
	target := s.bestResponse(v, k, v.SmoothGradient(k))
	return v.Model().Approach(k, v.X[k], target, s.gamma)
}

// bestResponse returns x̂.
func (s *schedule) bestResponse(v *subproblem.View, k int, gradient float64) float64 {
	if v.Settled(k, gradient) {
		return v.X[k]
	}
	return s.minimiser(v, k, v.X[k], gradient)
}

// minimiser returns that of the surrogate at x.
func (s *schedule) minimiser(v *subproblem.View, k int, x, gradient float64) float64 {
	curvature := s.uniform
	if !s.linearised {
		curvature = v.Curvature(k)
	}
	return v.Model().Coordinate(k).ConvexStep(x, gradient, s.damping.apply(curvature), s.convex)
}

// sweepGreedy is one iteration of FLEXA.
func (s *schedule) sweepGreedy(m *subproblem.Model) {
	v := m.Main()
	s.gradient = buffer.Resize(s.gradient, m.Size())
	s.targets = buffer.Resize(s.targets, m.Size())
	m.Bulk.Gradients(m.Order.Next(solvers.Cyclic), s.gradient)
	longest := 0.0
	for k, g := range s.gradient {
		s.targets[k] = s.bestResponse(v, k, g)
		longest = max(longest, s.length(m, k))
	}
	least := cmp.Or(s.options.Greedy, defaultGreedy) * longest
	s.chosen = s.chosen[:0]
	for k, x := range v.X {
		if s.length(m, k) >= least {
			// The chosen targets move to the front, over those already passed.
			s.targets[len(s.chosen)] = m.Approach(k, x, s.targets[k], s.gamma)
			s.chosen = append(s.chosen, k)
		}
	}
	m.Bulk.Set(s.chosen, s.targets)
}

// length is that of the step to target k. The paper compares raw steps, and the
// default compares them per unit of column norm.
func (s *schedule) length(m *subproblem.Model, k int) float64 {
	length := math.Abs(s.targets[k] - m.Main().X[k])
	if s.published {
		return length
	}
	return length * m.Norm(k)
}
