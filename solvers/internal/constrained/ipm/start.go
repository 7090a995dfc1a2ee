package ipm

import (
	"math"
	"slices"
)

const (
	// sizeFloor is the share of the data's sizes below which a point's are not taken.
	sizeFloor = 1e-3
	// noiseShare is the ratio below which bounds are thought to be rounding about 0.
	noiseShare = 1e-12
	// overshoot is how far past the worst violation a cold start moves the pairs.
	overshoot = 1.5
	// farBound is the multiple of the typical size beyond which a bound is thought idle.
	farBound = 1e4
)

// boldness multiplies how far a cold start moves the slacks and the duals inside.
type boldness struct{ primal, dual float64 }

// coldStarts are tried in order. Too timid a start creeps towards a large solution,
// and too bold a one drifts off along an unbounded face.
var coldStarts = []boldness{{1, 1e2}, {1, 1e6}, {1e-3, 1}, {1e3, 1e3}}

// farStarts follow if no start came near a solution. Rows that are nearly parallel
// meet far beyond any size that the data suggests.
var farStarts = []boldness{{1e7, 1e7}, {1e11, 1e11}}

// findFloors guesses the sizes of a solution from the data.
func (it *iterate) findFloors() {
	var primal, dual typical
	for k := range it.model.shapes {
		s := &it.model.shapes[k]
		primal.add(s.lower)
		primal.add(s.upper)
		primal.add(s.knot)
		dual.add(s.right - s.left)
	}
	for _, n := range it.model.norms {
		for _, weight := range n.weights {
			dual.add(weight)
		}
	}
	var stationary typical
	for _, c := range it.model.linear {
		dual.add(c)
		if it.model.curved {
			stationary.add(c)
		}
	}
	primalSize := primal.or(stationary.or(1))
	if unconstrained := stationary.or(0); primalSize < noiseShare*unconstrained {
		primalSize = unconstrained
	}
	dualSize := dual.or(primalSize)
	it.balance = dualSize / primalSize
	it.anchor = anchor{}
	it.floor = sizes{primal: sizeFloor * primalSize, dual: sizeFloor * dualSize}
	it.floor.objective = it.floor.primal * it.floor.dual
}

// startCold follows Mehrotra: it solves the problem with a proximal term in place of each
// node's shape, and then moves all the pairs inside by like amounts.
func (it *iterate) startCold(bold boldness) error {
	it.findFloors()
	it.proximal = regulariser{weight: firstWeight / weightRise}
	if err := it.solveProximal(); err != nil {
		return err
	}
	it.proximal = regulariser{weight: it.proximal.weight}

	primalSize, dualSize := it.floor.primal/sizeFloor, it.floor.dual/sizeFloor
	far := farBound * max(primalSize, it.size.primal)
	var primalShift, dualShift float64
	for i, l := range it.limits {
		it.slack[i] = l.side * (l.bound - it.values[l.node])
		it.dual[i] = l.side * it.model.neededSubgradient(&it.state, l.node)
		if s := &it.model.shapes[l.node]; finite(s.lower, s.upper) {
			it.dual[i] = max(it.dual[i], 0)
		}
		primalShift = max(primalShift, -overshoot*it.slack[i])
		dualShift = max(dualShift, -overshoot*it.dual[i])
	}
	primalShift = max(primalShift, it.floor.primal)
	dualShift = max(dualShift, it.floor.dual)
	var product, slacks, duals, count float64
	for i := range it.limits {
		if it.slack[i] < far {
			product += (it.slack[i] + primalShift) * (it.dual[i] + dualShift)
			slacks += it.slack[i] + primalShift
			duals += it.dual[i] + dualShift
			count++
		}
	}
	centre := it.floor.objective
	if count > 0 {
		primalShift = bold.primal * (primalShift + product/duals/2)
		dualShift = bold.dual * (dualShift + product/slacks/2)
		centre = max(centre, primalShift*dualShift)
	} else if len(it.knots)+len(it.cones) == 0 {
		centre = primalSize * dualSize
	}
	knotGaps := 0.0
	for _, k := range it.knots {
		s := &it.model.shapes[k]
		knotGaps += (s.right - s.left) * (math.Abs(it.values[k]-s.knot) + it.floor.primal)
	}
	for _, n := range it.model.norms {
		knotGaps += 2 * (n.value(it.values) + slices.Max(n.weights)*it.floor.primal)
	}
	centre = max(centre, bold.primal*knotGaps/float64(max(len(it.knots)+len(it.cones), 1)))
	for i := range it.limits {
		if it.slack[i] < far {
			it.slack[i] = max(it.slack[i]+primalShift, primalShift*(1-1/overshoot))
			it.dual[i] += dualShift
		} else {
			it.dual[i] = centre / it.slack[i]
		}
	}
	it.centreKnots(centre)
	it.measure()
	it.tie(max(primalSize, primalShift))
	return nil
}

