package ipm

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

const (
	defaultTolerance = 1e-8
	defaultMaxSteps  = 800
	// attemptSteps limits the steps from one start, and warmSteps those from a warm one.
	attemptSteps = 200
	warmSteps    = 40
	// nearError is the error below which a candidate is measured for itself.
	nearError = 1e-3
	// The first polish comes at the tolerance, kept between these errors.
	earliestPolish = 1e-6
	latestPolish   = 1e-7
	// polishGain is how much the error must fall between two polishes.
	polishGain = 30
	// violationShare is the share of the tolerance within which rows must hold.
	violationShare = 1e-4
	// gapMargin is that share for the gap. It is relative to the objective's terms,
	// which may cancel each other, or a constant that the caller adds.
	gapMargin = 1e-2
)

// run is one solve.
type run struct {
	model    *model
	iterate  *iterate
	finisher *finisher

	settings  Settings
	cost      Cost
	stepWork  float64 // outside the linear algebra
	workStart float64 // the system's count when the run began
	otherWork float64 // of the auxiliary problems
	steps     int

	shown      Point
	result     Result
	bestScore  float64
	leastError float64
	ended      bool
	diagnosis  diagnosis
}

func newRun(s *Solver, m *model, settings Settings) *run {
	settings.Tolerance = cmp.Or(settings.Tolerance, defaultTolerance)
	settings.MaxSteps = cmp.Or(settings.MaxSteps, defaultMaxSteps)
	it := newIterate(m, s.system, settings.Stop)
	r := &run{
		model:      m,
		iterate:    it,
		finisher:   newFinisher(it),
		settings:   settings,
		cost:       s.cost,
		stepWork:   s.cost.Work - s.analysis.Cost.Work,
		workStart:  s.system.Work(),
		shown:      newPoint(m.problem),
		bestScore:  math.Inf(1),
		leastError: math.Inf(1),
	}
	r.result = Result{Candidate: Candidate{Point: newPoint(m.problem), Error: math.Inf(1)}, Status: Stalled}
	m.export(&r.result.Point, r.iterate.unknowns)
	return r
}

func (r *run) work() float64 {
	return r.iterate.system.Work() - r.workStart + r.otherWork + float64(r.steps)*r.stepWork
}

func (r *run) end(status Status) {
	r.result.Status = status
	r.ended = true
}

func (r *run) solve() (*Result, error) {
	err := r.tryStarts()
	if errors.Is(err, ErrStopped) {
		if r.result.Status != Solved {
			r.result.Status = Stopped
		}
	} else if err != nil {
		return nil, err
	}
	result := r.result
	result.Steps = r.steps
	result.Work = r.work()
	return &result, nil
}

func (r *run) tryStarts() error {
	if r.model.contradicts && !r.diagnosis.needless {
		if err := r.checkFeasible(); err != nil || r.ended {
			return err
		}
	}
	if r.settings.Start != nil {
		r.iterate.startWarm(r.settings.Start)
		if err := r.follow(warmSteps, true); err != nil || r.ended {
			return err
		}
	}
	for i, bold := range slices.Concat(coldStarts, farStarts) {
		if i >= len(coldStarts) && r.leastError <= nearError {
			break
		}
		if err := r.iterate.startCold(bold); err != nil {
			return err
		}
		if err := r.follow(attemptSteps, false); err != nil || r.ended {
			return err
		}
		if err := r.diagnose(); err != nil || r.ended {
			return err
		}
		solved := r.result.Status == Solved && r.leastError <= r.settings.Tolerance
		if solved || r.leastError <= exactEnough || r.steps >= r.settings.MaxSteps {
			break // another start has nothing to add
		}
	}
	r.diagnosis = diagnosis{needless: r.diagnosis.needless, feasible: r.diagnosis.feasible, thorough: true}
	return r.diagnose()
}

// follow steps along the central path until the run ends or progress does.
func (r *run) follow(steps int, warm bool) error {
	watch := newProgress()
	polishAt := clamp(r.settings.Tolerance, latestPolish, earliestPolish)
	for range min(steps, r.settings.MaxSteps-r.steps) {
		if r.iterate.stop != nil && r.iterate.stop() {
			return ErrStopped
		}
		moved, err := r.iterate.advance()
		if err != nil || !moved {
			return err
		}
		r.steps++
		relative := r.iterate.relative()
		watch.observe(r.iterate.residual, relative)
		size := relative.worst()
		if size <= polishAt || watch.stalled() && size <= nearError {
			polishAt = size / polishGain
			if err := r.showPolished(); err != nil || r.ended {
				return err
			}
		}
		r.showSnapped()
		if r.ended || watch.stalled() {
			return nil
		}
		if watch.doubtful() && !warm {
			if err := r.diagnose(); err != nil || r.ended {
				return err
			}
		}
	}
	return nil
}

func (r *run) showPolished() error {
	errs, err := r.finisher.polish()
	if err == nil && errs.worst() <= nearError {
		r.show(errs, errs.primal)
	}
	return err
}

func (r *run) showSnapped() {
	r.finisher.snap()
	errs := r.iterate.relative()
	violation, gap := errs.primal, errs.gap
	if errs.worst() <= nearError {
		errs = r.finisher.judge()
		errs.gap = max(errs.gap, gap)
	}
	r.show(errs, violation)
}

// show puts r.point before the judge, and keeps it if it is the best. violation
// is that of the rows before any variable was snapped.
func (r *run) show(errs residuals, violation float64) {
	size := errs.worst()
	r.leastError = min(r.leastError, size)
	r.model.export(&r.shown, r.finisher.point.unknowns)
	candidate := Candidate{Point: r.shown, Error: size, Steps: r.steps, Work: r.work()}
	tolerance := r.settings.Tolerance
	verdict := Verdict{Score: size, Satisfied: size <= tolerance}
	if r.settings.Judge != nil {
		verdict = r.settings.Judge(candidate)
	}
	better := verdict.Score < r.bestScore || verdict.Score == r.bestScore && size < r.result.Error
	r.ended = verdict.Satisfied && r.settled(errs, violation)
	if r.result.Status == Solved {
		better = verdict.Satisfied && size <= r.result.Error
	} else if verdict.Satisfied {
		better = true
	}
	if better || r.ended {
		r.bestScore = verdict.Score
		r.result.copyFrom(r.shown)
		r.result.Error = size
	}
	if verdict.Satisfied {
		r.result.Status = Solved
	}
}

// settled reports whether the point shown is as good as its small residuals suggest.
// A long chain of rows can be nearly met, one by one, far from the optimum; and
// labels with a large offset make any misfit look small.
func (r *run) settled(errs residuals, violation float64) bool {
	// closestFit is the least share of its terms that an objective is taken to have.
	const closestFit = 1e-20
	tolerance, terms := r.settings.Tolerance, r.iterate.size.objective
	if errs.worst() > tolerance || violation > max(violationShare*tolerance, exactEnough) {
		return false
	}
	if errs.gap > max(gapMargin*tolerance, exactEnough) {
		return false
	}
	excess := errs.gap + errs.primal*errs.primal + errs.dual*errs.dual
	return excess <= tolerance*(r.model.misfit(&r.shown)/terms+closestFit)
}
