package model

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/objective"
)

// heldOutRisk scores a Cox model on one fold.
//
// A small fold has small risk sets, and so a noisy partial likelihood of its own.
// What counts instead is how much its rows add to the deviance of all the others
// (Verweij and van Houwelingen 1993), for each of its events. A fold without events
// adds something too, by its rows at risk, and that is shared among all the events.
type heldOutRisk struct {
	data   *objective.Data // on all rows
	scores []float64
	fold   *survival.RiskSets // for the concordance alone

	all, training *survival.Likelihood
	// The two losses are in units of these weights.
	allUnit, trainingUnit float64
	least                 float64
}

// eventWeight returns the weight of the events among some rows.
func (p *plan) eventWeight(rows []int) (sum float64) {
	for _, i := range rows {
		if p.options.Events == nil || p.options.Events[i] {
			sum += entry(p.options.Weights, i, 1)
		}
	}
	return sum
}

// riskSetsOn returns those of the listed rows, which the scores of all rows go with.
func (p *plan) riskSetsOn(rows []int) *survival.RiskSets {
	weights := make([]float64, len(p.y))
	for _, i := range rows {
		weights[i] = entry(p.options.Weights, i, 1)
	}
	return survival.NewRiskSets(survival.Sample{Times: p.y, Events: p.options.Events, Strata: p.strata, Weights: weights}, true, 1)
}

// eventShares returns each fold's weight in the metric: that of its events for the
// deviance, and of its rows for the concordance. It is 0 for a fold that has no
// score of its own.
func (p *plan) eventShares(folds [][]int, metric CVMetric) ([]float64, error) {
	shares := make([]float64, len(folds))
	scored := 0
	for fold, rows := range folds {
		switch {
		case metric == CVLoss:
			shares[fold] = p.eventWeight(rows)
		case !math.IsNaN(p.riskSetsOn(rows).Concordance(p.y)):
			for _, i := range rows {
				shares[fold] += entry(p.options.Weights, i, 1)
			}
		}
		if shares[fold] > 0 {
			scored++
		}
	}
	switch unscored := len(folds) - scored; {
	case scored < 2 && metric == CVLoss:
		return nil, notice.BadLabels.Errorf("every event is in one fold, which would train without any; cross-validation needs events in at least two")
	case scored < 2:
		return nil, notice.BadLabels.Errorf("only %d of the %d folds have two rows whose order is known; use fewer folds, or another %v", scored, len(folds), metricOption)
	case unscored > 0 && metric == CVLoss:
		p.warn("folds-unscored", "there is no event in %d of the %d folds, so the standard error rests on the other %d", unscored, len(folds), scored)
	case unscored > 0:
		p.warn("folds-unscored", "there are no two rows whose order is known in %d of the %d folds, so the concordance index is that of the other %d", unscored, len(folds), scored)
	}
	return shares, nil
}

// eventsLast orders rows so that dealing them gives each fold its share of the events.
func (p *plan) eventsLast(rows []int) {
	events := p.options.Events
	slices.SortStableFunc(rows, func(a, b int) int {
		switch {
		case events[a] == events[b]:
			return 0
		case events[a]:
			return 1
		}
		return -1
	})
}

func (v *validation) holdOutRisk(rows []int, training *objective.Data) *heldOutRisk {
	p := v.plan
	all := p.problems[0].Data
	h := &heldOutRisk{data: all, scores: make([]float64, len(p.y))}
	if v.metric == CVCIndex {
		h.fold = p.riskSetsOn(rows)
		return h
	}
	h.all = riskSetsOf(all).NewLikelihood()
	h.training = riskSetsOf(training).NewLikelihood()
	// Each term has scaled the weights in its own way, which any row in both reveals.
	i := slices.IndexFunc(training.Weights(), func(w float64) bool { return w > 0 })
	events := p.eventWeight(rows)
	if events == 0 {
		for _, fold := range v.folds {
			events += p.eventWeight(fold)
		}
	}
	perEvent := 2 * entry(p.options.Weights, i, 1) / events
	h.allUnit = perEvent / all.Weights()[i]
	h.trainingUnit = perEvent / training.Weights()[i]
	h.least = h.allUnit*riskSetsOf(all).Least() - h.trainingUnit*riskSetsOf(training).Least()
	return h
}

// value returns the metric for the coefficients x.
func (h *heldOutRisk) value(x []float64) float64 {
	scores := h.scores
	_ = h.data.Matrix().MulVec(scores, x) // the sizes are the problem's
	addOffset(scores, h.data.Offset())
	if h.fold != nil {
		return h.fold.Concordance(scores)
	}
	return h.allUnit*h.all.Evaluate(scores) - h.trainingUnit*h.training.Evaluate(scores) - h.least
}
