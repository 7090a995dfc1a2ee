package certify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// plainRidge is an L2 penalty without bounds, weights or groups. It leaves no
// coefficient at 0, so on wide data the general loops over the penalty would cost
// many times the products with the data. These are their closed forms.
type plainRidge struct {
	lambda float64
	scales []float64 // nil for ones
}

// asPlainRidge reports false if the term is of another kind, or leaves a coefficient unpenalised.
func asPlainRidge(term *separable.Term) (ridge plainRidge, ok bool) {
	if term.Lambda == 0 || term.Members != nil || !term.Plain() || !trait.OfPenalty(term.Curve).Ridge {
		return ridge, false
	}
	ridge = plainRidge{lambda: term.Lambda, scales: term.Scales}
	for j := range term.Scales {
		if curvature := ridge.curvature(j); !(curvature > 0 && curvature <= math.MaxFloat64) {
			return ridge, false
		}
	}
	return ridge, true
}

func (r plainRidge) curvature(j int) float64 {
	if len(r.scales) == 0 {
		return r.lambda
	}
	return r.lambda * r.scales[j] * r.scales[j]
}

func (r plainRidge) value(x []float64) (sum float64) {
	if len(r.scales) == 0 {
		return r.lambda * kernel.Dot(x, x) / 2
	}
	for j, v := range x {
		sum += r.curvature(j) * v * v
	}
	return sum / 2
}

// gap returns the penalty's share of the duality gap, where the gradient may be off by margin times units.
func (r plainRidge) gap(x, gradient []float64, margin float64, units []float64) float64 {
	gap := r.exactGap(x, gradient)
	if margin == 0 {
		return gap
	}
	ofUnits := kernel.Dot(units, units) / r.lambda
	if len(r.scales) > 0 {
		ofUnits = 0
		for j, unit := range units {
			ofUnits += unit * (unit / r.curvature(j))
		}
	}
	root := math.Sqrt(gap) + margin*math.Sqrt(ofUnits/2) // by the triangle inequality
	return root * root
}

func (r plainRidge) exactGap(x, gradient []float64) (sum float64) {
	if len(r.scales) == 0 {
		return r.uniformGap(x, gradient)
	}
	for j, v := range x {
		curvature := r.curvature(j)
		distance := gradient[j] + curvature*v
		sum += distance * (distance / curvature)
	}
	return sum / 2
}

func (r plainRidge) uniformGap(x, gradient []float64) (sum float64) {
	var buffer [256]float64
	root := math.Sqrt(r.lambda)
	for from := 0; from < len(x); from += len(buffer) {
		to := min(from+len(buffer), len(x))
		distances := floats.ScaleTo(buffer[:to-from], 1/root, gradient[from:to])
		kernel.Axpy(root, x[from:to], distances)
		sum += kernel.Dot(distances, distances)
	}
	return sum / 2
}

func (c *Certifier) penaltyValue(x []float64) float64 {
	if c.isRidge {
		return c.ridge.value(x)
	}
	return c.term.Value(x)
}

// worstDistance returns the largest distance from stationarity beyond rounding, per unit of column norm.
func (c *Certifier) worstDistance() (worst float64) {
	observe := func(j int, distance float64) {
		if !(distance <= worst*c.units[j]) {
			worst = max(worst, (distance-c.rounding(j))/c.units[j])
		}
	}
	if !c.isRidge {
		c.term.Distances(c.point.X, c.lagrangian, observe)
		return worst
	}
	// Where the units are the data's norms, any column's rounding is at least this much.
	noise := 0.0
	if c.f.DataAlone() && c.rows == nil {
		noise = c.f.State().Noise
	}
	ridge, gradient, units := c.ridge, c.lagrangian[:len(c.point.X)], c.units[:len(c.point.X)]
	for j, x := range c.point.X {
		if distance := math.Abs(gradient[j] + ridge.curvature(j)*x); !(distance <= (worst+noise)*units[j]) {
			observe(j, distance)
		}
	}
	return worst
}
