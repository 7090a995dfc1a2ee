package survival

import (
	"math"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

func drawSample(r testenv.Rand, rows int) (s Sample, scores []float64) {
	for range rows {
		s.Times = append(s.Times, float64(r.IntN(rows/2)))
		s.Events = append(s.Events, r.IntN(3) > 0)
		s.Strata = append(s.Strata, r.IntN(3))
		s.Weights = append(s.Weights, float64(r.IntN(4)))
		scores = append(scores, float64(r.IntN(12)))
	}
	return s, scores
}

func TestConcordanceCountsEveryPair(t *testing.T) {
	for seed := range 20 {
		s, scores := drawSample(testenv.NewRand(seed), 60)
		var agreeing, pairs float64
		for i, first := range s.Times {
			for j, second := range s.Times {
				if !s.Events[i] || s.Strata[i] != s.Strata[j] || first > second || first == second && s.Events[j] {
					continue
				}
				weight := s.Weights[i] * s.Weights[j]
				pairs += weight
				agreeing += weight * min(max(scores[i]-scores[j]+0.5, 0), 1)
			}
		}
		testenv.Near(t, "the concordance", NewRiskSets(s, false, 1).Concordance(scores), agreeing/pairs, 1e-13)
	}
}

// Each event is log 2 from the next, however far both lie from the others.
func TestLikelihoodKeepsItsDigitsForDistantScores(t *testing.T) {
	likelihood := NewRiskSets(Sample{Times: []float64{1, 2, 3, 4}}, false, 1).NewLikelihood()
	testenv.Near(t, "the loss", likelihood.Evaluate([]float64{1e6, 1e6, -1e6, -1e6}), 2*math.Ln2, 1e-15)
	slope, expected := make([]float64, 4), make([]float64, 4)
	likelihood.Derivatives(slope, expected)
	for i, want := range []float64{-0.5, 0.5, -0.5, 0.5} {
		testenv.Near(t, "a slope", slope[i], want, 1e-15)
	}
}
