package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// describeCVMetric says what a model's folds were scored by.
func describeCVMetric(m *model.Model) string {
	switch m.CVMetric {
	case model.CVAUC:
		return "auc"
	case model.CVError:
		return "error rate"
	case model.CVMAE:
		return "mean absolute error"
	case model.CVCIndex:
		return "concordance index"
	}
	switch loss := lossOf(m); {
	case loss.Quadratic:
		return "mean squared error"
	case loss.Deviance != nil:
		return "mean " + loss.Name + " deviance"
	case loss.TimeToEvent():
		return "partial likelihood deviance for each event"
	}
	return "mean " + m.Loss.Name + " loss"
}

// cvCost negates a score for which larger is better.
func cvCost(m *model.Model, score float64) float64 {
	if m.CVMetric == model.CVAUC || m.CVMetric == model.CVCIndex {
		return -score
	}
	return score
}

// selected returns the index of the λ that cross-validation chose, or −1.
func selected(m *model.Model) int {
	return slices.IndexFunc(m.Path, func(s model.Solution) bool { return m.CV != nil && s.Lambda == m.Lambda })
}

// unconverged returns the indices of the points of the path that did not converge.
func unconverged(m *model.Model) (indices []int) {
	for i, s := range m.Path {
		if s.Status != solvers.Converged {
			indices = append(indices, i)
		}
	}
	return indices
}

// shownIndices returns a few evenly spaced, the one selected, and the first that did not converge.
func shownIndices(m *model.Model) (indices []int) {
	const spaced, mostUnconverged = 5, 5
	rows := min(spaced, len(m.Path))
	for row := range rows {
		indices = append(indices, row*(len(m.Path)-1)/max(rows-1, 1))
	}
	if at := selected(m); at >= 0 {
		indices = append(indices, at)
	}
	failed := unconverged(m)
	indices = append(indices, failed[:min(len(failed), mostUnconverged)]...)
	slices.Sort(indices)
	return slices.Compact(indices)
}

func (r *fitted) describePath(out *report) {
	m := r.Model
	cvHeading := ""
	if m.CV != nil {
		out.line("cv", "%d folds, rule %s: %s %.5g, standard error %.2g", r.FoldCount, r.spec.Rule(), describeCVMetric(m), m.CV.Mean, m.CV.SE)
		cvHeading = "cv"
	}
	row := func(heading, number, lambda, nonzeros, objective, score, remark string) {
		text := fmt.Sprintf("%-10s %-11s %9s  %-15s", number, lambda, nonzeros, objective)
		if m.CV != nil {
			text += fmt.Sprintf("%-11s", score)
		}
		out.line(heading, "%s", strings.TrimRight(text+remark, " "))
	}
	row("path", fmt.Sprint(len(m.Path), " values"), "lambda", "nonzeros", "objective", cvHeading, "")
	for _, i := range shownIndices(m) {
		s := m.Path[i]
		score := ""
		if s.CV != nil {
			score = fmt.Sprintf("%.5g", s.CV.Mean)
		}
		var remarks []string
		if i == selected(m) {
			remarks = append(remarks, "selected")
		}
		if s.Status != solvers.Converged {
			remarks = append(remarks, fmt.Sprintf("%s, kkt %.2g", s.Status, s.KKT))
		}
		row("", strconv.Itoa(i+1), fmt.Sprintf("%.4g", s.Lambda), display.Commas(s.Nonzeros()), fmt.Sprintf("%.8g", s.Objective), score, strings.Join(remarks, "; "))
	}
	if failed := unconverged(m); failed != nil {
		out.line("unconverged", "%d of the %d values: %s", len(failed), len(m.Path), describeRuns(failed))
	}
}

// describeRuns writes ascending indices, counted from 1, as in 3, 7-12.
func describeRuns(indices []int) string {
	var runs []string
	for len(indices) > 0 {
		length := 1
		for length < len(indices) && indices[length] == indices[0]+length {
			length++
		}
		run := strconv.Itoa(indices[0] + 1)
		if length > 1 {
			run += "-" + strconv.Itoa(indices[0]+length)
		}
		runs = append(runs, run)
		indices = indices[length:]
	}
	return display.List(runs)
}

// pathProgress follows the solves of a path, or of its folds.
type pathProgress struct {
	last        model.Step
	unconverged int
	firstFailed float64 // its λ
}

func (p *pathProgress) add(step model.Step) {
	p.last = step
	if step.Status == solvers.Converged {
		return
	}
	if p.unconverged == 0 {
		p.firstFailed = step.Lambda
	}
	p.unconverged++
}

func (p *pathProgress) String() string {
	s := p.last
	text := fmt.Sprintf("lambda %d of %d (%.3g)", s.Index, s.Count, s.Lambda)
	if s.Predictors > 1 {
		text += fmt.Sprintf(", class %d of %d", s.Predictor, s.Predictors)
	}
	if s.Fold > 0 {
		text += fmt.Sprintf(", fold %d of %d", s.Fold, s.Folds)
	}
	if all := s.Count * s.Predictors * (1 + s.Folds); all > s.Count {
		text += fmt.Sprintf(", %d%% done", 100*s.Solves/all)
	}
	if p.unconverged > 0 {
		text += fmt.Sprintf(", %d not converged (first at %.3g)", p.unconverged, p.firstFailed)
	}
	return text
}
