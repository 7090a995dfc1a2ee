package model

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// solved is a result, with the problem that it certifies.
type solved struct {
	problem solvers.Problem
	result  solvers.Result
}

// relaxer refits one problem's solutions on their supports, if the options ask for that.
type relaxer struct {
	plan     *plan
	problem  solvers.Problem
	settings solvers.Settings
	// last is the latest refit. Along a path, a support often repeats.
	last solved
}

func (p *plan) checkRelax() error {
	if p.options.Relax && throughDual(p.options.Solver) {
		return notice.BadOption.Errorf("%v does not go with the hinge loss under the l2 penalty, which selects no features", relaxOption)
	}
	return nil
}

// finish returns what the model keeps of a penalised result. A refit's status is
// no better than that of the solve that chose its support.
func (r *relaxer) finish(ctx context.Context, penalised solvers.Result) (solved, error) {
	r.plan.centreClasses(r.problem, penalised)
	if !r.plan.options.Relax || r.plan.penalty.Zero || hopeless(penalised.Status) {
		return solved{r.problem, penalised}, nil
	}
	if err := reserve("refitting the support", words(len(penalised.X))); err != nil {
		return solved{}, err
	}
	problem := onSupport(r.problem, penalised.X)
	epochs := penalised.Epochs
	if r.last.result.Status != solvers.Converged || !slices.Equal(problem.PenaltyWeights, r.last.problem.PenaltyWeights) {
		settings := r.settings
		settings.Start = &penalised.Point
		settings.Recorder = nil
		result, err := r.plan.options.Solver.Solve(ctx, problem, settings)
		if err != nil {
			return solved{}, err
		}
		r.plan.centreClasses(problem, result)
		r.last = solved{problem, result}
		epochs += result.Epochs
	}
	refit := r.last
	refit.result.Lambda = penalised.Lambda
	refit.result.Epochs = epochs
	refit.result.Status = worse(refit.result.Status, penalised.Status)
	refit.result.Warnings = slices.Concat(penalised.Warnings, refit.result.Warnings)
	refit.result.Notices = slices.Concat(penalised.Notices, refit.result.Notices)
	return refit, nil
}

// onSupport returns p with no penalty, and with the penalised coefficients that
// are 0 in x held there.
func onSupport(p solvers.Problem, x []float64) solvers.Problem {
	held := make([]float64, len(x))
	for j, v := range x {
		if v == 0 && entry(p.PenaltyWeights, j, 1) != 0 {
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
