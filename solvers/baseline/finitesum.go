package baseline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// SVRG is the proximal stochastic variance-reduced gradient method. Each round
// takes the full gradient at a snapshot, then a pass of steps on random rows
// corrected by it. The snapshot's slopes are kept, so a round is two epochs.
type SVRG struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: single rows and Allen-Zhu and Hazan's step 1/(m^(2/3) L), for batches and 1/(2L)"`
}

// Name implements [solvers.Solver].
func (SVRG) Name() string { return "svrg" }

// Solve implements [solvers.Solver].
func (s SVRG) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveSum(ctx, s, p, settings, func(sum *finitesum.Sum, split *finitesum.Split) {
		batches, give, caution := sum.Batches(0), sum.Give(), 2.0
		if s.Preset == solvers.Paper {
			batches, give, caution = sum.Batches(1), nil, math.Round(math.Pow(float64(len(sum.Rows)), 2.0/3))
		}
		curvature := curvatures(split, sum.Dim, caution*sum.Roughest(batches, give), caution, give)
		rows, x := len(sum.Rows), sum.Start()
		z, snapshot, slope := make([]float64, rows), make([]float64, rows), make([]float64, rows)
		full, estimate := make([]float64, sum.Dim), make([]float64, sum.Dim)
		for going := sum.Check(); going; going = sum.Next() {
			if sum.Epochs%2 == 0 {
				sum.Gradient(0, rows, x, z, snapshot, full)
				continue
			}
			for range batches.Count {
				from, to := batches.Range(sum.Rand.IntN(batches.Count))
				for i := from; i < to; i++ {
					z[i] = sum.Predict(i, x)
				}
				sum.Slopes(from, z[from:to], slope[from:])
				copy(estimate, full)
				for i := from; i < to; i++ {
					sum.AddRow(i, float64(batches.Count)*(slope[i]-snapshot[i]), estimate)
				}
				split.AddRemainder(1, x, estimate)
				for j, g := range estimate {
					x[j] = split.Prox(j, curvature[j]*x[j]-g, curvature[j])
				}
			}
			sum.Publish(x)
		}
	})
}

// AG is Ghadimi and Lan's accelerated gradient method. The paper preset has their
// steps for nonconvex problems, with the L of the roughest row, as Lan and Yang
// ran it. The default has the L of the whole sum, the longer steps of the convex
// case, diagonal scaling, and restarts.
type AG struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the nonconvex steps, with the roughest row's L"`
}

// Name implements [solvers.Solver].
func (AG) Name() string { return "ag" }

// Solve implements [solvers.Solver].
func (s AG) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveSum(ctx, s, p, settings, func(sum *finitesum.Sum, split *finitesum.Split) {
		rows, paper := len(sum.Rows), s.Preset == solvers.Paper
		var curvature []float64 // 1/β
		if give := sum.Give(); paper {
			curvature = curvatures(split, sum.Dim, 2*sum.Roughest(sum.Batches(1), nil), 2, nil)
		} else {
			curvature = curvatures(split, sum.Dim, sum.Roughest(sum.Batches(rows), give), 1, give)
		}
		x := sum.Start()
		aggregate, middle, gradient := slices.Clone(x), slices.Clone(x), make([]float64, sum.Dim)
		z, slope := make([]float64, rows), make([]float64, rows)
		for k, going := 1.0, sum.Check(); going; k, going = k+1, sum.Next() {
			alpha, stretch := 2/(k+1), (k+1)/2
			if paper {
				stretch = 1 + alpha/4
			}
			for j := range middle {
				middle[j] = (1-alpha)*aggregate[j] + alpha*x[j]
			}
			sum.Gradient(0, rows, middle, z, slope, gradient)
			split.AddRemainder(1, middle, gradient)
			uphill := 0.0
			for j, g := range gradient {
				h := curvature[j]
				next := split.Prox(j, h*middle[j]-g, h)
				uphill += h * (middle[j] - next) * (next - aggregate[j])
				x[j], aggregate[j] = split.Prox(j, h/stretch*x[j]-g, h/stretch), next
			}
			if uphill > 0 && !paper {
				k = 0
				copy(x, aggregate)
			}
			sum.Publish(aggregate)
		}
	})
}

// curvatures returns each variable's inverse step: the loss's share, scaled by
// give, plus caution times that of the penalty's remainder.
func curvatures(split *finitesum.Split, dim int, loss, caution float64, give []float64) []float64 {
	curvature := slices.Repeat([]float64{loss}, dim)
	for j := range curvature {
		if give != nil {
			curvature[j] /= give[j]
		}
		curvature[j] += caution * split.Convex
	}
	return curvature
}

func solveSum(ctx context.Context, solver solvers.Solver, p solvers.Problem, settings solvers.Settings,
	method func(*finitesum.Sum, *finitesum.Split)) (solvers.Result, error) {
	if err := errors.Join(options.Check(solver), finitesum.Refuse(solver.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, func(r *run.Run) error {
		sum := finitesum.New(r)
		method(sum, finitesum.NewSplit(r, sum.Dim, false))
		return nil
	})
}
