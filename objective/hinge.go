package objective

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Hinge is max(0, 1 − yz), for labels −1 and +1. It is not differentiable, so only
// package atp takes it directly. With the L2 penalty model.DualSVM gives its dual to any solver.
type Hinge struct{}

// Eval implements [Loss], with a subgradient for the slope.
func (Hinge) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	y, w, slope = y[:len(z)], w[:len(z)], slope[:len(z)]
	for i, prediction := range z {
		shortfall := 1 - y[i]*prediction
		short := !(shortfall <= 0)
		sum += kernel.OrZero(short, w[i]*shortfall)
		slope[i] = kernel.OrZero(short, -w[i]*y[i])
	}
	clear(curvature[:len(z)])
	return sum
}

func (Hinge) traits() trait.Loss {
	return trait.Loss{
		Name:       "hinge",
		Classifies: true,
		LIBLINEAR:  "L2R_L1LOSS_SVC_DUAL",
		Pieces: func(y float64) trait.Pieces {
			return trait.Pieces{Kink: y, Left: kernel.OrZero(y > 0, -y), Right: kernel.OrZero(y < 0, -y)}
		},
	}
}
