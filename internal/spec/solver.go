package spec

import (
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// AutoSolver leaves the choice of a solver to package model, and is the default.
const AutoSolver = "auto"

// SolverNames returns AutoSolver, and then the name of every solver.
func SolverNames() []string {
	names := []string{AutoSolver}
	for _, s := range model.Solvers() {
		names = append(names, s.Name())
	}
	return names
}

// ChoosesSolver reports whether the solver depends on the problem.
func (s *Spec) ChoosesSolver() bool { return s.Solver == "" || s.Solver == AutoSolver }

func (s *Spec) checkSolver() error {
	if s.ChoosesSolver() {
		return nil // its options are checked once the problem has been read
	}
	_, err := NewSolver(s.Solver, nil, s.SolverOptions)
	return err
}

// SolverOptionError is a KEY=VALUE that the named solver does not take.
type SolverOptionError struct {
	Solver string
	error
}

func (e SolverOptionError) Unwrap() error { return e.error }

// NewSolver returns the named solver, or auto for AutoSolver, with KEY=VALUE settings applied.
func NewSolver(name string, auto solvers.Solver, settings []string) (solver solvers.Solver, err error) {
	switch index := slices.Index(SolverNames(), name); index {
	case -1:
		return nil, dataset.Usagef("no solver %q; use one of %s", name, strings.Join(SolverNames(), ", "))
	case 0:
		solver = auto
	default:
		solver = model.Solvers()[index-1]
	}
	for _, setting := range settings {
		if solver, err = options.Set(solver, setting); err != nil {
			return nil, SolverOptionError{solver.Name(), dataset.Usagef("solver %s: %v", solver.Name(), err)}
		}
	}
	return solver, nil
}
