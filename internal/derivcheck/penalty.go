package derivcheck

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// Penalty checks a caller's penalty, which may be nil, at λ and at a smaller one:
// a path goes on to those, and at λ = 1 a missing factor would not show.
func Penalty(p trait.Curve, lambda float64) error {
	if !(lambda > 0) || trait.OfPenalty(p).Name != trait.Custom {
		return nil
	}
	return cmp.Or(penalty{p, lambda}.check(), penalty{p, generic * lambda}.check())
}

// penalty is a function of the size t alone.
type penalty struct {
	trait.Curve
	lambda float64
}

func (p penalty) value(t float64) (value, first float64) {
	first, _ = p.first(t)
	return p.Value(t, p.lambda), first
}

func (p penalty) first(t float64) (first, second float64) { return p.Derivatives(t, p.lambda) }

// sizes lie on both sides of where penalties change their form: near λ, or near 1.
func (p penalty) sizes() (sizes []float64) {
	for _, multiple := range []float64{0.1, 1, 3, 4, 6, 8, 30} {
		sizes = append(sizes, generic*multiple, generic*multiple*p.lambda)
	}
	return sizes
}

func (p penalty) check() error {
	var firsts, seconds readings
	for _, t := range p.sizes() {
		if first, ok := curve(p.value).measure(t, firstStep*t, t); ok {
			firsts = append(firsts, first)
		}
		// The second derivative may be given as 0.
		if second, ok := curve(p.first).measure(t, firstStep*t, t); ok && second.claimed != 0 {
			seconds = append(seconds, second)
		}
	}
	const format = "the %s derivative of the penalty %T disagrees with its %s: at t = %.6g and lambda = %.6g it is %.6g, " +
		"where finite differences give %.6g; correct its method Derivatives"
	if r, wrong := firsts.wrongSlope(); wrong {
		return notice.BadOption.Errorf(format, "first", p.Curve, "values", r.at, p.lambda, r.claimed, r.measured)
	}
	if r, wrong := seconds.wrongCurvature(); wrong {
		return notice.BadOption.Errorf(format, "second", p.Curve, "slope", r.at, p.lambda, r.claimed, r.measured)
	}
	return cmp.Or(p.checkAtZero(), p.checkProx())
}

// checkAtZero checks the slope that decides which coefficients are 0.
func (p penalty) checkAtZero() error {
	claimed, _ := curve(p.first).at(0)
	limit, _ := curve(p.first).at(1e-200)
	further, _ := curve(p.first).at(1e-100)
	if !near(limit, further, settled) || !finite(claimed) || near(claimed, limit, tolerance) {
		return nil
	}
	return notice.BadOption.Errorf("the first derivative of the penalty %T is %.6g at t = 0 but %.6g just above, at lambda = %.6g; "+
		"Derivatives must give the derivative from the right", p.Curve, claimed, limit, p.lambda)
}

// checkProx poses problems that are stationary at a known t. Prox may find a better
// point, but not a worse one.
func (p penalty) checkProx() error {
	const leastSize = 1e-4 // a search may end at a fixed precision
	for _, t := range p.sizes() {
		first, second := curve(p.first).at(t)
		curvature := 3 * max(first/t, math.Abs(second))
		if t < leastSize || !(first > 0) || !finite(curvature) {
			continue
		}
		v := t + first/curvature
		got, _ := curve(func(v float64) (float64, float64) { return p.Prox(v, curvature, p.lambda, 0, math.Inf(1)), 0 }).at(v)
		cost := func(t float64) float64 {
			value, _ := curve(p.value).at(t)
			return curvature*(t-v)*(t-v)/2 + value
		}
		margin := settled*first*(v-t) + resolution*math.Abs(cost(t))
		if cost(got) > cost(t)+margin {
			return notice.BadOption.Errorf("the proximal map of the penalty %T disagrees with its values: Prox(%.6g, %.6g, %.6g, 0, +Inf) is %.6g, "+
				"but %.6g is better; it must minimise curvature*(t-v)^2/2 + Value(t, lambda)", p.Curve, v, curvature, p.lambda, got, t)
		}
	}
	return nil
}
