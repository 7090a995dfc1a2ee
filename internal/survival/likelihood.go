package survival

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Likelihood is the loss at some scores. It serves one goroutine.
//
// Each event time measures risks against the highest score at risk then, so that no
// sum overflows or vanishes, however far apart the scores lie.
type Likelihood struct {
	sets *RiskSets
	risk []float64 // by place, in the units of the row's own event time
	sums []eventTimeSums
	// bySlot is scratch.
	bySlot []float64
}

// eventTimeSums is what the scores make of one event time.
type eventTimeSums struct {
	shift float64 // the highest score at risk
	// decay converts risks from the units of the next later event time to these. It is
	// 0 at the latest of a stratum.
	decay        float64
	others, tied float64 // the risk of those who survive the event time, and of its events
	// hazard is Σ weight/total over the event time's terms, and tiedHazard that with
	// each term's share of an event's own risk.
	hazard, tiedHazard float64
}

// NewLikelihood returns a likelihood that is ready for Evaluate.
func (r *RiskSets) NewLikelihood() *Likelihood {
	return &Likelihood{
		sets:   r,
		risk:   make([]float64, len(r.order)),
		sums:   make([]eventTimeSums, len(r.eventTimes)),
		bySlot: make([]float64, 2*len(r.eventTimes)),
	}
}

// Evaluate returns the loss at the scores z, which go by row.
//
// Most event times have a row or two, so loops go over all places or all event times: one
// inside the other would mispredict a branch at every turn.
func (l *Likelihood) Evaluate(z []float64) float64 {
	r := l.sets
	l.findShifts(z)
	loss := l.shiftScores()
	kernel.Exp(l.risk)
	l.addRisks()
	var logs logSum
	var total, later float64
	for t := range r.eventTimes {
		m, s := &r.eventTimes[t], &l.sums[t]
		switch {
		case m.latest:
			s.decay = 0
		case s.shift == later:
			s.decay = 1
		default:
			s.decay = math.Exp(later - s.shift)
		}
		later = s.shift
		s.others = total*s.decay + l.bySlot[2*t]
		s.tied = l.bySlot[2*t+1]
		total = s.others + s.tied
		if terms := r.terms(*m); terms > 1 {
			s.addTies(m.weight, terms, &logs)
			continue
		}
		s.hazard = m.weight / total
		s.tiedHazard = s.hazard
		if !logs.multiply(m.weight, total) {
			logs.restart(m.weight, total)
		}
	}
	return r.factor*(loss+logs.value()) + r.constant
}

// findShifts sets them, and sets risk to the scores.
func (l *Likelihood) findShifts(z []float64) {
	r := l.sets
	from := int32(0)
	for _, to := range r.stratumEnds {
		highest := math.Inf(-1)
		risk, slots := l.risk[from:to], r.slots[from:to]
		for n, i := range r.order[from:to] {
			score := z[i]
			if score > highest {
				highest = score
			}
			risk[n] = score
			l.sums[slots[n]/2].shift = highest
		}
		from = to
	}
}

// shiftScores takes the shifts off risk, and returns the events' own part of the loss.
func (l *Likelihood) shiftScores() (loss float64) {
	r := l.sets
	risk, weights := l.risk[:len(r.slots)], r.weights[:len(r.slots)]
	for at, slot := range r.slots {
		risk[at] -= l.sums[slot/2].shift
		loss -= float64(slot%2) * weights[at] * risk[at]
	}
	return loss
}

// addRisks weights the risks, and sets bySlot to their sums.
func (l *Likelihood) addRisks() {
	r := l.sets
	risk, weights := l.risk[:len(r.slots)], r.weights[:len(r.slots)]
	clear(l.bySlot)
	for at, slot := range r.slots {
		risk[at] *= weights[at]
		l.bySlot[slot] += risk[at]
	}
}

// addTies sets the hazards by Efron's rule, and adds the event time's logarithms.
func (s *eventTimeSums) addTies(weight float64, terms int, logs *logSum) {
	weight /= float64(terms)
	s.hazard, s.tiedHazard = 0, 0
	for left := terms; left > 0; left-- {
		share := float64(left) / float64(terms)
		total := s.others + share*s.tied
		s.hazard += weight / total
		s.tiedHazard += share * weight / total
		logs.add(weight, total)
	}
}

