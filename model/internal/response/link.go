package response

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/trait"
)

// Link is how a loss turns scores into predictions. Either function may be nil.
type Link struct {
	Mean           func(z float64) float64
	LogProbability func(z, y float64) float64
}

// LinkOf returns a loss's link.
func LinkOf(loss trait.Loss) Link { return Link{loss.Mean, loss.LogProbability} }

// Predict returns the class, the mean or the score of a row with these scores.
func (l Link) Predict(classes, scores []float64) float64 {
	switch {
	case len(classes) > 2:
		return classes[floats.MaxIdx(scores)]
	case len(classes) == 2 && Margin(scores) > 0:
		return classes[1]
	case len(classes) == 2:
		return classes[0]
	case l.Mean != nil:
		return l.Mean(scores[0])
	}
	return scores[0]
}

// Margin is how far the scores of two classes favour the second.
func Margin(scores []float64) float64 {
	if len(scores) == 2 {
		return scores[1] - scores[0]
	}
	return scores[0]
}

// Probabilities sets an entry of dst for each class.
func (l Link) Probabilities(dst, scores []float64) {
	l.LogProbabilities(dst, scores)
	for class, v := range dst {
		dst[class] = math.Exp(v)
	}
}

// LogProbabilities sets an entry of dst for each class.
func (l Link) LogProbabilities(dst, scores []float64) {
	if len(scores) == 1 {
		dst[0] = l.LogProbability(scores[0], -1)
		dst[1] = l.LogProbability(scores[0], 1)
		return
	}
	const lowest = -1e300 // finite, so that the classes can be scaled even if all are impossible
	for class, z := range scores {
		dst[class] = max(l.LogProbability(z, 1), lowest)
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}
