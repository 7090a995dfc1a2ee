package certify

import (
	"math"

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
	if term.Lambda == 0 || term.Members != nil || !term.Open() || !trait.OfPenalty(term.Curve).Ridge {
		return ridge, false
	}
	ridge = plainRidge{lambda: term.Lambda, scales: term.Scales}
	for j := range term.Scales {
		if bend := ridge.bend(j); !(bend > 0 && bend <= math.MaxFloat64) {
			return ridge, false
		}
	}
	return ridge, true
}

func (r plainRidge) bend(j int) float64 {
	if len(r.scales) == 0 {
		return r.lambda
	}
	return r.lambda * r.scales[j] * r.scales[j]
}

func (r plainRidge) value(x []float64) (sum float64) {
	for j, v := range x {
		sum += r.bend(j) * v * v
	}
	return sum / 2
}

// gap returns the penalty's share of the duality gap.
func (r plainRidge) gap(x, pull []float64) (sum float64) {
	for j, v := range x {
		bend := r.bend(j)
		distance := pull[j] + bend*v
		sum += distance * (distance / bend)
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
			worst = max(worst, (distance-c.f.Rounding(j))/c.units[j])
		}
	}
	if !c.isRidge {
		c.term.Distances(c.point.X, c.lagrangian, observe)
		return worst
	}
	for j, x := range c.point.X {
		observe(j, math.Abs(c.lagrangian[j]+c.ridge.bend(j)*x))
	}
	return worst
}