// Derivatives sets slope to the gradient in the scores, and expected to each
// row's expected weight of events. The Hessian is diag(expected) less a positive
// semidefinite matrix. Rows that are never at risk are left as they are.
func (l *Likelihood) Derivatives(slope, expected []float64) {
	r := l.sets
	earlier := 0.0 // the hazard before the event time, in its units
	for t := len(l.sums) - 1; t >= 0; t-- {
		s := &l.sums[t]
		l.bySlot[2*t] = earlier + s.hazard
		l.bySlot[2*t+1] = earlier + s.tiedHazard
		earlier = (earlier + s.hazard) * s.decay
	}
	risk, weights, order := l.risk[:len(r.slots)], r.weights[:len(r.slots)], r.order[:len(r.slots)]
	for at, slot := range r.slots {
		events := r.factor * risk[at] * l.bySlot[slot]
		expected[order[at]] = events
		slope[order[at]] = events - float64(slot%2)*r.factor*weights[at]
	}
}

// Gap bounds the loss plus its conjugate, less the product of the scores with the
// dual point, which is the gradient times shrink.
//
// Each term is a log-sum-exp with probabilities p. The dual point mixes p with a
// share ε = 1 − shrink of the events' own distribution e, and by Jensen's
// inequality that mixture's divergence from p is at most ε·log(1 + ε·χ²(e, p)).
func (l *Likelihood) Gap(shrink float64) float64 {
	mix := 1 - shrink
	if mix == 0 {
		return 0
	}
	r := l.sets
	var logs logSum
	for t, m := range r.eventTimes {
		s := &l.sums[t]
		if m.to-m.events == 1 {
			logs.add(m.weight, 1+mix*s.others/s.tied)
			continue
		}
		squaredRatios := 0.0
		for at := m.events; at < m.to; at++ {
			own := r.weights[at] / m.weight
			squaredRatios += own * own / l.risk[at]
		}
		terms := float64(r.terms(m))
		for left := terms; left > 0; left-- {
			chiSquare := max(squaredRatios*(s.others*terms/left+s.tied)-1, 0)
			logs.add(m.weight/terms, 1+mix*chiSquare)
		}
	}
	return r.factor * mix * logs.value()
}

// riskSums calls visit for each event time, latest first, with Σ risk·u over those
// who survive it, and over its events.
func (l *Likelihood) riskSums(u []float64, visit func(t int, others, tied float64)) {
	r := l.sets
	total := 0.0
	for t, m := range r.eventTimes {
		others := total * l.sums[t].decay
		for at := m.from; at < m.events; at++ {
			others += l.risk[at] * u[r.order[at]]
		}
		tied := 0.0
		for at := m.events; at < m.to; at++ {
			tied += l.risk[at] * u[r.order[at]]
		}
		visit(t, others, tied)
		total = others + tied
	}
}

// HessianTimes sets out to the Hessian in the scores times u. Rows that are never
// at risk are left as they are.
func (l *Likelihood) HessianTimes(u, out []float64) {
	r := l.sets
	// These are the event times' hazards, with each term times its mean of u.
	meanTerms := make([]struct{ all, tied float64 }, len(r.eventTimes))
	l.riskSums(u, func(t int, others, tied float64) {
		s := &l.sums[t]
		terms := float64(r.terms(r.eventTimes[t]))
		for left := terms; left > 0; left-- {
			share := left / terms
			total := s.others + share*s.tied
			meanTerm := r.eventTimes[t].weight / terms / total * ((others + share*tied) / total)
			meanTerms[t].all += meanTerm
			meanTerms[t].tied += share * meanTerm
		}
	})
	var earlier, earlierMeanTerms float64
	for t, m := range slices.Backward(r.eventTimes) {
		s := &l.sums[t]
		for at := m.from; at < m.to; at++ {
			hazard, meanTerm := s.hazard, meanTerms[t].all
			if at >= m.events {
				hazard, meanTerm = s.tiedHazard, meanTerms[t].tied
			}
			i := r.order[at]
			out[i] = r.factor * l.risk[at] * ((earlier+hazard)*u[i] - (earlierMeanTerms + meanTerm))
		}
		earlier = (earlier + s.hazard) * s.decay
		earlierMeanTerms = (earlierMeanTerms + meanTerms[t].all) * s.decay
	}
}
