package restricted

import (
	"math"

	"github.com/sparsefit/sparsefit/objective"
)

const (
	// curvatureMargin is how far a row's curvature may grow within a round. With
	// much less, the coefficients of rare columns swing without coming to rest.
	curvatureMargin = 4
	// A round that fails multiplies the caution by cautionRise, and one that
	// succeeds divides it by cautionFall, so that few rounds are lost.
	cautionRise = 16
	cautionFall = 4
	// firstCaution suits a start at 0, where most losses are near their bound.
	firstCaution = 0.25
	// leastCaution leaves every row some curvature.
	leastCaution = 1e-6
)

// caution is the share of the loss's bound that is added to each row's curvature.
// At 1 the methods' own theory holds.
type caution struct {
	share   float64
	ceiling float64 // the loss's bound
	weights []float64
}

func newCaution(data *objective.Data) caution {
	return caution{share: firstCaution, ceiling: data.CurvatureBound(), weights: data.Weights()}
}

// bound sets each row's assumed curvature from its present one.
func (c *caution) bound(present, assumed []float64) {
	for i, weight := range c.weights {
		ceiling := c.ceiling * weight
		assumed[i] = min(curvatureMargin*max(present[i], 0)+c.share*ceiling, ceiling)
	}
}

func (c *caution) relax() { c.share = max(c.share/cautionFall, leastCaution) }

// raise reports false if there was no more caution to take.
func (c *caution) raise() bool {
	if c.share == 1 {
		return false
	}
	c.share = min(c.share*cautionRise, 1)
	return true
}

const (
	// An outer loop should cut the logarithm of the violation by between slowRate
	// and quickRate. Below that the proximal term holds the method back; above it,
	// shorter loops would do as well.
	slowRate  = 0.3
	quickRate = 0.8
	// patienceStep doubles the length of a loop.
	patienceStep = 4
	// mostPatience keeps a loop to a few thousand epochs.
	mostPatience = 1 << 18
	// mostNonconvexPatience is lower: the penalty is linearised once a loop, and
	// where that is what sets the rate, longer loops gain nothing.
	mostNonconvexPatience = 16
)

// pace fits the proximal weight to the problem. Dividing the weight by p makes
// an outer loop √p times as long, and up to p times as useful, until the weight
// is below the least curvature. That is not known, so the rate has to show it.
type pace struct {
	patience, most float64
	before         float64 // the violation at the start of the round
	loops          float64 // 0 unless the round has ended well
}

func newPace(convex bool) pace {
	if convex {
		return pace{patience: 1, most: mostPatience}
	}
	return pace{patience: 1, most: mostNonconvexPatience}
}

func (p *pace) begin(violation float64) {
	p.before = violation
	p.loops = 0
}

func (p *pace) end(loops float64) { p.loops = loops }

// observe takes the violation that the last round left among its columns.
func (p *pace) observe(violation float64) {
	if p.loops == 0 {
		return
	}
	switch rate := math.Log(p.before/violation) / p.loops; {
	case rate < slowRate:
		p.patience = min(p.patience*patienceStep, p.most)
	case rate > quickRate:
		p.patience = max(p.patience/patienceStep, 1)
	}
}
