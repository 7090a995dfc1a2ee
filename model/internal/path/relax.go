package path

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Solved is a result, with the problem that it certifies.
type Solved struct {
	Problem solvers.Problem
	Result  solvers.Result
}

// relaxer refits one problem's solutions on their supports, if the fit is relaxed.
type relaxer struct {
	fitter   *Fitter
	problem  solvers.Problem
	settings solvers.Settings
	// last is the latest refit. Along a path, a support often repeats.
	last Solved
}

// finish returns what the model keeps of a penalised result. A refit's status is
// no better than that of the solve that chose its support.
func (r *relaxer) finish(ctx context.Context, penalised solvers.Result) (Solved, error) {
	r.fitter.Response.Normalise(r.problem, penalised)
	if !r.fitter.Relax || hasNoSolution(penalised.Status) {
		return Solved{r.problem, penalised}, nil
	}
	if err := mem.Reserve("refitting the support", mem.Words(len(penalised.X))); err != nil {
		return Solved{}, err
	}
	problem := onSupport(r.problem, penalised.X)
	epochs := penalised.Epochs
	if r.last.Result.Status != solvers.Converged || !slices.Equal(problem.PenaltyWeights, r.last.Problem.PenaltyWeights) {
		settings := r.settings
		settings.Start = &penalised.Point
		settings.Recorder = nil
		result, err := r.fitter.Solver.Solve(ctx, problem, settings)
		if err != nil {
			return Solved{}, err
		}
		r.fitter.Response.Normalise(problem, result)
		r.last = Solved{problem, result}
		epochs += result.Epochs
	}
	refit := r.last
	refit.Result.Lambda = penalised.Lambda
	refit.Result.Epochs = epochs
	refit.Result.Methods = Union(penalised.Methods, refit.Result.Methods)
	refit.Result.Status = Worse(refit.Result.Status, penalised.Status)
	refit.Result.Warnings = slices.Concat(penalised.Warnings, refit.Result.Warnings)
	refit.Result.Notices = slices.Concat(penalised.Notices, refit.Result.Notices)
	return refit, nil
}

// onSupport returns p with no penalty, and with the penalised coefficients that
// are 0 in x held there.
func onSupport(p solvers.Problem, x []float64) solvers.Problem {
	held := make([]float64, len(x))
	for j, v := range x {
		if v == 0 && terms.Entry(p.PenaltyWeights, j, 1) != 0 {
			held[j] = math.Inf(1)
		}
	}
	p.Penalty = objective.L1{}
	p.Lambda = 1
	p.PenaltyWeights = held
	p.PenaltyScales = nil
	p.Groups = nil
	return p
}
