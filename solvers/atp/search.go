package atp

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/engine"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// rough is the tolerance of stages, and of a trial that has yet to show promise.
	rough = 1e-3
	// cooling is the factor on λ from one stage of the continuation to the next.
	cooling = 0.95
	// budgetInPaths is the search's work at effort 1, in estimated 100-value paths.
	budgetInPaths = 4
	reheatShare   = 0.35
	// banned is a factor on λ that no coefficient withstands.
	banned = 1e6
)

// search looks for a low local minimum. Every trial perturbs the penalty,
// and descends on the true problem.
type search struct {
	Solver
	engine *engine.Engine
	sweeps *schedule

	best solvers.Result // its Point and Certificate
	// current is where trials start. It is at most leeway, about the penalty on
	// one coefficient, above best.
	current solvers.Point
	leeway float64
}

func (s *search) run(cold bool) error {
	e, r := s.engine, s.engine.Run
	if r.Solved() && !s.jumpPays() {
		return nil
	}
	e.ExpectSolves(100)
	start := e.Work()
	if cold {
		if err := s.cool(); err != nil {
			return err
		}
	}
	if err := e.Converge(); err != nil || !r.Going() || s.Search == Continuation {
		return err
	}
	s.keep()
	scansInPath := 100
	if r.Multipliers != nil {
		scansInPath = 500 // each λ needs several updates of the multipliers
	}
	budget := cmp.Or(s.Effort, 1) * budgetInPaths * float64(e.Work()-start+scansInPath*e.ScanCost())
	start = e.Work()
	spent := func() float64 { return float64(e.Work()-start) / budget }
	for r.Going() && spent() < reheatShare {
		if err := s.try(s.reheat); err != nil {
			return err
		}
	}
	for trial := 0; s.Search != Reheats && r.Going() && spent() < 1; trial++ {
		if err := s.try(func() error { return s.swap(trial) }); err != nil {
			return err
		}
	}
	if e.Jump(s.best.Point); !r.Going() {
		r.Warn("the search for a lower local minimum was cut short (%s)", r.Status)
		return nil
	}
	return e.Converge()
}

// jumpPays reports whether a stationary start is worth leaving. It is not if it
// is x = 0 and no one coefficient gains by leaving 0: then λ is at least λmax.
func (s *search) jumpPays() bool {
	r := s.engine.Run
	if r.Nonzeros() > 0 || r.Multipliers != nil {
		return true
	}
	if r.Problem.Data == nil || r.Term.Members != nil {
		return false
	}
	d := r.Certifier.Derivatives()
	for j, g := range d.Gradient {
		// This curvature is an upper bound, so a jump that pays on it is sure to pay.
		c, curvature := r.Term.Coordinate(j), d.Units[j]*d.Units[j]*max(r.Problem.Data.CurvatureBound(), 1)
		if x := c.Prox(-g/curvature, curvature); x*(g+curvature*x/2)+c.Value(x) < -1e-9*d.Scale*d.Scale {
			return true
		}
	}
	return false
}

// cool brings λ down from where x = 0 is stationary.
func (s *search) cool() error {
	factor := max(s.engine.Pressure(), 1)
	const mostStages = 80
	step := min(cooling, math.Pow(factor, -1.0/mostStages))
	for factor *= step; factor > 1; factor *= step {
		if err := s.engine.Relax(factor, 3, rough); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) keep() {
	r := s.engine.Run
	run.CopyPoint(&s.best.Point, r.Point)
	run.CopyPoint(&s.current, r.Point)
	s.best.Certificate = r.Certificate
	s.leeway = r.Term.Value(r.X) / float64(max(r.Nonzeros(), 1))
}

// try runs one trial. It goes on from the result if that is not much above the
// best point, since the way to a lower minimum often leads over a higher one.
func (s *search) try(perturb func() error) error {
	e, r := s.engine, s.engine.Run
	tolerance, size := r.Settings.Tolerance, math.Abs(s.best.Objective)
	if err := perturb(); err != nil {
		return err
	}
	if err := e.Descend(max(rough, tolerance)); err != nil {
		return err
	}
	if r.Objective < s.best.Objective+10*r.Violation*size {
		if err := e.Descend(tolerance); err != nil {
			return err
		}
	}
	// A certified point is never given up for one that separates the classes.
	sound := r.Solved() || r.Exhausted() && !s.best.Passes(tolerance)
	switch {
	case sound && r.Objective < s.best.Objective-(1e-10+10*r.Violation)*size:
		s.keep()
	case r.Passes(rough) && r.Objective < s.best.Objective+s.leeway*r.Rand.Float64():
		run.CopyPoint(&s.current, r.Point)
	default:
		e.Jump(s.current)
	}
	return nil
}

// reheat raises λ, and brings it down in stages whose first sweeps are delayed.
func (s *search) reheat() error {
	const stages = 5
	heat := 1.5 * math.Pow(8, s.engine.Run.Rand.Float64()) // up to 12, which is nearly a fresh start
	for stage := stages; stage > 0; stage-- {
		if !s.NoDelay {
			s.sweeps.delay = cmp.Or(s.Delay, 1)
		}
		if err := s.engine.Relax(math.Pow(heat, float64(stage)/stages), 1, rough); err != nil {
			return err
		}
	}
	s.sweeps.delay = 0
	return nil
}

// swap drops a coefficient and frees the best other one from its penalty. Some
// trials only free one, and some exchange two or three, which constraints can
// make necessary. Small and strong coefficients are the likeliest choices.
func (s *search) swap(trial int) error {
	e, random := s.engine, s.engine.Run.Rand
	const shortlist = 24
	dropped, freed := [...]int{1, 1, 0, 2, 1, 0, 2}[trial%7], [...]int{1, 1, 1, 2, 2, 3, 1}[trial%7]
	var nudges []engine.Nudge
	choose := func(from []int, count int, factor float64) {
		from = slices.DeleteFunc(from, func(unit int) bool {
			return slices.Contains(nudges, engine.Nudge{Unit: unit, Factor: banned})
		})
		for ; count > 0 && len(from) > 0; count-- {
			at := int(float64(len(from)) * random.Float64() * random.Float64())
			nudges, from = append(nudges, engine.Nudge{Unit: from[at], Factor: factor}), slices.Delete(from, at, at+1)
		}
	}
	in, out := e.Prospects(shortlist)
	if choose(in, dropped, banned); nudges != nil {
		if err := e.Push(nudges, rough); err != nil {
			return err
		}
		_, out = e.Prospects(dropped + freed + 2)
	}
	choose(out, freed, 0)
	return e.Push(nudges, rough)
}
