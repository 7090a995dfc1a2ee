package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
)

// Squared is ½(z − y)².
type Squared struct{}

// Eval implements [Loss].
func (Squared) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	for i, prediction := range z {
		residual := prediction - y[i]
		slope[i] = w[i] * residual
		sum += slope[i] * residual
	}
	copy(curvature, w)
	return sum / 2
}

func (Squared) traits() trait.Loss {
	return trait.Loss{
		Name:           "squared",
		Deviance:       func(z, y float64) float64 { return (z - y) * (z - y) },
		Saturation:     regressionSaturation,
		NullIntercept:  meanIntercept,
		Quadratic:      true,
		Curved:         true,
		CurvatureBound: 1,
		Ramp: func(y float64) trait.Ramp {
			return trait.Ramp{Root: y, Run: 1, Left: math.Inf(-1), Right: math.Inf(1)}
		},
		Conjugate: func(s, y float64) float64 { return s * (y + s/2) },
	}
}