// centreKnots puts the pairs of the knots and the norms on the central path.
func (it *iterate) centreKnots(centre float64) {
	for i, k := range it.knots {
		it.centreKnot(i, it.values[k]-it.model.shapes[k].knot, centre)
	}
	for i := range it.cones {
		it.cones[i].centre(it.values, centre)
	}
}

// solveProximal ties each node that has a shape to its knot, or to its
// feasible value nearest 0, and sets the unknowns to the solution.
func (it *iterate) solveProximal() error {
	clear(it.unknowns)
	for k := range it.model.shapes {
		s := &it.model.shapes[k]
		it.sigma[k] = 0
		if s.hasKnot() || finite(s.lower) || finite(s.upper) {
			it.sigma[k] = it.balance
		}
		if k < it.model.n {
			it.unknowns[k] = s.clip(0)
		} else {
			it.unknowns[k] = (s.left + s.right) / 2
		}
	}
	it.clearNormCurvature()
	for _, n := range it.model.norms {
		for _, j := range n.members {
			it.sigma[j] = it.balance
		}
	}
	it.model.evaluate(&it.state, it.floor)
	for k := range it.model.shapes {
		switch s := &it.model.shapes[k]; {
		case k < it.model.n:
			it.rhs[k] = -it.gradient[k]
		case it.model.squared[k]:
			it.rhs[k] = 0
		default:
			it.rhs[k] = s.clip(s.knot) - it.values[k]
		}
	}
	it.residual = residuals{primal: it.floor.primal, dual: it.floor.dual}
	inexact := math.Inf(1)
	for inexact > failedSolve && it.proximal.raise() {
		ok, err := it.factorise()
		if ok {
			inexact, err = it.system.Solve(it.step.unknowns, it.rhs, it.accuracy())
		}
		if err != nil {
			return err
		}
	}
	if finite(inexact) {
		for k, change := range it.step.unknowns {
			it.unknowns[k] += change
		}
		it.model.evaluate(&it.state, it.floor)
	}
	return nil
}

// neededSubgradient is the slope that a node's shape must have for the state to be stationary.
func (m *model) neededSubgradient(s *state, k int) float64 {
	if k < m.n {
		return -s.gradient[k]
	}
	return s.unknowns[k]
}

// centreKnot gives both pairs of a node with a knot the product centre, with slacks
// that differ by excess.
func (it *iterate) centreKnot(i int, excess, centre float64) {
	s := &it.model.shapes[it.knots[i]]
	jump := s.right - s.left
	middle := centre / jump
	half := math.Abs(excess) / 2
	smaller := middle + middle*middle/(math.Hypot(middle, half)+half)
	above, below := it.knotPairs(i)
	it.slack[above] = smaller + max(excess, 0)
	it.slack[below] = smaller + max(-excess, 0)
	it.dual[above] = centre / it.slack[above]
	it.dual[below] = centre / it.slack[below]
}

// startWarm moves an earlier answer inside, by as much as it is wrong.
func (it *iterate) startWarm(point *Point) {
	it.findFloors()
	it.proximal = regulariser{weight: firstWeight}
	clear(it.step.unknowns)
	it.model.adopt(it.unknowns, point)
	it.model.evaluateExactly(&it.state, it.floor)
	it.balance = it.size.dual / it.size.primal

	const errorShare, leastShift, mostShift = 0.1, 1e-8, 0.1
	shift := clamp(it.model.optimality(&it.state, it.floor).worst()*errorShare, leastShift, mostShift)
	centre := shift * it.size.objective / max(it.degree(), 1)
	for i, l := range it.limits {
		// The pair keeps the difference between its two sides, in the units of x.
		slack := max(l.side*(l.bound-it.values[l.node]), 0)
		dual := max(l.side*it.model.neededSubgradient(&it.state, l.node), 0) / it.balance
		half := math.Abs(slack-dual) / 2
		larger := half + math.Sqrt(half*half+centre/it.balance)
		it.slack[i] = larger
		if slack < dual {
			it.slack[i] = centre / it.balance / larger
		}
		it.dual[i] = centre / it.slack[i]
	}
	it.centreKnots(centre)
	it.measure()
	it.tie(it.floor.primal / sizeFloor)
}

// tie sets the anchor for a start whose x may have to grow to the given size.
func (it *iterate) tie(size float64) {
	it.anchor.length = it.precision.anchorLength() * max(size, it.size.primal)
	it.anchor.aim(it.residual.gap / max(it.degree(), 1))
	it.anchor.weight = it.anchor.next
}
