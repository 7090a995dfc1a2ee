package ipm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

// limit is a finite bound on a node: side·(v − bound) + slack = 0, with side +1
// for an upper bound and −1 for a lower. It adds side·dual to the node's subgradient.
type limit struct {
	node        int
	side, bound float64
}

// pairs are the nonnegative slacks and their duals: one for each limit, and then
// two for each node with a knot. Those two slacks are the parts of v above and below the
// knot, and their duals are the distances from the node's subgradient to the right and the
// left slope.
type pairs struct {
	slack, dual []float64
}

func newPairs(count int) pairs {
	return pairs{slack: mem.Make[float64](count), dual: mem.Make[float64](count)}
}

// iterate is an interior point, and the means to move it.
type iterate struct {
	state
	pairs
	model     *model
	system    kkt.System
	precision Precision
	stop      func() bool

	limits []limit
	knots  []int // nodes
	cones  []cone

	subgradient []float64 // the slope that each node's pairs put on it
	residual    residuals // absolute
	floor       sizes
	// balance is the size of the duals over that of the variables.
	balance  float64
	proximal regulariser
	anchor   anchor

	sigma    []float64 // the diagonal scaling: the rate at which a node's subgradient follows its value
	diagonal []float64
	offset   []float64 // the change in a node's subgradient if its value stays
	rhs      []float64
	target   []float64 // the change wanted in each pair's product
	removal  float64   // the share of the residuals that a step should remove
	step     direction
	trial    direction
}

func newIterate(m *model, system kkt.System, stop func() bool) *iterate {
	it := &iterate{model: m, state: m.newState(), system: system, stop: stop}
	if system.Analysis().Form == kkt.Extended {
		it.precision = Extended
	}
	it.limits = make([]limit, 0, m.nodes)
	for k := range m.shapes {
		s := &m.shapes[k]
		if s.fixed() {
			continue
		}
		if finite(s.lower) {
			it.limits = append(it.limits, limit{node: k, side: -1, bound: s.lower})
		}
		if finite(s.upper) {
			it.limits = append(it.limits, limit{node: k, side: 1, bound: s.upper})
		}
		if s.hasKnot() {
			it.knots = append(it.knots, k)
		}
	}
	for i := range m.norms {
		it.cones = append(it.cones, newCone(&m.norms[i]))
	}
	count := len(it.limits) + 2*len(it.knots)
	it.pairs = newPairs(count)
	it.target = mem.Make[float64](count)
	for _, v := range []*[]float64{&it.subgradient, &it.sigma, &it.diagonal, &it.offset, &it.rhs} {
		*v = mem.Make[float64](m.nodes)
	}
	it.step = it.newDirection()
	it.trial = it.newDirection()
	return it
}

func (it *iterate) newDirection() direction {
	d := direction{unknowns: mem.Make[float64](it.model.nodes), pairs: newPairs(len(it.slack))}
	for i := range it.cones {
		d.cones = append(d.cones, newConePair(len(it.cones[i].slack)))
	}
	return d
}

// degree is the number of pairs that share the gap.
func (it *iterate) degree() float64 { return float64(len(it.slack) + len(it.cones)) }

// knotPairs returns the places of the two pairs of the i-th node with a knot.
func (it *iterate) knotPairs(i int) (above, below int) {
	above = len(it.limits) + 2*i
	return above, above + 1
}

func (it *iterate) limitResidual(i int) float64 {
	l := &it.limits[i]
	return l.side*(it.values[l.node]-l.bound) + it.slack[i]
}

func (it *iterate) knotResidual(i int) float64 {
	above, below := it.knotPairs(i)
	k := it.knots[i]
	return it.values[k] - it.model.shapes[k].knot - it.slack[above] + it.slack[below]
}

// measure brings the products and the residuals up to date.
func (it *iterate) measure() {
	clear(it.subgradient)
	for i, l := range it.limits {
		it.subgradient[l.node] += l.side * it.dual[i]
	}
	for i, k := range it.knots {
		// The nearer slope gives the more exact subgradient.
		if above, below := it.knotPairs(i); it.dual[above] < it.dual[below] {
			it.subgradient[k] += it.model.shapes[k].right - it.dual[above]
		} else {
			it.subgradient[k] += it.model.shapes[k].left + it.dual[below]
		}
	}
	for k := it.model.n; k < it.model.nodes; k++ {
		if !it.model.shapes[k].fixed() {
			it.unknowns[k] = it.subgradient[k]
		}
	}
	it.model.evaluate(&it.state, it.floor)

	var r residuals
	for i := range it.cones {
		r.gap += it.cones[i].follow(it.values, it.subgradient)
	}
	for j, g := range it.gradient {
		if !it.model.shapes[j].fixed() {
			raise(&r.dual, g+it.subgradient[j])
		}
	}
	r.dual = max(r.dual-it.model.gradientNoise(&it.state), 0)
	for k := it.model.n; k < it.model.nodes; k++ {
		if s := &it.model.shapes[k]; s.fixed() {
			raise(&r.primal, it.values[k]-s.lower)
		}
	}
	// The rounding in a far bound's slack says nothing about the point.
	const rounding = 1e-15
	for i := range it.limits {
		if size := math.Abs(it.limitResidual(i)); size > rounding*it.slack[i] {
			raise(&r.primal, size)
		}
	}
	for i := range it.knots {
		raise(&r.primal, it.knotResidual(i))
	}
	for i, s := range it.slack {
		r.gap += s * it.dual[i]
	}
	it.residual = r
}

func (it *iterate) relative() residuals { return it.residual.over(it.size) }
