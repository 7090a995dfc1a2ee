package restricted

import (
	"math"

	"github.com/sparsefit/sparsefit/objective"
)

const (
	// curvatureMargin is how far a row's curvature may grow within a round. With
	// much less, the coefficients of rare columns oscillate.
	curvatureMargin = 4
	// A round that fails multiplies the damping by dampingRise, and one that
	// succeeds divides it by dampingFall, so that few rounds are lost.
	dampingRise = 16
	dampingFall = 4
	// firstDamping suits a start at 0, where most losses are near their bound.
	firstDamping = 0.25
	// leastDamping leaves every row some curvature.
	leastDamping = 1e-6
)

// damping is the share of the loss's bound that is added to each row's curvature.
// At 1 the methods' own theory holds.
type damping struct {
	share   float64
	ceiling float64 // the loss's bound
	weights []float64
}

func newDamping(data *objective.Data) damping {
	return damping{share: firstDamping, ceiling: data.CurvatureBound(), weights: data.Weights()}
}

// bound sets each row's assumed curvature from its present one.
func (c *damping) bound(present, assumed []float64) {
	for i, weight := range c.weights {
		ceiling := c.ceiling * weight
		assumed[i] = min(curvatureMargin*max(present[i], 0)+c.share*ceiling, ceiling)
	}
}

func (c *damping) relax() { c.share = max(c.share/dampingFall, leastDamping) }

// raise reports false if the damping is at its largest.
func (c *damping) raise() bool {
	if c.share == 1 {
		return false
	}
	c.share = min(c.share*dampingRise, 1)
	return true
}

const (
	// An outer loop should cut the logarithm of the violation by between slowRate
	// and quickRate. Below that the proximal term holds the method back; above it,
	// shorter loops would do as well.
	slowRate  = 0.3
	quickRate = 0.8
	// divisorStep doubles the length of a loop.
	divisorStep = 4
	// mostDivisor keeps a loop to a few thousand epochs.
	mostDivisor = 1 << 18
	// mostNonconvexDivisor is lower: the penalty is linearised once a loop, and
	// where that is what sets the rate, longer loops gain nothing.
	mostNonconvexDivisor = 16
)

// proximalWeight adapts the divisor p of that weight. Dividing the weight by p makes
// an outer loop √p times as long, and up to p times as useful, until the weight
// is below the least curvature. That is not known, so the rate has to show it.
type proximalWeight struct {
	divisor, most float64
	before        float64 // the violation at the start of the round
	loops         float64 // 0 unless the round has ended well
}

func newProximalWeight(convex bool) proximalWeight {
	if convex {
		return proximalWeight{divisor: 1, most: mostDivisor}
	}
	return proximalWeight{divisor: 1, most: mostNonconvexDivisor}
}

func (p *proximalWeight) begin(violation float64) {
	p.before = violation
	p.loops = 0
}

func (p *proximalWeight) end(loops float64) { p.loops = loops }

// observe takes the violation that the last round left among its columns.
func (p *proximalWeight) observe(violation float64) {
	if p.loops == 0 {
		return
	}
	switch rate := math.Log(p.before/violation) / p.loops; {
	case rate < slowRate:
		p.divisor = min(p.divisor*divisorStep, p.most)
	case rate > quickRate:
		p.divisor = max(p.divisor/divisorStep, 1)
	}
}
