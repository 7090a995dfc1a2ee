package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Poisson is exp(z) − yz, for counts or rates y ≥ 0.
type Poisson struct{}

// largestExponent is the last whole number whose exponential is finite.
const largestExponent = 709

// Eval implements [Loss].
func (Poisson) Eval(z, y, w, slope, curvature []float64) float64 {
	copy(curvature, z)
	kernel.Exp(curvature)
	sum := 0.0
	for i, mean := range curvature {
		if z[i] > largestExponent && w[i] > 0 {
			mean = math.Inf(1) // the kernel has clamped it
		}
		curvature[i] = w[i] * mean
		slope[i] = curvature[i] - w[i]*y[i]
		sum += curvature[i] - w[i]*y[i]*z[i]
	}
	return sum
}

func (Poisson) traits() trait.Loss {
	return trait.Loss{
		Name:          "poisson",
		CheckLabel:    checkCount,
		Mean:          math.Exp,
		Deviance:      poissonDeviance,
		NullIntercept: logMean,
		Entropic:      true,
		Curved:        true,
		Conjugate:     func(s, y float64) float64 { return entropy(s+y) - (s + y) },
	}
}

func checkCount(y float64) error {
	if y < 0 {
		return notice.BadLabels.Errorf("the Poisson loss takes labels that are not negative")
	}
	return nil
}

// poissonDeviance is twice the loss above its least value for y. It is written
// in the logarithm of the mean over y, so that large counts lose no digits.
func poissonDeviance(z, y float64) float64 {
	if y == 0 {
		return 2 * math.Exp(z)
	}
	excess := z - math.Log(y)
	return 2 * y * (math.Expm1(excess) - excess)
}

func logMean(y, w []float64) (float64, error) {
	mean := meanLabel(y, w)
	if mean == 0 {
		return 0, notice.BadLabels.Errorf("all labels are 0, so the Poisson intercept has no finite best value; give some positive counts")
	}
	return math.Log(mean), nil
}
