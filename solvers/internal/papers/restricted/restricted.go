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
	// So a round ends with calmingLoops at each of some patiences that fall by
	// calmingStep. Together they cost a fraction of one long loop.
	calmingLoops = 2
	calmingStep  = 16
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
	// patience. It returns the epochs that one outer loop takes.
	Begin(patience float64) (epochs float64)
	// Epoch moves p.X.
	Epoch()
}

// rounds is a solve in progress.
type rounds struct {
	run     *run.Run
	method  Method
	set     *workset.Set
	chooser *workset.Chooser
	problem Problem
	caution caution
	pace    pace
	origin  solvers.Point // of the round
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
		s.caution.bound(r.Smooth.RowCurvature(), s.problem.RowCurvature)
		s.problem.restrict(r, s.set)
		s.pace.begin(worst)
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
		run:     r,
		method:  method,
		set:     set,
		chooser: workset.NewChooser(set, r.Term, workset.Shape{DataRows: rows, MostSupport: rows}),
		problem: Problem{Data: data, Convex: r.Term.Convex(), Offset: make([]float64, rows), RowCurvature: make([]float64, rows)},
		caution: newCaution(data),
		pace:    newPace(r.Term.Convex()),
	}, nil
}

// chooseColumns returns the worst violation at the measured point.
func (s *rounds) chooseColumns() (worst float64, err error) {
	r := s.run
	survey := s.chooser.CheckKKT(r.X, r.Smooth.State().Gradient, costs.NearThreshold, nil)
	intercept := r.Smooth.Scales.InterceptError()
	s.pace.observe(max(survey.Inside, intercept))
	s.chooser.Prune(false)
	return max(survey.Worst(), intercept), s.chooser.Grow()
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
	patience := s.pace.patience
	loop := s.method.Begin(patience)
	length := max(leastLoops*loop, scanShare*float64(r.Smooth.Cost())/float64(p.entries()+len(p.X)))
	s.runEpochs(length)
	for patience > 1 && r.Going() {
		patience = max(patience/calmingStep, 1)
		s.runEpochs(calmingLoops * s.method.Begin(patience))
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
		s.caution.relax()
		s.pace.end(loops)
	case s.caution.raise():
		run.CopyPoint(&r.Point, s.origin)
		r.Measure()
	case math.IsInf(r.KKT, 0):
		r.Diverged()
	}
}
