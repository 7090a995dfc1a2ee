package engine

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// leastRidge, relative to the diagonal, makes a singular Hessian factor. The
// step then runs along its null space until a coordinate comes to rest.
const leastRidge = 1e-12

func (n *newton) reusable() bool {
	return n.exact && n.Main.Barrier == nil && !n.Grouped() && len(n.factored) > 0
}

// stale reports whether entry i of the factor no longer belongs there.
func (n *newton) stale(i int) bool {
	k := int(n.place[n.factored[i]]) - 1
	if k < 0 || !n.isFree(k) {
		return true
	}
	_, bend := n.Coords[k].Derivatives(n.Main.X[k])
	return bend != n.factoredBend[i]
}

// factorCost returns the work of getting a factor for the support, and whether
// that is by updating the last one.
func (n *newton) factorCost() (cost int, update bool) {
	n.findFree()
	size := len(n.free)
	cost = size*size*size/36 + 4*size*size
	if n.Main.Barrier != nil {
		cost += size * size * n.Run.Certifier.System().Matrix().NNZ() / (4 * len(n.place))
	}
	if n.reusable() {
		removed := 0
		for i := range n.factored {
			if n.stale(i) {
				removed++
			}
		}
		added := size - (len(n.factored) - removed)
		if byUpdate := (4*removed + added) * size * size / 6; byUpdate < cost {
			return byUpdate, true
		}
	}
	return cost, false
}

// surplus counts the free coordinates beyond the Hessian's greatest possible
// rank. Newton steps must drop each of them, one at a time.
func (n *newton) surplus() int {
	if len(n.squares) > 0 || len(n.free) == 0 {
		return 0
	}
	if _, bend := n.Coords[n.free[0]].Derivatives(0); bend > 0 || n.Grouped() {
		return 0
	}
	return max(len(n.free)-len(n.rowBuffer)-len(n.originSlack), 0)
}

// directStepCost is the work of one step with a factor at hand.
func (n *newton) directStepCost() int {
	return len(n.free)*len(n.free)/2 + n.gramPassCost() + 6*costOfCoordinate*len(n.Columns)
}

// byCholesky takes exact Newton steps, dropping coordinates as they come to
// rest, until one is taken in full. The model must be in the Gram form.
func (n *newton) byCholesky() {
	cost, update := n.factorCost()
	n.work += cost
	if factored := len(n.free) > 0 && (update && n.updateFactor() || n.buildFactor()); !factored {
		return
	}
	failures, start := 0, n.work
	for steps := 0; n.Run.Going() && len(n.free) > 0 && (steps < 100 || n.work-start < 20*cost); steps++ {
		n.differentiate(false)
		n.direction = resized(n.direction, len(n.free))
		for i, g := range n.gradient {
			n.direction[i] = -g
		}
		n.factor.Solve(n.direction)
		n.work += n.directStepCost()
		tries := 3
		if failures > 2 && steps%8 != 0 {
			tries = 0
		}
		blocked, projected := n.advance(tries)
		if failures++; projected {
			failures = 0
		}
		if !blocked {
			return
		}
		for i := len(n.free) - 1; i >= 0; i-- {
			if !n.isFree(n.free[i]) {
				n.free = slices.Delete(n.free, i, i+1)
				n.removeFromFactor(i)
			}
		}
	}
}

func (n *newton) removeFromFactor(i int) {
	n.factor.Remove(i)
	n.factored, n.factoredBend = slices.Delete(n.factored, i, i+1), slices.Delete(n.factoredBend, i, i+1)
	n.work += len(n.factored) * (len(n.factored) - i)
}

// updateFactor brings the last factor to the present support, and orders free to match.
func (n *newton) updateFactor() bool {
	for i := len(n.factored) - 1; i >= 0; i-- {
		if n.stale(i) {
			n.removeFromFactor(i)
		}
	}
	n.inFactor, n.free = resized(n.inFactor, len(n.Columns)), n.free[:0]
	clear(n.inFactor)
	for _, j := range n.factored {
		k := int(n.place[j]) - 1
		n.free, n.inFactor[k] = append(n.free, k), true
	}
	for k := range n.Columns {
		if n.inFactor[k] || !n.isFree(k) {
			continue
		}
		_, bend := n.Coords[k].Derivatives(n.Main.X[k])
		n.free, n.factored, n.factoredBend = append(n.free, k), append(n.factored, n.Columns[k]), append(n.factoredBend, bend)
		n.factor.Resize(len(n.free))
		n.fillRow(len(n.free)-1, bend)
		n.addRidge(len(n.free)-1, leastRidge)
		if !n.factor.DecomposeLast() {
			return false
		}
	}
	return true
}

// buildFactor factors the Hessian, making it more convex until that succeeds.
func (n *newton) buildFactor() bool {
	n.findFree()
	n.factored, n.factoredBend = n.factored[:0], n.factoredBend[:0]
	stop := func() bool { return n.Run.Context.Err() != nil }
	ridge, convexify := leastRidge, n.Run.Term.Convex()
	for ridge < 1e3 && !stop() {
		n.differentiate(convexify)
		n.fillHessian(ridge)
		if n.factor.Decompose(stop) {
			for i, k := range n.free {
				n.factored, n.factoredBend = append(n.factored, n.Columns[k]), append(n.factoredBend, n.bend[i])
				if ridge > leastRidge {
					n.factoredBend[i] = -1e300 // matches no bend, so the factor is not reused
				}
			}
			return true
		}
		if n.work += len(n.free) * len(n.free) * (len(n.free)/100 + 2); convexify {
			ridge *= 1e3
		}
		convexify = true
	}
	return false
}

func (n *newton) fillRow(i int, bend float64) {
	row, source := n.factor.Row(i), n.gram.row(n.free[i])
	for other, k := range n.free[:i+1] {
		row[other] = source[k]
	}
	row[i] += bend
}

func (n *newton) addRidge(i int, ridge float64) {
	k, diagonal := n.free[i], &n.factor.Row(i)[i]
	*diagonal += ridge * max(*diagonal, -*diagonal, n.Diagonal[k], 1e3*n.floor[k])
}

func (n *newton) fillHessian(ridge float64) {
	n.factor.Resize(0) // nothing to carry over
	n.factor.Resize(len(n.free))
	for i := range n.free {
		n.fillRow(i, n.bend[i])
	}
	for _, g := range n.groups {
		for i := g.from; i < g.to; i++ {
			kernel.Axpy(g.twist*n.along[i], n.along[g.from:i+1], n.factor.Row(i)[g.from:])
		}
	}
	if b := n.Main.Barrier; b != nil {
		_, _, curvature := b.Rows()
		n.rate = resized(n.rate, len(curvature))
		columns := make([]kernel.Column, len(n.free))
		for i := range n.free {
			columns[i] = n.constraintColumn(i)
			clear(n.rate)
			columns[i].AddWeightedTo(1, curvature, n.rate)
			row := n.factor.Row(i)
			for other := range row {
				row[other] += columns[other].Dot(n.rate)
			}
		}
	}
	for i := range n.free {
		n.addRidge(i, ridge)
	}
}
