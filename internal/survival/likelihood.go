package survival

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// Likelihood is the loss at some scores. It serves one goroutine.
//
// Each moment measures risks against the highest score at risk then, so that no
// sum overflows or vanishes, however far apart the scores lie.
type Likelihood struct {
	sets *RiskSets
	risk []float64 // by place, in the units of the row's own moment
	sums []momentSums
}

// momentSums is what the scores make of one moment.
type momentSums struct {
	shift float64 // the highest score at risk
	// decay converts risks from the units of the next later moment to these. It is
	// 0 at the latest of a stratum.
	decay        float64
	others, tied float64 // the risk of those who survive the moment, and of its events
	// hazard is Σ weight/total over the moment's terms, and tiedHazard that with
	// each term's share of an event's own risk.
	hazard, tiedHazard float64
}

// NewLikelihood returns a likelihood that is ready for Evaluate.
func (r *RiskSets) NewLikelihood() *Likelihood {
	return &Likelihood{sets: r, risk: make([]float64, len(r.order)), sums: make([]momentSums, len(r.moments))}
}

// Evaluate returns the loss at the scores z, which go by row.
func (l *Likelihood) Evaluate(z []float64) float64 {
	r := l.sets
	loss := l.shiftScores(z)
	kernel.Exp(l.risk)
	total := 0.0
	for t, m := range r.moments {
		s := &l.sums[t]
		others := total * s.decay
		for at := m.from; at < m.events; at++ {
			l.risk[at] *= r.weights[at]
			others += l.risk[at]
		}
		tied := 0.0
		for at := m.events; at < m.to; at++ {
			l.risk[at] *= r.weights[at]
			tied += l.risk[at]
		}
		s.others, s.tied = others, tied
		total = others + tied
		loss += s.addTerms(m.weight, r.terms(m))
	}
	return r.factor*loss + r.constant
}

// shiftScores sets risk to the scores less their shifts, and returns the events'
// own part of the loss.
func (l *Likelihood) shiftScores(z []float64) (loss float64) {
	r := l.sets
	for at, i := range r.order {
		l.risk[at] = z[i]
	}
	var shift float64
	for t, m := range r.moments {
		if m.latest {
			shift = math.Inf(-1)
		}
		scores := l.risk[m.from:m.to]
		later := shift
		for _, score := range scores {
			if score > shift {
				shift = score
			}
		}
		s := &l.sums[t]
		s.shift = shift
		s.decay = 1
		if shift != later {
			s.decay = math.Exp(later - shift)
		}
		for n := range scores {
			scores[n] -= shift
		}
		for at := m.events; at < m.to; at++ {
			loss -= r.weights[at] * l.risk[at]
		}
	}
	return loss
}

// addTerms sets the hazards, and returns the moment's logarithms.
func (s *momentSums) addTerms(weight float64, terms int) (loss float64) {
	if terms == 1 {
		total := s.others + s.tied
		s.hazard = weight / total
		s.tiedHazard = s.hazard
		return weight * math.Log(total)
	}
	weight /= float64(terms)
	s.hazard, s.tiedHazard = 0, 0
	for left := terms; left > 0; left-- {
		share := float64(left) / float64(terms)
		total := s.others + share*s.tied
		s.hazard += weight / total
		s.tiedHazard += share * weight / total
		loss += weight * math.Log(total)
	}
	return loss
}

// Derivatives sets slope to the gradient in the scores, and expected to each
// row's expected weight of events. The Hessian is diag(expected) less a positive
// semidefinite matrix. Rows that are never at risk are left as they are.
func (l *Likelihood) Derivatives(slope, expected []float64) {
	r := l.sets
	earlier := 0.0 // the hazard before the moment, in its units
	for t, m := range slices.Backward(r.moments) {
		s := &l.sums[t]
		for at := m.from; at < m.events; at++ {
			i := r.order[at]
			expected[i] = r.factor * l.risk[at] * (earlier + s.hazard)
			slope[i] = expected[i]
		}
		for at := m.events; at < m.to; at++ {
			i := r.order[at]
			expected[i] = r.factor * l.risk[at] * (earlier + s.tiedHazard)
			slope[i] = expected[i] - r.factor*r.weights[at]
		}
		earlier = (earlier + s.hazard) * s.decay
	}
}

// Gap bounds the loss plus its conjugate, less the product of the scores with the
// dual point, which is the gradient times shrink.
//
// Each term is a log-sum-exp with probabilities p. The dual point mixes p with a
// share ε = 1 − shrink of the events' own distribution e, and by Jensen's
// inequality that mixture's divergence from p is at most ε·log(1 + ε·χ²(e, p)).
func (l *Likelihood) Gap(shrink float64) (gap float64) {
	mix := 1 - shrink
	if mix == 0 {
		return 0
	}
	r := l.sets
	for t, m := range r.moments {
		s := &l.sums[t]
		surprise := 0.0
		for at := m.events; at < m.to; at++ {
			own := r.weights[at] / m.weight
			surprise += own * own / l.risk[at]
		}
		terms := float64(r.terms(m))
		for left := terms; left > 0; left-- {
			chiSquare := max(surprise*(s.others*terms/left+s.tied)-1, 0)
			gap += m.weight / terms * math.Log1p(mix*chiSquare)
		}
	}
	return r.factor * mix * gap
}

// riskSums calls visit for each moment, latest first, with Σ risk·u over those
// who survive it, and over its events.
func (l *Likelihood) riskSums(u []float64, visit func(t int, others, tied float64)) {
	r := l.sets
	total := 0.0
	for t, m := range r.moments {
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
	// These are the moments' hazards, with each term times its mean of u.
	pulls := make([]struct{ all, tied float64 }, len(r.moments))
	l.riskSums(u, func(t int, others, tied float64) {
		s := &l.sums[t]
		terms := float64(r.terms(r.moments[t]))
		for left := terms; left > 0; left-- {
			share := left / terms
			total := s.others + share*s.tied
			pull := r.moments[t].weight / terms / total * ((others + share*tied) / total)
			pulls[t].all += pull
			pulls[t].tied += share * pull
		}
	})
	var earlier, earlierPull float64
	for t, m := range slices.Backward(r.moments) {
		s := &l.sums[t]
		for at := m.from; at < m.to; at++ {
			hazard, pull := s.hazard, pulls[t].all
			if at >= m.events {
				hazard, pull = s.tiedHazard, pulls[t].tied
			}
			i := r.order[at]
			out[i] = r.factor * l.risk[at] * ((earlier+hazard)*u[i] - (earlierPull + pull))
		}
		earlier = (earlier + s.hazard) * s.decay
		earlierPull = (earlierPull + pulls[t].all) * s.decay
	}
}
