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
	// A small problem gets more, up to briefWork: about a tenth of a second.
	budgetInPaths, smallBudgetInPaths = 2.6, 4.5
	briefWork                         = 2e8
	reheatShare                       = 0.5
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
	leeway  float64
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
	path := float64(e.Work() - start + scansInPath*e.ScanCost())
	budget := cmp.Or(s.Effort, 1) * max(budgetInPaths*path, min(smallBudgetInPaths*path, briefWork))
	start = e.Work()
	spent := func() float64 { return float64(e.Work()-start) / budget }
	for r.Going() && spent() < reheatShare {
		if err := s.try(s.reheat); err != nil {
			return err
		}
	}
	if s.Search != Reheats {
		if err := s.dropEach(func() bool { return spent() < (1+reheatShare)/2 }); err != nil {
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

// dropEach tries the best point without each of its relieved coefficients in
// turn, the others taking up its work, and starts over after any gain.
func (s *search) dropEach(affordable func() bool) error {
	e := s.engine
	for next := 0; e.Run.Going() && affordable(); next++ {
		if s.current = s.best.Clone(); e.Run.Objective != s.best.Objective {
			e.Jump(s.current)
		}
		relieved, _ := e.Prospects(0)
		if next >= len(relieved) {
			break
		}
		before := s.best.Objective
		if err := s.try(func() error { return s.exchange(relieved[next:next+1], 1) }); err != nil {
			return err
		}
		if s.best.Objective < before {
			next = -1
		}
	}
	return nil
}

// swap is a random exchange. Some trials only free coefficients, and some
// exchange two or three, which constraints can make necessary.
func (s *search) swap(trial int) error {
	relieved, _ := s.engine.Prospects(0)
	return s.exchange(s.draw(relieved, [...]int{1, 1, 0, 2, 1, 0, 2}[trial%7]), [...]int{1, 1, 1, 2, 2, 3, 1}[trial%7])
}

// exchange drops some units, and then frees from their penalty count of those
// that are best placed to take over.
func (s *search) exchange(dropped []int, count int) error {
	e, shortlist := s.engine, 24
	var nudges []engine.Nudge
	for _, unit := range dropped {
		nudges, shortlist = append(nudges, engine.Nudge{Unit: unit, Factor: banned}), len(dropped)+count+2
	}
	if nudges != nil {
		if err := e.Push(nudges, rough); err != nil {
			return err
		}
	}
	_, restrained := e.Prospects(shortlist)
	for _, unit := range s.draw(slices.DeleteFunc(restrained, func(unit int) bool { return slices.Contains(dropped, unit) }), count) {
		nudges = append(nudges, engine.Nudge{Unit: unit})
	}
	return e.Push(nudges, rough)
}

// draw takes up to count units out of a ranking, most likely from its front.
func (s *search) draw(ranking []int, count int) (drawn []int) {
	random := s.engine.Run.Rand
	for len(drawn) < count && len(ranking) > 0 {
		at := int(float64(len(ranking)) * random.Float64() * random.Float64())
		drawn = append(drawn, ranking[at])
		ranking = slices.Delete(ranking, at, at+1)
	}
	return drawn
}
