package survival

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
)

// Hazard is the cumulative hazard in one stratum, for a row with the given score.
type Hazard struct {
	Stratum int
	// Score is 0, unless the hazard would then leave the range of a float64.
	Score             float64
	Times, Cumulative []float64
}

// Hazards returns Breslow's estimate, or under Efron's rule his, for each stratum
// with an event. They share the Times of like, if that is not nil.
func (l *Likelihood) Hazards(like []Hazard) (hazards []Hazard) {
	r := l.sets
	r.eachPeriod(len(r.eventTimes), func(from, to int) {
		h := l.hazardOf(from, to)
		if like != nil {
			h.Times = like[len(hazards)].Times
		} else {
			for _, m := range slices.Backward(r.eventTimes[from:to]) {
				h.Times = append(h.Times, r.sample.Times[r.order[m.events]])
			}
		}
		hazards = append(hazards, h)
	})
	return hazards
}

func (l *Likelihood) hazardOf(from, to int) Hazard {
	const farScore = 300
	r := l.sets
	h := Hazard{Stratum: r.sample.stratum(r.order[r.eventTimes[from].events]), Cumulative: make([]float64, to-from)}
	if lowest, highest := l.sums[from].shift, l.sums[to-1].shift; lowest < -farScore || highest > farScore {
		h.Score = (lowest + highest) / 2
	}
	for k := range h.Cumulative {
		h.Cumulative[k] = h.Score - l.sums[to-1-k].shift
	}
	kernel.Exp(h.Cumulative)
	sum := 0.0
	for k, risk := range h.Cumulative {
		sum = min(sum+risk*l.sums[to-1-k].hazard, math.MaxFloat64)
		h.Cumulative[k] = sum
	}
	return h
}
