package ipm

import (
	"errors"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/ldl"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

// direction is a change in the unknowns and the pairs.
type direction struct {
	unknowns []float64
	pairs
	cones []conePair
	// primalReach and dualReach are the lengths at which a slack or a dual reaches 0.
	primalReach, dualReach float64
	// useless is set if its linear system was solved too badly.
	useless bool
}

// regulariser holds the weight of the proximal terms about the current point. They
// bias no solution, but slow the approach to it, so the weight falls for as long as
// the systems can be solved accurately.
type regulariser struct {
	weight, leastWeight float64
}

const (
	firstWeight   = 1e-8
	largestWeight = 1e-4
	weightFall    = 10
	weightRise    = 30
	// floorDecay lets a floor that was raised for one hard step sink again.
	floorDecay = 2
)

func (r *regulariser) lower(smallestWeight float64) {
	r.leastWeight = max(r.leastWeight/floorDecay, smallestWeight)
	r.weight = max(r.weight/weightFall, r.leastWeight)
}

// raise reports false if the weight is already as large as it may be.
func (r *regulariser) raise() bool {
	if r.weight >= largestWeight {
		return false
	}
	r.weight *= weightRise
	r.leastWeight = r.weight
	return true
}

// anchor is a proximal term about 0, which weakens with the gap and so biases no
// solution. Where the solutions run off along a ray, the barrier alone would push
// x out along it until its digits were lost; this term holds it near length.
type anchor struct {
	length float64
	// weight is its weight at the present point, and next that at the end of a step.
	weight, next float64
}

// aim sets the weight for a step towards the given product of each pair.
func (t *anchor) aim(centre float64) { t.next = centre / t.length / t.length }

const (
	// solveShare is the share of the present residuals that a solve may leave.
	solveShare = 1e-3
	// gapShare of the relative gap is a residual too small to matter yet.
	gapShare = 1e-3
	// finestResidual is the least relative residual that is asked for.
	finestResidual = 1e-13
	// failedSolve is the multiple of the wanted residual at which a solve is useless.
	failedSolve = 300
	corrections = 5
)

func (it *iterate) accuracy() kkt.Accuracy {
	least := clamp(gapShare*it.relative().gap, finestResidual, gapShare*gapShare)
	return kkt.Accuracy{
		Columns:     solveShare * max(it.residual.dual, least*it.size.dual),
		Rows:        solveShare * max(it.residual.primal, least*it.size.primal),
		Corrections: corrections,
	}
}

func (it *iterate) findScaling() {
	clear(it.sigma)
	for i, l := range it.limits {
		it.sigma[l.node] += it.dual[i] / it.slack[i]
	}
	for i, k := range it.knots {
		it.sigma[k] += it.knotScaling(i)
	}
	it.clearNormCurvature()
	for i := range it.cones {
		c := &it.cones[i]
		c.rescale()
		sigma, lean := c.curvature()
		it.setNormCurvature(c.norm, sigma, lean)
	}
}

func (it *iterate) knotScaling(i int) float64 {
	above, below := it.knotPairs(i)
	return 1 / (it.slack[above]/it.dual[above] + it.slack[below]/it.dual[below])
}

// factorise factors the Newton system for the nodes' diagonal scaling. It reports false
// if the arithmetic broke down.
func (it *iterate) factorise() (bool, error) {
	for k, sigma := range it.sigma {
		if it.model.shapes[k].fixed() {
			sigma = math.Inf(1)
		}
		switch {
		case k < it.model.n:
			it.diagonal[k] = it.model.curvature[k] + sigma + it.anchor.weight + it.proximal.weight*it.balance
		case it.model.squared[k]:
			it.diagonal[k] = -1
		default:
			it.diagonal[k] = -1/sigma - it.proximal.weight/it.balance
		}
	}
	leastPivot := it.proximal.weight * min(it.balance, 1/it.balance)
	err := it.system.Factorise(it.diagonal, leastPivot, it.stop)
	if errors.Is(err, ldl.ErrPivot) {
		return false, nil
	}
	return err == nil, err
}

// knotGap is how far the value of the i-th node with a knot is from the one at which
// its subgradient would not change.
func (it *iterate) knotGap(i int) float64 {
	above, below := it.knotPairs(i)
	return it.removal*it.knotResidual(i) - it.target[above]/it.dual[above] + it.target[below]/it.dual[below]
}

// findDirection solves for the step that removes a share of the residuals and changes the
// pairs' products by it.target.
func (it *iterate) findDirection(d *direction) error {
	clear(it.offset)
	for i, l := range it.limits {
		it.offset[l.node] += l.side * (it.target[i] + it.dual[i]*it.removal*it.limitResidual(i)) / it.slack[i]
	}
	for i, k := range it.knots {
		it.offset[k] += it.knotScaling(i) * it.knotGap(i)
	}
	for i := range it.cones {
		it.cones[i].addOffset(it.offset)
	}
	proximal := it.anchor.next - (1-it.removal)*it.anchor.weight
	for j, g := range it.gradient {
		it.rhs[j] = -it.removal*(g+it.subgradient[j]) - it.offset[j] - proximal*it.values[j]
	}
	for k := it.model.n; k < it.model.nodes; k++ {
		switch {
		case it.sigma[k] > 0:
			it.rhs[k] = -it.offset[k] / it.sigma[k]
		case it.model.shapes[k].fixed():
			it.rhs[k] = it.removal * (it.model.shapes[k].lower - it.values[k])
		default:
			it.rhs[k] = 0
		}
	}
	want := it.accuracy()
	inexact, err := it.system.Solve(d.unknowns, it.rhs, want)
	if err != nil {
		return err
	}
	clear(d.unknowns[it.model.variables:it.model.n])
	d.useless = inexact > failedSolve
	if d.useless && finite(inexact) {
		// More regularisation is no cure where it already leaves the larger error.
		primal, dual := it.model.lengths(d)
		d.useless = inexact > it.proximal.weight*max(primal*it.balance/want.Columns, dual/it.balance/want.Rows)
	}
	it.expand(d)
	return nil
}

// lengths returns the largest changes that a direction makes in x and in the rows' duals.
func (m *model) lengths(d *direction) (primal, dual float64) {
	for _, change := range d.unknowns[:m.n] {
		raise(&primal, change)
	}
	for _, change := range d.unknowns[m.n:] {
		raise(&dual, change)
	}
	return primal, dual
}

// expand finds the change in the pairs from that in the unknowns.
func (it *iterate) expand(d *direction) {
	change := it.rhs // in each node's value
	copy(change, d.unknowns[:it.model.n])
	for k := it.model.n; k < it.model.nodes; k++ {
		if it.sigma[k] > 0 {
			change[k] = (d.unknowns[k] - it.offset[k]) / it.sigma[k]
		}
	}
	for i, l := range it.limits {
		d.slack[i] = -it.removal*it.limitResidual(i) - l.side*change[l.node]
		d.dual[i] = (it.target[i] - it.dual[i]*d.slack[i]) / it.slack[i]
	}
	for i, k := range it.knots {
		above, below := it.knotPairs(i)
		subgradient := it.knotScaling(i) * (change[k] + it.knotGap(i))
		d.dual[above], d.dual[below] = -subgradient, subgradient
		d.slack[above] = (it.target[above] + it.slack[above]*subgradient) / it.dual[above]
		d.slack[below] = (it.target[below] - it.slack[below]*subgradient) / it.dual[below]
	}
	d.primalReach = reach(it.slack, d.slack)
	d.dualReach = reach(it.dual, d.dual)
	for i := range it.cones {
		d.primalReach = min(d.primalReach, it.cones[i].expand(d.cones[i], d.unknowns))
	}
	if it.model.curved || len(it.cones) > 0 {
		// Curvature ties the dual residual to x, so the two sides must move alike.
		d.primalReach = min(d.primalReach, d.dualReach)
		d.dualReach = d.primalReach
	}
}

// reach returns the length of step at which the first of the positive values is 0.
func reach(values, change []float64) float64 {
	length := math.MaxFloat32
	for i, v := range values {
		if v+length*change[i] < 0 {
			length = -v / change[i]
		}
	}
	return length
}
