package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Logistic is log(1 + exp(−yz)), for labels −1 and +1. It does not overflow.
type Logistic struct{}

// Eval implements [Loss].
func (Logistic) Eval(z, y, w, slope, curvature []float64) float64 {
	return kernel.Logistic(z, y, w, slope, curvature)
}

func (Logistic) traits() trait.Loss {
	return trait.Loss{
		Name:           "logistic",
		Classifies:     true,
		LogProbability: func(z, y float64) float64 { return logSigmoid(y * z) },
		Saturation:     classifierSaturation,
		NullIntercept:  logOdds,
		LIBLINEAR:      "L1R_LR",
		Entropic:       true,
		Curved:         true,
		Separates:      true,
		CurvatureBound: 0.25,
		Derivatives:    logisticDerivatives,
		Conjugate:      func(s, y float64) float64 { return entropy(-s*y) + entropy(1+s*y) },
	}
}

func logisticDerivatives(z, y float64) (slope, curvature float64) {
	const widest = 700 // a margin whose exponential is still finite
	margin := y * z
	if margin > widest {
		return 0, 0
	}
	odds := math.Exp(margin)
	wrong := 1 / (1 + odds)
	return -y * wrong, odds * wrong * wrong
}

func logSigmoid(z float64) float64 {
	const lowest = -1e300 // finite, so that probabilities can still be scaled to add up to 1
	return max(min(z, 0), lowest) - math.Log1p(math.Exp(-math.Abs(z)))
}

func logOdds(y, w []float64) (float64, error) {
	mean := meanLabel(y, w)
	if math.Abs(mean) == 1 {
		return 0, notice.BadLabels.Errorf("all rows with weight are of one class, so the intercept has no finite best value; give rows of both classes")
	}
	return 2 * math.Atanh(mean), nil
}
