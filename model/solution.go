package model

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/path"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

// combine makes one solution of the problems' outcomes at one λ.
func (p *plan) combine(outcomes []path.Outcome) Solution {
	first := outcomes[0].Result
	s := Solution{Lambda: first.Lambda, Status: solvers.Converged, Staleness: first.Staleness}
	for _, o := range outcomes {
		s.add(o.Result, p.fitter.Response.Split(o.Predictor, o.Result))
		for _, warning := range notice.ForTexts(o.Result.Warnings, o.Result.Notices) {
			p.model.addWarning(warning)
		}
	}
	for _, predictor := range s.Predictors {
		p.restoreColumns(predictor)
	}
	if p.rows.Traits.Hinge() {
		s.SupportVectors = countSupport(s.Multipliers, len(p.rows.Y))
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

// add takes in the figures of one more problem.
func (s *Solution) add(r solvers.Result, parts response.Parts) {
	for _, predictor := range parts.Predictors {
		s.Predictors = append(s.Predictors, Predictor(predictor))
	}
	s.Status = path.Worse(s.Status, r.Status)
	s.Objective += r.Objective
	s.Gap += r.Gap
	s.Epochs += r.Epochs
	s.Methods = path.Union(s.Methods, r.Methods)
	s.KKT = math.Max(s.KKT, r.KKT)
	s.Violation = math.Max(s.Violation, r.Violation)
	s.ActiveRows = max(s.ActiveRows, r.ActiveRows)
	s.Separated = s.Separated || r.Separated
	s.Multipliers = append(s.Multipliers, parts.Multipliers...)
	if r.Conflict != nil || r.Ray != nil {
		s.Conflict = parts.Conflict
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

// combinePaths fills in the model from each problem's path, as far as all of them reach.
func (p *plan) combinePaths(ctx context.Context, paths [][]path.Outcome, planned int) {
	shortest := slices.MinFunc(paths, func(a, b []path.Outcome) int { return len(a) - len(b) })
	length := len(shortest)
	last := shortest[length-1]
	if last.Result.Separated && length > 1 {
		length-- // it is no solution
	}
	at := make([]path.Outcome, len(paths))
	for i := range length {
		for k, outcomes := range paths {
			at[k] = outcomes[i]
		}
		if i == length-1 {
			p.fitter.WarnOfJointSeparation(at)
		}
		p.model.Path = append(p.model.Path, p.combine(at))
	}
	p.model.Solution = p.model.Path[length-1]

	switch {
	case length == planned:
	case last.Result.Separated:
		p.model.warn("path-saturated", "the path saturated and stops after %d of %d values: from lambda %.4g %s, "+
			"and no finite model is best", length, planned, last.Result.Lambda, p.rows.Kind.Separation)
	case last.Saturated:
		p.model.warn("path-saturated", "the path saturated and stops after %d of %d values: at lambda %.4g the rows are fitted all but exactly",
			length, planned, last.Result.Lambda)
	default:
		p.model.warn("path-cut-short", "the path stops after %d of %d values", length, planned)
		if p.model.Status == solvers.Converged {
			p.model.Status = cutShort(ctx)
		}
	}
}

// finish returns the model, once it has its solutions.
func (p *plan) finish() (*Model, error) {
	m := new(p.model)
	if !p.rows.Kind.TimeToEvent {
		return m, nil
	}
	if err := p.addBaselines(m); err != nil {
		return nil, err
	}
	return m, nil
}

// offerCheckpoints makes models of what the fitter has reached, for Options.Checkpoint.
func (p *plan) offerCheckpoints(isPath bool) {
	if p.options.Checkpoint == nil {
		return
	}
	p.fitter.Checkpoint = func(reached func() [][]path.Outcome) {
		p.options.Checkpoint(func() (*Model, error) { return p.checkpoint(reached(), isPath) })
	}
}

func (p *plan) checkpoint(reached [][]path.Outcome, isPath bool) (*Model, error) {
	twin := *p // combine writes to its model
	m := &twin.model
	m.Warnings = slices.Clone(m.Warnings)
	m.Notices = slices.Clone(m.Notices)
	for _, outcomes := range reached {
		m.Solution = twin.combine(outcomes)
		if isPath {
			m.Path = append(m.Path, m.Solution)
		}
	}
	m.Status = solvers.Interrupted
	m.warn("checkpoint", "this is a checkpoint of a fit that had not ended")
	return twin.finish()
}

// Overall returns the worst status of the model's solution and its path.
func (m *Model) Overall() solvers.Status {
	status := m.Status
	for _, s := range m.Path {
		status = path.Worse(status, s.Status)
	}
	return status
}

// AllMethods names the algorithms that ran for the model's path and its solution,
// each once and in the order in which they began. A model read from a file has none.
func (m *Model) AllMethods() (methods []string) {
	for _, s := range m.Path {
		methods = path.Union(methods, s.Methods)
	}
	return path.Union(methods, m.Methods)
}

// cutShort returns the status of work that the end of its context stopped.
func cutShort(ctx context.Context) solvers.Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return solvers.Limit
	}
	return solvers.Interrupted
}
