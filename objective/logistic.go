package objective

import (
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Logistic is log(1 + exp(−yz)), for labels −1 and +1. It does not overflow.
type Logistic struct{}

// Eval implements [Loss].
func (Logistic) Eval(z, y, w, slope, curvature []float64) float64 {
	const block = 512 // rows whose intermediate values stay in the first-level cache
	sum := 0.0
	for from := 0; from < len(z); from += block {
		to := min(from+block, len(z))
		sum += logisticBlock(z[from:to], y[from:to], w[from:to], slope[from:to], curvature[from:to])
	}
	return sum
}

func logisticBlock(z, y, w, slope, curvature []float64) float64 {
	n := len(z)
	y, w, slope, curvature = y[:n], w[:n], slope[:n], curvature[:n]
	// Until the last loop, slope holds exp(−|z|) and curvature its log1p.
	for i, prediction := range z {
		slope[i] = -math.Abs(prediction)
	}
	kernel.Exp(slope)
	kernel.Log1pUnit(curvature, slope)
	sum := 0.0
	for i, e := range slope {
		// wrong is 1 for a negative margin, else 0: a branch would be mispredicted.
		margin := y[i] * z[i]
		wrong := float64(math.Float64bits(margin) >> 63)
		sum += w[i] * (curvature[i] - wrong*margin)
		share := 1 / (1 + e)
		slope[i] = -y[i] * w[i] * share * (wrong + (1-wrong)*e)
		curvature[i] = w[i] * e * share * share
	}
	return sum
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
		return 0, errors.New("all rows with weight are of one class, so the intercept has no finite best value; give rows of both classes")
	}
	return 2 * math.Atanh(mean), nil
}
