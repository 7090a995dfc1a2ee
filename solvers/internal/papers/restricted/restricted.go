// Package restricted gives the proximal-point methods a working set and column
// scaling. It solves a data term with a separable penalty in rounds:
//
//  1. Measure the point, and choose columns from its gradient.
//  2. Centre those that are dense, and scale each by the curvature of the loss.
//  3. Run the method on them, with the loss exact, for a few of its outer loops.
//
// The curvature is that near the point, which for a classifier is far below the
// loss's bound. A round that raises the objective is undone, and the next stays
// nearer to the bound.
package restricted

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// leastLoops of the method's outer loop make a round: enough to repay its
	// setting up, and to show its rate.
	leastLoops = 3
	// Long loops take long steps, which leave errors along the steep directions.
	// So a round ends with finishingLoops at each of some smaller divisors, which
	// fall by finishingStep. Together they cost a fraction of one long loop.
	finishingLoops = 2
	finishingStep  = 16
	// scanShare is the epochs' worth of entries, for each entry of the data, that
	// a round takes at least. The scans then cost less than the rounds.
	scanShare = 0.5
	// objectiveRounding is the relative error of the objective, as a long sum.
	objectiveRounding = 1e-13
	// rowVectors is how many numbers a Problem and a method on it keep for each row.
	rowVectors = 16
)

// Method is a proximal-point method.
type Method interface {
	// Load takes up a new problem.
	Load(p *Problem)
	// Begin starts at p.X, with the method's usual proximal weights divided by
	// divisor. It returns the epochs that one outer loop takes.
	Begin(divisor float64) (epochs float64)
	// Epoch moves p.X.
	Epoch()
}

// rounds is a solve in progress.
type rounds struct {
	run            *run.Run
	method         Method
	set            *workset.Set
	chooser        *workset.Chooser
	problem        Problem
	damping        damping
	proximalWeight proximalWeight
	origin         solvers.Point // of the round
}

// Solve runs a method until the run ends. Every round takes an epoch or more.
func Solve(r *run.Run, method Method) error {
	s, err := newRounds(r, method)
	if err != nil {
		return err
	}
	r.Measure()
	if err := r.CheckStart(); err != nil {
		return err
	}
	for !r.Solved() && !r.Exhausted() && r.Going() {
		worst, err := s.chooseColumns()
		if err != nil {
			return err
		}
		s.damping.bound(r.Smooth.RowCurvature(), s.problem.RowCurvature)
		s.problem.restrict(r, s.set)
		s.proximalWeight.begin(worst)
		s.review(s.runMethod())
	}
	return nil
}

func newRounds(r *run.Run, method Method) (*rounds, error) {
	rows := r.Smooth.Rows()
	if err := mem.Check("solving", 8*rowVectors*int64(rows)); err != nil {
		return nil, err
	}
	data := r.Problem.Data
	set := workset.NewSet(r.Units, nil)
	return &rounds{
		run:            r,
		method:         method,
		set:            set,
		chooser:        workset.NewChooser(set, r.Term, workset.Shape{DataRows: rows, MostSupport: rows}),
		problem:        Problem{Data: data, Convex: r.Term.Convex(), Offset: make([]float64, rows), RowCurvature: make([]float64, rows)},
		damping:        newDamping(data),
		proximalWeight: newProximalWeight(r.Term.Convex()),
	}, nil
}

// chooseColumns returns the worst violation at the measured point.
func (s *rounds) chooseColumns() (worst float64, err error) {
	r := s.run
	violations := s.chooser.CheckKKT(r.X, r.Smooth.State().Gradient, costs.NearThreshold, nil)
	intercept := r.Smooth.Scales.InterceptError()
	s.proximalWeight.observe(max(violations.Inside, intercept))
	s.chooser.Prune(false)
	return max(violations.Worst(), intercept), s.chooser.Grow()
}

// runMethod moves the run's point, and returns the outer loops that it took.
func (s *rounds) runMethod() (loops float64) {
	r, p := s.run, &s.problem
	run.CopyPoint(&s.origin, r.Point)
	if len(p.X) == 0 {
		r.Tick()
		return 0
	}
	s.method.Load(p)
	divisor := s.proximalWeight.divisor
	loop := s.method.Begin(divisor)
	length := max(leastLoops*loop, scanShare*float64(r.Smooth.Cost())/float64(p.entries()+len(p.X)))
	s.runEpochs(length)
	for divisor > 1 && r.Going() {
		divisor = max(divisor/finishingStep, 1)
		s.runEpochs(finishingLoops * s.method.Begin(divisor))
	}
	return length / loop
}

func (s *rounds) runEpochs(count float64) {
	r := s.run
	for epoch := 0.0; epoch < count && r.Going(); epoch++ {
		s.method.Epoch()
		s.problem.write(&r.Point)
		r.Tick()
	}
}

// review measures the end of a round, and undoes it if it went too far.
func (s *rounds) review(loops float64) {
	r := s.run
	limit := r.Objective + objectiveRounding*math.Abs(r.Objective) + r.Smooth.Scales.ValueNoise()
	r.Measure()
	switch {
	case r.Objective <= limit || r.Solved():
		s.damping.relax()
		s.proximalWeight.end(loops)
	case s.damping.raise():
		run.CopyPoint(&r.Point, s.origin)
		r.Measure()
	case math.IsInf(r.KKT, 0):
		r.Diverged()
	}
}
