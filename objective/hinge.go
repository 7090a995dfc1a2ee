package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// Hinge is max(0, 1 − yz), for labels −1 and +1. It is not differentiable, so only
// package atp takes it directly. With the L2 penalty model.DualSVM gives its dual to any solver.
type Hinge struct{}

// Eval implements [Loss], with a subgradient for the slope.
func (Hinge) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	for i, prediction := range z {
		slope[i], curvature[i] = 0, 0
		if shortfall := 1 - y[i]*prediction; !(shortfall <= 0) {
			sum += w[i] * shortfall
			slope[i] = -w[i] * y[i]
		}
	}
	return sum
}

func (Hinge) traits() trait.Loss {
	return trait.Loss{
		Name:       "hinge",
		Classifies: true,
		LIBLINEAR:  "L2R_L1LOSS_SVC_DUAL",
		Pieces: func(y float64) trait.Pieces {
			return trait.Pieces{Kink: y, Left: min(-y, 0), Right: max(-y, 0)}
		},
	}
}
