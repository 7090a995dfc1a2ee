package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/solvers"
)

// solutionWords is the size of an outcome and a Solution, without their vectors.
const solutionWords = 80

// outcome is one predictor's result, with x held sparsely.
type outcome struct {
	result    solvers.Result // without X
	predictor Predictor
	saturated bool
}

// condense returns the outcome of a predictor's latest solve, and offers it as a checkpoint.
func (p *plan) condense(class int, s solved) (outcome, error) {
	o, err := p.outcomeOf(s)
	if err == nil {
		p.checkpoints.note(class, o, true)
	}
	return o, err
}

func (p *plan) outcomeOf(s solved) (outcome, error) {
	problem, result := s.problem, s.result
	predictor := predictorOf(result.Point)
	size := vectors(2, len(predictor.Columns)) + words(len(result.Multipliers)) + solutionWords
	if err := p.solutions.add("keeping the solutions", size); err != nil {
		return outcome{}, err
	}
	result.X = nil

	problem.Lambda = result.Lambda
	if !result.Separated {
		if warning := partialSeparation(problem, predictor); warning != "" {
			warnIn(&result, "quasi-separation", "%s", warning)
		}
	}
	return outcome{result: result, predictor: predictor}, nil
}

func predictorOf(point solvers.Point) Predictor {
	predictor := Predictor{Intercept: point.Intercept}
	count := point.Nonzeros()
	if count == 0 {
		return predictor
	}
	predictor.Columns = make([]int, count)
	if count == len(point.X) {
		for j := range predictor.Columns {
			predictor.Columns[j] = j
		}
		predictor.Values = slices.Clone(point.X)
		return predictor
	}
	predictor.Values = make([]float64, count)
	j := -1
	for k := range count {
		j = kernel.NextNonzero(point.X, j+1)
		predictor.Columns[k] = j
		predictor.Values[k] = point.X[j]
	}
	return predictor
}

// combine makes one solution of the predictors' outcomes at one λ.
func (p *plan) combine(outcomes []outcome) Solution {
	first := outcomes[0].result
	s := Solution{Lambda: first.Lambda, Status: solvers.Converged, Staleness: first.Staleness}
	for _, o := range outcomes {
		s.Predictors = append(s.Predictors, o.predictor)
		s.add(o.result)
		for _, warning := range notice.ForTexts(o.result.Warnings, o.result.Notices) {
			p.model.addWarning(warning)
		}
	}
	if p.multinomial() {
		p.splitClasses(&s, first.Intercepts)
	}
	for _, predictor := range s.Predictors {
		p.restoreColumns(predictor)
	}
	if p.loss.Hinge() {
		s.SupportVectors = countSupport(s.Multipliers, len(p.y))
	}
	return s
}

// restoreColumns gives a predictor the caller's column numbers.
func (p *plan) restoreColumns(predictor Predictor) {
	if p.kept == nil {
		return
	}
	for k, j := range predictor.Columns {
		predictor.Columns[k] = int(p.kept[j])
	}
}

// add takes in the figures of one more predictor.
func (s *Solution) add(r solvers.Result) {
	s.Status = worse(s.Status, r.Status)
	s.Objective += r.Objective
	s.Gap += r.Gap
	s.Epochs += r.Epochs
	s.KKT = math.Max(s.KKT, r.KKT)
	s.Violation = math.Max(s.Violation, r.Violation)
	s.ActiveRows = max(s.ActiveRows, r.ActiveRows)
	s.Separated = s.Separated || r.Separated
	if r.Multipliers != nil {
		s.Multipliers = append(s.Multipliers, r.Multipliers)
	}
	if r.Conflict != nil || r.Ray != nil {
		s.Conflict = r.Conflict
		s.Ray = r.Ray
	}
}

// countSupport counts the rows whose dual variable is above 0 for some predictor.
// Those of any constraints come before them.
func countSupport(multipliers [][]float64, rows int) (count int) {
	for i := range rows {
		if slices.ContainsFunc(multipliers, func(theta []float64) bool { return theta[len(theta)-rows+i] != 0 }) {
			count++
		}
	}
	return count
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

// cutShort returns the status of work that the end of its context stopped.
func cutShort(ctx context.Context) solvers.Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return solvers.Limit
	}
	return solvers.Interrupted
}
