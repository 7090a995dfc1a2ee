package baseline

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// rowProblem is a run as SVRG and AG see it.
type rowProblem struct {
	run   *run.Run
	sum   *finitesum.Sum
	split *finitesum.Split
}

func solveRows(ctx context.Context, solver solvers.Solver, p solvers.Problem, settings solvers.Settings,
	name run.Method, method func(rowProblem)) (solvers.Result, error) {
	if err := errors.Join(options.Check(solver), finitesum.Refuse(solver.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, name, func(r *run.Run) error {
		sum, err := finitesum.New(r)
		if err != nil {
			return err
		}
		split, err := finitesum.SplitWhole(r)
		if err != nil {
			return err
		}
		method(rowProblem{run: r, sum: sum, split: split})
		return nil
	})
}

// curvatures returns each variable's inverse step: margin times the largest
// curvature of a batch and that of the penalty's remainder. If scaled, the loss's
// share suits each variable's units.
func (p rowProblem) curvatures(batches finitesum.Batches, margin float64, scaled bool) []float64 {
	var inverseMetric []float64
	if scaled {
		inverseMetric = finitesum.InverseMetric(p.run.Problem.Data)
	}
	loss := margin * p.sum.LargestLipschitz(batches, inverseMetric, p.run.Going)
	curvature := slices.Repeat([]float64{loss}, p.sum.Dim())
	if scaled {
		floats.Div(curvature, inverseMetric)
	}
	floats.AddConst(margin*p.split.Convex, curvature)
	return curvature
}
