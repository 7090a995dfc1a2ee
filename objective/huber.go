package objective

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
)

// defaultDelta keeps 95% of the efficiency of least squares under standard normal noise.
const defaultDelta = 1.345

// Huber is ½r² for a residual r = z − y within δ, and δ|r| − ½δ² beyond.
type Huber struct {
	Delta float64 // δ, in the units of the labels; 0 means 1.345
}

// Threshold returns δ, with the default filled in.
func (h Huber) Threshold() float64 { return orDefault(h.Delta, defaultDelta) }

// Eval implements [Loss].
func (h Huber) Eval(z, y, w, slope, curvature []float64) float64 {
	delta := h.Threshold()
	sum := 0.0
	for i, prediction := range z {
		residual := prediction - y[i]
		clipped := min(max(residual, -delta), delta)
		sum += w[i] * clipped * (residual - clipped/2)
		slope[i] = w[i] * clipped
		curvature[i] = 0
		if clipped == residual {
			curvature[i] = w[i]
		}
	}
	return sum
}

func (h Huber) traits() trait.Loss {
	delta := h.Threshold()
	return trait.Loss{
		Name:           "huber",
		Parameters:     trait.Parameters{"delta": delta},
		With:           func(p trait.Parameters) trait.Evaluator { return Huber{Delta: p["delta"]} },
		Err:            require(delta > 0, "the Huber threshold", delta, "positive and finite"),
		Saturation:     regressionSaturation,
		CurvatureBound: 1,
		Majoriser:      func(z, y float64) float64 { return delta / max(math.Abs(z-y), delta) },
		Conjugate:      func(s, y float64) float64 { return within(math.Abs(s) <= delta*(1+edge), s*(y+s/2)) },
	}
}
