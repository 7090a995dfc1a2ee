package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// Loss is a convex, differentiable function ℓ(z, y) of a prediction z and a label y.
type Loss interface {
	// Eval returns Σ w[i]·ℓ(z[i], y[i]), and sets slope[i] and curvature[i] to
	// w[i] times the first and second derivatives of ℓ in z. The slices have
	// one length, and may cover any subset of the rows.
	Eval(z, y, w, slope, curvature []float64) float64
}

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

// SquaredHinge is max(0, 1 − yz)², for labels −1 and +1.
type SquaredHinge struct{}

// Eval implements [Loss].
func (SquaredHinge) Eval(z, y, w, slope, curvature []float64) float64 {
	sum := 0.0
	for i, prediction := range z {
		slope[i], curvature[i] = 0, 0
		if shortfall := 1 - y[i]*prediction; !(shortfall <= 0) {
			sum += w[i] * shortfall * shortfall
			slope[i], curvature[i] = -2*w[i]*y[i]*shortfall, 2*w[i]
		}
	}
	return sum
}

// Hinge is max(0, 1 − yz), for labels −1 and +1. It is not differentiable, so
// no solver takes it directly: package model solves its dual.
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

// Huber is ½r² for a residual r = z − y within δ, and δ|r| − ½δ² beyond.
type Huber struct {
	Delta float64 // δ, in the units of the labels; 0 means 1.345
}

// Threshold returns δ, with the default filled in.
func (h Huber) Threshold() float64 { return orDefault(h.Delta, 1.345) }

// Eval implements [Loss].
func (h Huber) Eval(z, y, w, slope, curvature []float64) float64 {
	sum, delta := 0.0, h.Threshold()
	for i, prediction := range z {
		residual := prediction - y[i]
		clipped := min(max(residual, -delta), delta)
		sum += w[i] * clipped * (residual - clipped/2)
		slope[i], curvature[i] = w[i]*clipped, 0
		if clipped == residual {
			curvature[i] = w[i]
		}
	}
	return sum
}

// Poisson is exp(z) − yz, for counts or rates y ≥ 0.
type Poisson struct{}

// Eval implements [Loss].
func (Poisson) Eval(z, y, w, slope, curvature []float64) float64 {
	copy(curvature, z)
	kernel.Exp(curvature)
	sum := 0.0
	for i, mean := range curvature {
		curvature[i] = w[i] * mean
		slope[i] = curvature[i] - w[i]*y[i]
		sum += curvature[i] - w[i]*y[i]*z[i]
	}
	return sum
}

func orDefault(value, fallback float64) float64 {
	if value == 0 {
		return fallback
	}
	return value
}
