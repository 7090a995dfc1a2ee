package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// SquaredHinge is max(0, 1 − yz)², for labels −1 and +1.
type SquaredHinge struct{}

// Eval implements [Loss].
func (SquaredHinge) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	y, w, slope, curvature = y[:len(z)], w[:len(z)], slope[:len(z)], curvature[:len(z)]
	for i, prediction := range z {
		shortfall := 1 - y[i]*prediction
		short := !(shortfall <= 0)
		weighted := kernel.OrZero(short, w[i]*shortfall)
		sum += kernel.OrZero(short, weighted*shortfall)
		slope[i] = -2 * y[i] * weighted
		curvature[i] = kernel.OrZero(short, 2*w[i])
	}
	return sum
}

func (SquaredHinge) traits() trait.Loss {
	return trait.Loss{
		Name:           "squared-hinge",
		Classifies:     true,
		Saturation:     classifierSaturation,
		NullIntercept:  meanIntercept,
		LIBLINEAR:      "L1R_L2LOSS_SVC",
		Curved:         true,
		CurvatureBound: 2,
		Majoriser:      func(_, _ float64) float64 { return 2 },
		Ramp:           squaredHingeRamp,
		Conjugate:      func(s, y float64) float64 { return within(s*y <= edge, s*(y+s/4)) },
	}
}

func squaredHingeRamp(y float64) trait.Ramp {
	return trait.Ramp{Root: y, Run: 0.5, Left: kernel.OrZero(y > 0, math.Inf(-1)), Right: kernel.OrZero(y < 0, math.Inf(1))}
}
