package ipm

import "math"

const (
	// A step goes between these shares of the way to the boundary.
	shortShare = 0.99
	longShare  = 0.9995
	// Gondzio's correctors aim at steps longer by extraLength, with products within a
	// factor of spread from the centre, and must win leastGain of that length.
	extraLength = 0.25
	spread      = 10.0
	leastGain   = 0.01
	// gapLead is how far the relative gap may run ahead of the residuals.
	gapLead = 1e-4
	// residualLead is how far the residuals must exceed the relative gap to be removed whole.
	residualLead = 100
	// shortPredictor is the length below which a predictor's second-order term is a poor guide.
	shortPredictor = 0.1
	// mostSkew bounds the balance about the ratio of the point's sizes.
	mostSkew = 1e3
)

// advance takes one step of Mehrotra's method. It reports false if none can be found.
func (it *iterate) advance() (bool, error) {
	it.rebalance()
	it.findScaling()
	it.proximal.lower(it.precision.smallestWeight())
	for {
		accurate, err := it.predictAndCorrect()
		if err != nil {
			return false, err
		}
		if accurate {
			break
		}
		if !it.proximal.raise() {
			return false, nil
		}
	}
	it.move()
	it.measure()
	return finite(it.relative().worst()), nil
}

// rebalance shares the proximal weight between the two sides, so that neither
// holds back the last step more than the other, given what each has left to do.
func (it *iterate) rebalance() {
	natural := it.size.dual / it.size.primal
	primalChange, dualChange := it.model.lengths(&it.step)
	want := it.accuracy()
	even := math.Sqrt(dualChange / want.Rows * want.Columns / primalChange)
	if !finite(even) {
		even = natural
	}
	it.balance = math.Sqrt(it.balance * clamp(even, natural/mostSkew, natural*mostSkew))
}

// predictAndCorrect sets it.step, and reports whether its systems were solved well enough.
func (it *iterate) predictAndCorrect() (bool, error) {
	if ok, err := it.factorise(); !ok {
		return false, err
	}
	for i, s := range it.slack {
		it.target[i] = -s * it.dual[i]
	}
	for i := range it.cones {
		it.cones[i].aimAtZero()
	}
	it.removal = 1
	it.anchor.aim(0)
	d := &it.step
	if err := it.findDirection(d); err != nil || d.useless {
		return false, err
	}
	if it.degree() == 0 {
		return true, nil
	}

	kept := it.centring(d)
	centre := kept * it.residual.gap / it.degree()
	it.anchor.aim(centre)
	// Residuals that fall faster than the gap send the point far out along any
	// unbounded face, where its digits are lost.
	if r := it.relative(); max(r.primal, r.dual) < residualLead*r.gap {
		it.removal = 1 - kept
	}
	trust := min(d.primalReach, d.dualReach, shortPredictor) / shortPredictor
	for i := range it.target {
		it.target[i] += centre - trust*d.slack[i]*d.dual[i]
	}
	for i := range it.cones {
		it.cones[i].correct(centre, trust, d.cones[i])
	}
	if err := it.findDirection(d); err != nil || d.useless {
		return false, err
	}
	return true, it.recentre(centre)
}

// centring returns the share of the gap to aim at, given the predictor.
func (it *iterate) centring(d *direction) float64 {
	primal, dual := min(d.primalReach, 1), min(d.dualReach, 1)
	gap := 0.0
	for i, s := range it.slack {
		gap += (s + primal*d.slack[i]) * (it.dual[i] + dual*d.dual[i])
	}
	for i := range it.cones {
		gap += it.cones[i].gapAfter(primal, d.cones[i])
	}
	ratio := gap / it.residual.gap
	r := it.relative()
	const mostWaiting, least = 0.5, 1e-6
	waiting := min(gapLead*r.infeasibility()/r.gap, mostWaiting)
	return clamp(ratio*ratio*ratio, max(waiting, least), 1)
}

// correctors returns how many of Gondzio's correctors a factorisation is worth.
func (it *iterate) correctors() int {
	const most, pairWork = 4, 25
	analysis := it.system.Analysis()
	ratio := analysis.FactorWork / (analysis.SolveWork + pairWork*float64(len(it.slack)))
	return int(clamp(1+math.Log2(ratio), 1, most))
}

// recentre lengthens it.step by pulling outlying products towards the centre.
func (it *iterate) recentre(centre float64) error {
	const longEnough = 0.9
	for range it.correctors() {
		d := &it.step
		primal, dual := min(d.primalReach, 1), min(d.dualReach, 1)
		if min(primal, dual) >= longEnough {
			break
		}
		primalAim, dualAim := min(primal+extraLength, 1), min(dual+extraLength, 1)
		for i, s := range it.slack {
			product := (s + primalAim*d.slack[i]) * (it.dual[i] + dualAim*d.dual[i])
			it.target[i] += towardsCentre(product, centre)
		}
		for i := range it.cones {
			it.cones[i].recentre(centre, primalAim, d.cones[i])
		}
		if err := it.findDirection(&it.trial); err != nil {
			return err
		}
		gain := min(it.trial.primalReach, 1) + min(it.trial.dualReach, 1) - primal - dual
		if it.trial.useless || !(gain > leastGain*(primal+dual)) {
			break
		}
		it.step, it.trial = it.trial, it.step
	}
	return nil
}

// towardsCentre returns the change that a corrector asks of a product.
func towardsCentre(product, centre float64) float64 {
	return max(clamp(product, centre/spread, centre*spread)-product, -centre*spread)
}

func (it *iterate) move() {
	d := &it.step
	share := clamp(min(d.primalReach, d.dualReach), shortShare, longShare)
	primal, dual := min(share*d.primalReach, 1), min(share*d.dualReach, 1)
	it.anchor.weight += dual * (it.anchor.next - it.anchor.weight)
	for k, change := range d.unknowns {
		if k < it.model.n {
			it.unknowns[k] += primal * change
		} else {
			it.unknowns[k] += dual * change
		}
	}
	for i := range it.slack {
		it.slack[i] += primal * d.slack[i]
		it.dual[i] += dual * d.dual[i]
	}
	for i := range it.cones {
		it.cones[i].move(primal, d.cones[i])
	}
}
