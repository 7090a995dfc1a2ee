// Package route chooses the method that solves a problem, and follows a path of λ
// with it. It serves the default presets of bcd, atp, asyflexa and psca.
//
// The methods are one ordered table, in methods.go. Each that applies takes the λ
// at which it is expected to be the cheapest. A method that stalls, or lacks memory,
// leaves its best point to the next. The choice rests on counted work and never on
// the clock, so that a solve repeats exactly.
package route

import (
	"context"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Request is what a solver asks for, once its options are resolved to their defaults.
type Request struct {
	// Options are for proximal Newton and the interior-point method.
	proxnewton.Options
	// Sweeps names the coordinate method that Options.Schedule carries out.
	Sweeps run.Method
	// AnyMethod is true if the caller has asked for no particular sweeps or barrier,
	// so that a method that has neither may take their place.
	AnyMethod bool
}

// First is a solver's Solve in terms of its SolvePath.
func First(ctx context.Context, solver solvers.PathSolver, p solvers.Problem, s solvers.Settings) (result solvers.Result, err error) {
	err = solver.SolvePath(ctx, p, []float64{p.Lambda}, s, func(r solvers.Result) bool {
		result = r
		return true
	})
	return result, err
}

// SolvePath solves p at each λ, as solvers.PathSolver describes.
func (q Request) SolvePath(ctx context.Context, p solvers.Problem, lambdas []float64, s solvers.Settings, visit func(solvers.Result) bool) (err error) {
	defer parallel.Recover(&err)
	if len(lambdas) == 0 {
		return nil
	}
	if err := run.RefuseNonsmooth(p); err != nil && q.Barrier == constrained.MultipliersOnly {
		return err
	}
	p.Lambda = lambdas[0]
	r, err := run.New(ctx, p, s)
	if err != nil {
		return err
	}
	return newPath(r, q, lambdas, visit).solve(methods)
}

// path is a solve in progress. Its run is at the first of lambdas.
type path struct {
	run     *run.Run
	request Request
	lambdas []float64 // that are left
	visit   func(solvers.Result) bool

	l2     l2Path
	newton *proxnewton.Path // made by the first method that needs it
}

func newPath(r *run.Run, q Request, lambdas []float64, visit func(solvers.Result) bool) *path {
	p := &path{run: r, request: q, lambdas: lambdas, visit: visit, l2: l2Path{run: r, warm: r.Settings.Start != nil}}
	if q.AnyMethod {
		p.l2.choose(lambdas)
	}
	return p
}

// solve offers the λ that are left to each method of a table in turn.
func (p *path) solve(table []method) error {
	defer p.l2.releaseRows()
	for _, m := range table {
		count := m.takes(p)
		if count == 0 {
			continue
		}
		s, err := m.start(p)
		if err != nil {
			return err
		}
		if s == nil {
			continue
		}
		if err := p.follow(s, count); err != nil || len(p.lambdas) == 0 {
			return err
		}
	}
	return nil
}

// follow solves up to count λ, and stops at one where the method gives up.
func (p *path) follow(s stepper, count int) error {
	for range count {
		done, err := s.Solve(p.lambdas)
		if err != nil || !done {
			return err
		}
		p.lambdas = p.lambdas[1:]
		if !p.visit(p.run.FinishMeasured()) {
			p.lambdas = nil
		}
		if len(p.lambdas) == 0 {
			return nil
		}
		if err := s.Advance(p.lambdas[0]); err != nil {
			return err
		}
	}
	return nil
}
