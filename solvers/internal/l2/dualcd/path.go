package dualcd

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/primalnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/predictor"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// method follows a run from one λ to the next.
type method interface {
	// Solve reports whether the run has measured a point that passes.
	Solve() bool
	// Write sets a point to the method's.
	Write(*solvers.Point)
	// Save appends the solution to a vector, in the form in which Resume takes a guess.
	Save(to []float64) []float64
	// Resume moves to the run's new λ, and to a guess unless that is nil.
	Resume(guess []float64)
}

// walk is a path in progress. Its run is at the first of lambdas.
type walk struct {
	run     *run.Run
	problem problem
	lambdas []float64
	visit   func(solvers.Result) bool
	// warm is true once the run's point is worth starting from.
	warm bool
	// startPasses is true while the run is at a caller's start that needs no work.
	startPasses bool
}

// SolvePath solves at each λ while that pays, and returns those that are left for
// the engine. The run begins at the first λ, and is left at the first of those.
func SolvePath(r *run.Run, lambdas []float64, visit func(solvers.Result) bool) (left []float64, err error) {
	p, ok := problemOf(r)
	if !ok {
		return lambdas, nil
	}
	w := walk{run: r, problem: p, lambdas: lambdas, visit: visit, warm: r.Settings.Start != nil}
	err = w.follow(choose(r, p, lambdas))
	return w.lambdas, err
}

// follow tries the ways of a plan in turn.
func (w *walk) follow(p plan) error {
	if p.sweeps == 0 && !p.newton {
		return nil
	}
	r := w.run
	if w.warm {
		r.Measure()
		if r.CheckStart() != nil {
			return nil //nolint:nilerr // the engine reports it
		}
		w.startPasses = r.Solved()
	}
	defer w.problem.data.ShareCopy()()
	if p.sweeps > 0 {
		if err := w.sweep(p); err != nil {
			return err
		}
	}
	if !p.newton || len(w.lambdas) == 0 || r.Lambda == 0 {
		return nil
	}
	solver := primalnewton.New(r, w.problem.data, w.problem.give)
	if solver == nil {
		return nil
	}
	if w.warm {
		solver.Resume(nil)
	}
	return w.advance(solver, len(w.lambdas))
}

func (w *walk) sweep(p plan) error {
	r := w.run
	s := newState(r, w.problem, p.form)
	if s == nil {
		return nil
	}
	s.setLambda(r.Lambda)
	if w.warm {
		s.startNear(r.X)
	}
	a := newAscent(r, s, p.budget)
	before := len(w.lambdas)
	if err := w.advance(a, p.sweeps); err != nil {
		return err
	}
	p.sweeps -= before - len(w.lambdas)
	if p.form != packedRows || !a.settled || p.sweeps <= 0 || r.Lambda == 0 {
		return nil
	}
	p.form = exactRows // the changed digits may be what the certificate sees
	return w.sweep(p)
}

// advance solves up to count λ, and stops at one where the method fails.
func (w *walk) advance(m method, count int) error {
	r := w.run
	r.Pending = m.Write
	defer func() { r.Pending = nil }()
	var past predictor.History
	for k := range count {
		if k > 0 {
			m.Resume(past.Guess(r.Lambda))
		}
		w.warm = true
		solved := w.startPasses
		w.startPasses = false
		if !solved && !m.Solve() {
			salvage(r, m.Write)
			if !r.Solved() && r.Going() {
				return nil
			}
		}
		w.lambdas = w.lambdas[1:]
		if !w.visit(r.FinishMeasured()) {
			w.lambdas = nil
		}
		if len(w.lambdas) == 0 {
			return nil
		}
		past.Add(m.Save, r.Lambda)
		if err := r.Restart(w.lambdas[0]); err != nil || r.Lambda == 0 {
			return err
		}
	}
	return nil
}
