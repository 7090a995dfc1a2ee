package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/objective"
)

// heldOutRisk scores a Cox model on one fold.
//
// A small fold has small risk sets, and so a noisy partial likelihood of its own.
// What counts instead is how much its rows add to the deviance of all the others
// (Verweij and van Houwelingen 1993), for each of its events.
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

// checkEventsIn requires of each fold what the metric needs.
func (p *plan) checkEventsIn(folds [][]int, metric CVMetric) error {
	for fold, rows := range folds {
		if p.eventWeight(rows) == 0 {
			return fmt.Errorf("fold %d of %d has no event, and so nothing to be scored on; use fewer folds", fold+1, len(folds))
		}
		if metric == CVCIndex && math.IsNaN(p.riskSetsOn(rows).Concordance(p.y)) {
			return advise("fold %d of %d has no two rows whose order is known; use fewer folds, or another %v", fold+1, len(folds), metricOption)
		}
	}
	return nil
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

func (p *plan) holdOutRisk(rows []int, training *objective.Data, metric CVMetric) *heldOutRisk {
	all := p.problems[0].Data
	h := &heldOutRisk{data: all, scores: make([]float64, len(p.y))}
	if metric == CVCIndex {
		h.fold = p.riskSetsOn(rows)
		return h
	}
	h.all = riskSetsOf(all).NewLikelihood()
	h.training = riskSetsOf(training).NewLikelihood()
	// Each term has scaled the weights in its own way, which any row in both reveals.
	i := slices.IndexFunc(training.Weights(), func(w float64) bool { return w > 0 })
	perEvent := 2 * entry(p.options.Weights, i, 1) / p.eventWeight(rows)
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
