package route

import (
	"slices"

	"github.com/sparsefit/sparsefit/solvers/internal/constrained"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// method is a way to solve.
type method struct {
	// takes returns how many of the λ that are left the method should solve. That is
	// 0 if it does not apply, or if a later method is expected to cost less.
	takes func(*path) int
	// start returns the method at the run's point, or nil if it turns out not to fit.
	start func(*path) (stepper, error)
}

// stepper is a method under way.
type stepper interface {
	// Solve works at the first of the λ that are left, and leaves the run's point
	// measured. It reports false if the next method should go on from there.
	Solve(lambdas []float64) (done bool, err error)
	// Advance moves the run to the next λ.
	Advance(lambda float64) error
}

// methods is every way to solve, in the order in which they are tried. The first three
// are for the L2 penalty alone, under Request.AnyMethod. cost.go has their costs.
var methods = []method{
	// Dual coordinate descent: a sweep costs two passes over the rows. It suits the hinge
	// loss, wide sparse data, and the large λ of a classifier on tall data. At each λ
	// it may spend what the method after it is expected to.
	{takes: dualCDTakes, start: startDualCD},
	// Primal Newton: some dozens of factorisations of a dense Hessian. It suits a
	// classifier with no more columns than rows.
	{takes: primalNewtonTakes, start: startPrimalNewton},
	// Direct ridge: one dense matrix, of the order of the data's shorter side, serves all
	// λ. It suits a smooth loss on few rows, and a least-squares path on few columns.
	{takes: directTakes, start: startDirect},
	// Interior point: some dozens of sparse factorisations. No other method takes every
	// piecewise-linear loss, and a caller may ask for it.
	{takes: interiorPointTakes, start: startInteriorPoint},
	// Proximal Newton, with the request's sweeps on each subproblem, takes all the rest.
	// How long the sweeps need under constraints shows only as they run. So it switches by
	// counted work, under the rules in constrained/switch.go, from the method of multipliers
	// to the interior-point method (at once for a linear program), and after a stall
	// back again or to extended precision.
	{takes: all, start: startProximalNewton},
}

func all(p *path) int { return len(p.lambdas) }

// penalised counts the λ that are left before the first that is 0.
func penalised(p *path) int {
	if zero := slices.Index(p.lambdas, 0); zero >= 0 {
		return zero
	}
	return len(p.lambdas)
}

func dualCDTakes(p *path) int { return min(p.l2.plan.dualLambdas, penalised(p)) }

func primalNewtonTakes(p *path) int {
	if !p.l2.plan.primalNewton {
		return 0
	}
	return penalised(p)
}

func directTakes(p *path) int {
	if !p.l2.plan.direct {
		return 0
	}
	return penalised(p)
}

func interiorPointTakes(p *path) int {
	if !p.run.Smooth.PiecewiseLinear() && p.request.Barrier != constrained.InteriorPointOnly {
		return 0
	}
	return all(p)
}

// startInteriorPoint keeps the working set and the outer steps of proximal Newton,
// and has the interior-point method solve every subproblem.
func startInteriorPoint(p *path) (stepper, error) {
	p.request.Barrier = constrained.InteriorPointOnly
	return startProximalNewton(p)
}

func startProximalNewton(p *path) (stepper, error) { return p.proximalNewton() }

func (p *path) proximalNewton() (_ *proxnewton.Path, err error) {
	if p.newton == nil {
		p.l2.releaseRows()
		options := p.request.Options
		options.Schedule = namedSweeps{options.Schedule, p.request.Sweeps, p.run}
		p.newton, err = proxnewton.NewPath(p.run, options, len(p.lambdas))
	}
	return p.newton, err
}

// namedSweeps records a coordinate method only if it gets to sweep.
type namedSweeps struct {
	schedule subproblem.Schedule
	name     run.Method
	run      *run.Run
}

func (s namedSweeps) Sweep(m *subproblem.Model) {
	s.run.Ran(s.name)
	s.schedule.Sweep(m)
}
