package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/cholesky"
	"github.com/sparsefit/sparsefit/internal/kernel"
)

// newton takes Newton steps on the support. They finish the problems on which
// sweeps crawl: ill-conditioned ones, and those with stiff constraints.
type newton struct {
	support
	direction, targets, scratch []float64

	factor cholesky.Factor
	// factored lists the problem columns in the factor, and the bend that each
	// had. While the Hessian of f stays the same, the factor is only updated.
	factored     []int
	factoredBend []float64
	inFactor     []bool

	residual, search, scaled, inverseDiagonal []float64
}

// advance moves along direction, which descends, as far as pays. It reports
// whether a coordinate came to rest, so that the rest deserve another step.
// tries is how many steps past the first such rest may be tried, projected.
func (n *newton) advance(tries int) (blocked, projected bool) {
	slope := kernel.Dot(n.gradient, n.direction)
	if !(slope < 0) {
		return false, false
	}
	first, blocker := n.firstBlock()
	before, _ := n.Value()
	if first >= 1 && n.Main.Barrier == nil && n.try(n.free, n.project(1), before) {
		return false, false
	}
	// Stopping at the first rest is sure to gain about this much.
	sure := slope * first * (1 - first/2)
	for t := 1.0; t > first && tries > 0; t, tries = t/2, tries-1 {
		if n.try(n.free, n.project(t), before+sure) {
			return true, true
		}
	}
	t := n.minimiseAlong(min(first, 4))
	targets := n.project(t)
	if t == first {
		lower, upper := n.face(n.free[blocker])
		if targets[blocker] = upper; n.direction[blocker] < 0 {
			targets[blocker] = lower
		}
	}
	_, noise := n.Value()
	return n.try(n.free, targets, before+10*noise) && t == first, false
}

// firstBlock returns the step at which a coordinate first leaves its face.
func (n *newton) firstBlock() (first float64, blocker int) {
	first = math.Inf(1)
	for i, k := range n.free {
		edge, upper := n.face(k)
		if n.direction[i] > 0 {
			edge = upper
		}
		if t := (edge - n.Main.X[k]) / n.direction[i]; t < first && n.direction[i] != 0 {
			first, blocker = t, i
		}
	}
	return first, blocker
}

func (n *newton) project(t float64) []float64 {
	n.targets = resized(n.targets, len(n.free))
	for i, k := range n.free {
		lower, upper := n.face(k)
		n.targets[i] = min(max(n.Main.X[k]+t*n.direction[i], lower), upper)
	}
	return n.targets
}

// minimiseAlong finds the least point up to limit from the derivative. It errs
// on the far side: just past a row's joint, the next Hessian sees that row.
func (n *newton) minimiseAlong(limit float64) float64 {
	n.scratch = resized(n.scratch, len(n.free))
	n.hessianTimes(n.free, n.direction, n.scratch)
	linear, quadratic := kernel.Dot(n.smooth, n.direction), kernel.Dot(n.scratch, n.direction)
	barrier := n.Main.Barrier
	if barrier != nil {
		n.findRate(n.direction)
	}
	slopeAt := func(t float64) float64 {
		slope := linear + t*quadratic + n.penaltySlope(n.direction, t)
		if n.work += 10 * (len(n.free) + len(n.rate)); barrier != nil {
			slope += barrier.SlopeAlong(n.rate, t)
		}
		return slope
	}
	near, far, atNear, atFar := 0.0, limit, kernel.Dot(n.gradient, n.direction), slopeAt(limit)
	for step, start := 0, atNear; step < 120 && atFar > -1e-4*start; step++ {
		t := near + (far-near)*(atNear/(atNear-atFar)+1e-6)
		if step%2 == 1 || !(near < t && t < far) {
			t = (near + far) / 2
		}
		if slope := slopeAt(t); slope < 0 {
			near, atNear = t, slope
		} else {
			far, atFar = t, slope
		}
	}
	if !(atFar <= math.MaxFloat64) {
		return near
	}
	return far
}

// overshoot estimates what bringing a full step back within its faces would cost.
func (n *newton) overshoot() (cost float64) {
	for i, k := range n.free {
		lower, upper := n.face(k)
		if x := n.Main.X[k] + n.direction[i]; x < lower {
			cost += (lower - x) * (lower - x) / n.inverseDiagonal[i]
		} else if x > upper {
			cost += (x - upper) * (x - upper) / n.inverseDiagonal[i]
		}
	}
	return cost / 2
}

// byConjugateGradients takes one inexact Newton step, of at most limit
// products, and reports whether it ran into the edge of the support.
func (n *newton) byConjugateGradients(target float64, limit int) (blocked bool) {
	n.findFree()
	n.differentiate(false)
	size := len(n.free)
	for _, v := range []*[]float64{&n.direction, &n.residual, &n.search, &n.scaled, &n.scratch, &n.inverseDiagonal} {
		*v = resized(*v, size)
		clear(*v)
	}
	for i, k := range n.free {
		n.residual[i], n.inverseDiagonal[i] = -n.gradient[i], 1/(n.Main.Curvature(k)+max(n.bend[i], 0))
	}
	previous, gain := 1.0, 0.0
	for step := 0; step < limit && n.worst(n.residual) > target && n.Run.Tick(); step++ {
		clear(n.scaled)
		kernel.WeightedAxpy(1, n.inverseDiagonal, n.residual, n.scaled)
		current := kernel.Dot(n.residual, n.scaled)
		kernel.Axpy(current/previous, n.search, n.scaled)
		n.search, n.scaled, previous = n.scaled, n.search, current
		n.multiply(n.search, n.scratch)
		curvature := kernel.Dot(n.search, n.scratch)
		if flat := 1e-12 * current; !(curvature > flat) {
			// Downhill and flat or concave: go until something blocks.
			kernel.Axpy(1e6, n.search, n.direction)
			break
		}
		kernel.Axpy(current/curvature, n.search, n.direction)
		kernel.Axpy(-current/curvature, n.scratch, n.residual)
		if gain += current * current / (2 * curvature); n.overshoot() > gain/2 {
			break
		}
	}
	blocked, _ = n.advance(4)
	return blocked
}
