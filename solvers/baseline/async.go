package baseline

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/textbook"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// arockStep is ARock's step times L. Any below 2 converges, and the longest is the best.
const arockStep = 1.9

// AsySPCD is asynchronous stochastic proximal coordinate descent (Liu and
// Wright): x_j ← prox(x_j − γ∇_j f/L), for a random j and a stale gradient, where L
// is the largest curvature of any coefficient.
type AsySPCD struct {
	Gamma    float64 `set:"gamma" help:"the step; the theory wants 0.5 (default 1)"`
	Simulate int     `set:"simulate" help:"simulate this many workers on one thread"`
}

// Name implements [solvers.Solver].
func (AsySPCD) Name() string { return "asyspcd" }

// Solve implements [solvers.Solver].
func (s AsySPCD) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveAsync(ctx, s, p, settings, run.AsySPCD, s.schedule)
}

func (s AsySPCD) schedule(t *textbook.Textbook) subproblem.Schedule {
	_, largest := t.Model().Curvatures()
	return uniformSteps{curvature: largest / cmp.Or(s.Gamma, 1), share: 1, simulate: s.Simulate}
}

// ARock is the asynchronous coordinate update of Peng, Xu, Yan and Yin, on the
// forward-backward map: x_j ← x_j − η(x_j − prox(x_j − ∇_j f/L)), for a random j
// and a stale gradient, where L is the Lipschitz constant of all of ∇f.
type ARock struct {
	Eta      float64 `set:"eta" max:"1" help:"the relaxation; the theory wants less as delays grow (default 1)"`
	Simulate int     `set:"simulate" help:"simulate this many workers on one thread"`
}

// Name implements [solvers.Solver].
func (ARock) Name() string { return "arock" }

// Solve implements [solvers.Solver].
func (s ARock) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveAsync(ctx, s, p, settings, run.ARock, s.schedule)
}

func (s ARock) schedule(t *textbook.Textbook) subproblem.Schedule {
	_, largest := t.Model().Curvatures()
	lipschitz := t.BlockCurvature(t.Model().Order.Next(solvers.Cyclic))
	return uniformSteps{curvature: max(lipschitz/arockStep, largest), share: cmp.Or(s.Eta, 1), simulate: s.Simulate}
}

func solveAsync(ctx context.Context, solver solvers.Solver, p solvers.Problem, settings solvers.Settings,
	name run.Method, newSchedule func(*textbook.Textbook) subproblem.Schedule) (solvers.Result, error) {
	if err := errors.Join(options.Check(solver), run.Refuse(solver.Name(), p, run.Constraints, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, name, func(r *run.Run) error { return textbook.Solve(r, newSchedule) })
}

// uniformSteps is a schedule whose steps all have one curvature, and go a share of the way.
type uniformSteps struct {
	curvature, share float64
	simulate         int
}

func (s uniformSteps) Sweep(m *subproblem.Model) {
	order := m.Order.Next(solvers.Random)
	if s.simulate > 0 {
		m.Async.SweepSimulated(s.simulate, order, s.next)
		return
	}
	// Each worker repeats every move, so there are only as many as the sweep repays.
	m.Async.Sweep(subproblem.Team{Workers: m.Async.Workers(), Batch: 1, Shared: true, Together: true, Step: s.step}, order)
}

func (s uniformSteps) step(v *subproblem.View, coordinates []int) {
	for _, k := range coordinates {
		v.Set(k, s.next(v, k))
	}
}

func (s uniformSteps) next(v *subproblem.View, k int) float64 {
	m, x := v.Model(), v.X[k]
	gradient := v.SmoothGradient(k)
	if v.Settled(k, gradient) {
		return x
	}
	target := m.Coordinate(k).ConvexStep(x, gradient, s.curvature, m.Convex())
	return m.Approach(k, x, target, s.share)
}
