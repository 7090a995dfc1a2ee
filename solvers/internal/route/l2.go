package route

import (
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/direct"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/dualcd"
	"github.com/sparsefit/sparsefit/solvers/internal/l2/primalnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/predictor"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// l2Path is what the methods for the L2 penalty share along a path.
type l2Path struct {
	run     *run.Run
	problem l2.Problem
	plan    plan
	// warm is true once the run's point is worth starting from.
	warm bool
	// startPasses is true while the run is at a caller's start that needs no work.
	startPasses bool
	// release frees the copy of the data by rows, while one may be shared.
	release func()
}

// shareRows readies the run for the methods that work by rows. It reports false
// for a start at which the objective is not finite, which proximal Newton handles.
func (p *l2Path) shareRows() bool {
	if p.release != nil {
		return true
	}
	if r := p.run; p.warm {
		r.Measure()
		if r.CheckStart() != nil {
			return false
		}
		p.startPasses = r.Solved()
	}
	p.release = p.problem.Data.ShareCopy()
	return true
}

func (p *l2Path) releaseRows() {
	if p.release != nil {
		p.release()
		p.release = nil
	}
}

// rowSolver is a method that keeps its own point, and works by rows.
type rowSolver interface {
	// Solve reports whether the run has measured a point that passes.
	Solve() bool
	// Write sets a point to the method's.
	Write(*solvers.Point)
	// Save appends the solution to a vector, in the form in which Resume takes a guess.
	Save(to []float64) []float64
	// Resume moves to the run's new λ, and to a guess unless that is nil.
	Resume(guess []float64)
}

// rowStepper starts a rowSolver at each λ from an extrapolation of its last solutions.
type rowStepper struct {
	path     *l2Path
	name     run.Method
	solver   rowSolver
	past     predictor.History
	advanced bool
}

func (s *rowStepper) Solve([]float64) (done bool, err error) {
	p, r := s.path, s.path.run
	if s.advanced {
		s.solver.Resume(s.past.Guess(r.Lambda))
	}
	p.warm = true
	if p.startPasses {
		p.startPasses = false
		return true, nil
	}
	r.Ran(s.name)
	r.Pending = s.solver.Write
	defer func() { r.Pending = nil }()
	if s.solver.Solve() {
		return true, nil
	}
	recoverPrimal(r, s.solver.Write)
	return r.Solved() || !r.Going(), nil
}

func (s *rowStepper) Advance(lambda float64) error {
	s.past.Add(s.solver.Save, s.path.run.Lambda)
	s.advanced = true
	return s.path.run.Restart(lambda)
}

// dualStepper is dual coordinate descent, which may have to change the form of its rows.
type dualStepper struct {
	rowStepper
	dual *dualcd.Solver
}

func startDualCD(p *path) (stepper, error) {
	s := &dualStepper{rowStepper: rowStepper{path: &p.l2}}
	if !p.l2.shareRows() || !s.begin(p.l2.plan.form) {
		return nil, nil
	}
	return s, nil
}

// begin reports false if the rows do not fit in memory in that form.
func (s *dualStepper) begin(form dualcd.Form) bool {
	p := s.path
	s.dual = dualcd.New(p.run, p.problem, form, p.plan.budget)
	if s.dual == nil {
		return false
	}
	if p.warm {
		s.dual.WarmStart()
	}
	s.rowStepper = rowStepper{path: p, name: run.DualCoordinateDescent, solver: s.dual}
	return true
}

func (s *dualStepper) Solve(lambdas []float64) (done bool, err error) {
	done, err = s.rowStepper.Solve(lambdas)
	if done || !s.dual.NeedsExactRows() || !s.begin(dualcd.ExactRows) {
		return done, err
	}
	return s.rowStepper.Solve(lambdas)
}

func startPrimalNewton(p *path) (stepper, error) {
	if !p.l2.shareRows() {
		return nil, nil
	}
	solver := primalnewton.New(p.run, p.l2.problem)
	if solver == nil {
		return nil, nil
	}
	if p.l2.warm {
		solver.Resume(nil)
	}
	return &rowStepper{path: &p.l2, name: run.PrimalNewton, solver: solver}, nil
}

// directStepper has proximal Newton certify each direct solution, and finish one that falls short.
type directStepper struct {
	*proxnewton.Path
	run    *run.Run
	solver *direct.Solver
}

func startDirect(p *path) (stepper, error) {
	r, solves := p.run, len(p.lambdas)
	newton, err := p.proximalNewton()
	if err != nil || solves == 1 && r.Solved() {
		return nil, err
	}
	solver := direct.New(r, p.l2.problem, solves)
	if solver == nil || !directPays(r, solver, solves) {
		return nil, nil
	}
	return directStepper{newton, r, solver}, nil
}

func (s directStepper) Solve(lambdas []float64) (done bool, err error) {
	if !s.run.Going() {
		return false, nil
	}
	point, ok := s.solver.Solve(lambdas)
	if !ok {
		return false, nil
	}
	s.run.Ran(run.DirectRidge)
	return true, s.SolveFrom(point, len(lambdas)-1)
}
