package baseline

import (
	"cmp"
	"context"
	"errors"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/textbook"
)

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
	return solveAsync(ctx, s, p, settings, s.Simulate, func(t *textbook.Textbook) (curvature, share float64) {
		_, largest := t.Model().Curvatures()
		return largest / cmp.Or(s.Gamma, 1), 1
	})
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
	return solveAsync(ctx, s, p, settings, s.Simulate, func(t *textbook.Textbook) (curvature, share float64) {
		_, largest := t.Model().Curvatures()
		// Any step below 2/L converges, and the longest is the best.
		return max(t.BlockCurvature(t.Model().Order(solvers.Cyclic))/1.9, largest), cmp.Or(s.Eta, 1)
	})
}

// solveAsync runs a method whose steps all have one curvature, and go a share of the way.
func solveAsync(ctx context.Context, solver solvers.Solver, p solvers.Problem, settings solvers.Settings, simulate int,
	constants func(*textbook.Textbook) (curvature, share float64)) (solvers.Result, error) {
	if err := errors.Join(options.Check(solver), run.Refuse(solver.Name(), p, run.Constraints, run.Groups)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		t, err := textbook.New(r)
		if err != nil {
			return err
		}
		curvature, share := constants(t)
		convex := r.Term.Convex()
		next := func(v *local.View, k int) float64 {
			g := v.SmoothGradient(k)
			if v.Settled(k, g) {
				return v.X[k]
			}
			return v.Model().Approach(k, v.X[k], v.Model().Coordinate(k).ConvexStep(v.X[k], g, curvature, convex), share)
		}
		team := local.Team{Workers: r.Settings.Workers, Batch: 1, Shared: true, Step: func(v *local.View, coordinates []int) {
			for _, k := range coordinates {
				v.Set(k, next(v, k))
			}
		}}
		for going := t.Check(); going; going = t.Next() {
			if simulate > 0 {
				t.Model().SweepSimulated(simulate, t.Model().Order(solvers.Random), next)
			} else {
				t.Model().SweepAsync(team, t.Model().Order(solvers.Random))
			}
		}
		return nil
	})
}
