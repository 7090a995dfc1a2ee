package model

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
)

// Fit fits a model to the rows of x and their labels y, which it does not
// change. For a problem without data both are nil.
func Fit(ctx context.Context, x mat.Matrix, y []float64, o Options) (_ *Model, err error) {
	defer parallel.Recover(&err)
	p, err := newPlan(ctx, x, y, o)
	if err != nil {
		return nil, err
	}
	lambda, err := p.lambda()
	if err != nil {
		return nil, err
	}
	outcomes := make([]outcome, len(p.problems))
	err = p.each(len(outcomes), func(class, workers int) error {
		problem := p.problems[class]
		problem.Lambda = lambda
		result, err := p.Solver.Solve(ctx, problem, p.settings(class, workers, lambda))
		outcomes[class] = p.condense(problem, result)
		return err
	})
	if err != nil {
		return nil, err
	}
	p.model.Solution = p.combine(outcomes)
	return new(p.model), nil
}

// onFold stands for a class in the solves that train on part of the rows.
const onFold = -1

func (p *plan) settings(class, workers int, firstLambda float64) solvers.Settings {
	s := p.Settings
	if s.Workers = workers; class != 0 {
		s.Start, s.Recorder = nil, nil
	}
	if p.Init != nil && class != onFold {
		s.Start = &solvers.Point{X: p.Init[class].Dense(p.model.Columns), Intercept: p.Init[class].Intercept}
	}
	// From anywhere else, a coefficient could end within the tolerance of 0 but not on it.
	if s.Start == nil && class != onFold && firstLambda >= p.model.LambdaMax {
		s.Start = p.nulls[class]
	}
	return s
}

// outcome is one predictor's result, with x held sparsely.
type outcome struct {
	solvers.Result
	predictor Predictor
	saturated bool
}

func (p *plan) condense(problem solvers.Problem, result solvers.Result) outcome {
	o := outcome{Result: result, predictor: Predictor{Intercept: result.Intercept}}
	for j, v := range result.X {
		if v != 0 {
			o.predictor.Columns, o.predictor.Values = append(o.predictor.Columns, j), append(o.predictor.Values, v)
		}
	}
	if problem.Lambda = result.Lambda; !result.Separated && separatesSome(problem, o.predictor) {
		o.Warnings = append(o.Warnings, "a feature occurs in one class only (quasi-complete separation), and the penalty does not "+
			"grow with its coefficient, whose size is therefore arbitrary; use an l1 or l2 penalty, or bounds")
	}
	o.X = nil
	return o
}

// severity orders the statuses from best to worst.
var severity = []solvers.Status{solvers.Converged, solvers.Stalled, solvers.Limit, solvers.Interrupted, solvers.Unbounded, solvers.Infeasible}

func worse(a, b solvers.Status) solvers.Status {
	if slices.Index(severity, b) > slices.Index(severity, a) {
		return b
	}
	return a
}

// Overall returns the worst status of the model's solution and its path.
func (m *Model) Overall() solvers.Status {
	status := m.Status
	for _, s := range m.Path {
		status = worse(status, s.Status)
	}
	return status
}

// combine makes one solution of the predictors' outcomes at one λ.
func (p *plan) combine(outcomes []outcome) Solution {
	s := Solution{Lambda: outcomes[0].Lambda, Status: solvers.Converged, Staleness: outcomes[0].Staleness}
	hinge := p.loss.Hinge()
	supports := map[int]bool{}
	for _, o := range outcomes {
		if p.kept != nil {
			for k, j := range o.predictor.Columns {
				o.predictor.Columns[k] = int(p.kept[j])
			}
		}
		s.Predictors, s.Status = append(s.Predictors, o.predictor), worse(s.Status, o.Status)
		s.Objective, s.Gap, s.Epochs = s.Objective+o.Objective, s.Gap+o.Gap, s.Epochs+o.Epochs
		s.KKT, s.Violation = math.Max(s.KKT, o.KKT), math.Max(s.Violation, o.Violation)
		s.ActiveRows, s.Separated = max(s.ActiveRows, o.ActiveRows), s.Separated || o.Separated
		if o.Multipliers != nil {
			s.Multipliers = append(s.Multipliers, o.Multipliers)
		}
		if o.Conflict != nil || o.Ray != nil {
			s.Conflict, s.Ray = o.Conflict, o.Ray
		}
		for i, theta := range o.Multipliers {
			if hinge && theta != 0 {
				supports[i] = true
			}
		}
		for _, warning := range o.Warnings {
			p.warn("%s", warning)
		}
	}
	s.SupportVectors = len(supports)
	return s
}
