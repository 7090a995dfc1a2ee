package objective

import "github.com/sparsefit/sparsefit/internal/trait"

// Quantile is max(τr, (τ − 1)r) for a residual r = y − z, so that z estimates
// the τ-quantile of y. It is not differentiable, and only package atp takes it.
type Quantile struct {
	Tau float64 // τ, between 0 and 1; 0 means 0.5, the median
}

// Level returns τ, with the default filled in.
func (q Quantile) Level() float64 {
	const median = 0.5
	return orDefault(q.Tau, median)
}

// Eval implements [Loss], with a subgradient for the slope.
func (q Quantile) Eval(z, y, w, slope, curvature []float64) float64 {
	tau := q.Level()
	sum := 0.0
	for i, prediction := range z {
		slope[i] = w[i] * (1 - tau)
		if prediction < y[i] {
			slope[i] = -w[i] * tau
		}
		sum += slope[i] * (prediction - y[i])
	}
	clear(curvature)
	return sum
}

func (q Quantile) traits() trait.Loss {
	tau := q.Level()
	return trait.Loss{
		Name:       "quantile",
		Parameters: trait.Parameters{"quantile": tau},
		With:       func(p trait.Parameters) trait.Evaluator { return Quantile{Tau: p["quantile"]} },
		Err:        require(0 < tau && tau < 1, "the quantile", tau, "between 0 and 1"),
		Saturation: regressionSaturation,
		Pieces:     func(y float64) trait.Pieces { return trait.Pieces{Kink: y, Left: -tau, Right: 1 - tau} },
	}
}
