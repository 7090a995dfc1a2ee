package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// link is how a loss turns scores into predictions. Either function may be nil.
type link struct {
	mean           func(z float64) float64
	logProbability func(z, y float64) float64
}

func linkOf(loss trait.Loss) link { return link{loss.Mean, loss.LogProbability} }

// linkParameter marks a custom loss that has a Mean. A file cannot hold that
// function, and without the mark the scores would pass for predictions.
const linkParameter = "link"

// setLoss names the model's loss, and keeps what a name cannot say.
func (m *Model) setLoss(loss trait.Loss) {
	m.Loss = Term{Name: loss.Name, Parameters: loss.Parameters}
	if loss.Name != trait.Custom {
		return
	}
	if loss.Mean != nil {
		m.Loss.Parameters = map[string]float64{linkParameter: 1}
	}
	m.ownLink = linkOf(loss)
}

func (m *Model) link() (link, error) {
	if m.Loss.Name != trait.Custom {
		return linkOf(m.Loss.builtInLoss()), nil
	}
	if m.Loss.Parameters[linkParameter] != 0 && m.ownLink.mean == nil {
		return link{}, notice.Unsupported.Errorf("the model's custom loss has a link, which a model file cannot hold; ask for scores, and apply the link to them")
	}
	return m.ownLink, nil
}

// probabilities sets an entry of dst for each class.
func (l link) probabilities(dst, scores []float64) {
	l.logProbabilities(dst, scores)
	for class, v := range dst {
		dst[class] = math.Exp(v)
	}
}

// logProbabilities sets an entry of dst for each class.
func (l link) logProbabilities(dst, scores []float64) {
	if len(scores) == 1 {
		dst[0] = l.logProbability(scores[0], -1)
		dst[1] = l.logProbability(scores[0], 1)
		return
	}
	const lowest = -1e300 // finite, so that the classes can be scaled even if all are impossible
	for class, z := range scores {
		dst[class] = max(l.logProbability(z, 1), lowest)
	}
	floats.AddConst(-floats.LogSumExp(dst), dst)
}
