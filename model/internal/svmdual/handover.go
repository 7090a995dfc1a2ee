package svmdual

import (
	"cmp"
	"context"

	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/solvers"
)

// fastEpochs is generous: sweeps on the dual converge within a few dozen epochs, or need thousands.
const fastEpochs = 100

// SolveWhileFast is [SolvePath] until a λ takes more than fastEpochs. Smaller λ are harder
// still, so that one and the rest go to next, which solves the primal problem.
func SolveWhileFast(ctx context.Context, solver solvers.Solver, next solvers.PathSolver, p solvers.Problem, lambdas []float64,
	settings solvers.Settings, visit func(solvers.Result) bool,
) error {
	limit := cmp.Or(settings.MaxEpochs, defaultMaxEpochs)
	brief := settings
	brief.MaxEpochs = min(limit, fastEpochs)
	var spent solvers.Result // on the λ that is handed over
	err := SolvePath(ctx, solver, p, lambdas, brief, func(r solvers.Result) bool {
		if r.Status != solvers.Converged && ctx.Err() == nil && r.Epochs < limit {
			spent = r
			return false
		}
		lambdas = lambdas[1:]
		return visit(r)
	})
	if err != nil || spent.Status == "" {
		return err
	}
	rest := settings
	rest.Start = &solvers.Point{X: spent.X, Intercept: spent.Intercept}
	rest.MaxEpochs = limit - spent.Epochs
	if settings.Recorder != nil {
		rest.Recorder = solvers.RecorderFunc(func(progress solvers.Progress) {
			progress.Epoch += spent.Epochs
			progress.Elapsed += spent.Elapsed
			settings.Recorder.Record(progress)
		})
	}
	return next.SolvePath(ctx, p, lambdas, rest, func(r solvers.Result) bool {
		r.Epochs += spent.Epochs
		r.Elapsed += spent.Elapsed
		r.Methods = path.Union(spent.Methods, r.Methods)
		spent = solvers.Result{}
		return visit(r)
	})
}
