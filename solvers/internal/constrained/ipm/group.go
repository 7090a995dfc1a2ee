package ipm

import "math"

// norm is a Group as the method sees it: the term ‖weights∘x‖ on its members.
//
// Its curvature is a diagonal less a term of rank one, which would fill the
// members' block. So it has a hub: one more column, which touches the members
// alone and leaves that term when it is eliminated. A hub's value is always 0.
type norm struct {
	members []int
	weights []float64
	hub     int
}

// readGroups passes over those without a slope at 0, whose hubs stay idle.
func (m *model) readGroups() {
	for g, group := range m.problem.Groups {
		if group.SlopeAtZero == 0 {
			continue
		}
		weights := make([]float64, len(group.Scales))
		for k, scale := range group.Scales {
			weights[k] = group.SlopeAtZero * scale
		}
		m.norms = append(m.norms, norm{members: group.Members, weights: weights, hub: m.variables + g})
	}
}

func (g Group) value(x []float64) float64 {
	n := norm{members: g.Members, weights: g.Scales}
	return g.SlopeAtZero * n.value(x)
}

func (n *norm) value(x []float64) float64 { return math.Sqrt(n.product(x, x)) }

// product is the inner product that goes with the norm.
func (n *norm) product(x, other []float64) (sum float64) {
	for k, j := range n.members {
		sum += (n.weights[k] * x[j]) * (n.weights[k] * other[j])
	}
	return sum
}

// mayVanish reports whether the bounds let all of a norm's members be 0.
func (m *model) mayVanish(n *norm) bool {
	for _, j := range n.members {
		if m.shapes[j].clip(0) != 0 {
			return false
		}
	}
	return true
}

// evaluateExactly is evaluate for a point that is not interior, and so has no duals
// for its norms. Each adds its slope to the gradient, or at 0 the subgradient that
// cancels most of what the members' shapes leave.
func (m *model) evaluateExactly(s *state, floor sizes) {
	m.evaluate(s, floor)
	unbalanced := func(j int) float64 {
		least, most := m.shapes[j].slopes(0)
		return s.gradient[j] + clamp(-s.gradient[j], least, most)
	}
	for i := range m.norms {
		n := &m.norms[i]
		if size := n.value(s.values); size > 0 {
			for k, j := range n.members {
				s.gradient[j] += n.weights[k] * (n.weights[k] * s.values[j] / size)
			}
			continue
		}
		squares := 0.0
		for k, j := range n.members {
			subgradient := unbalanced(j) / n.weights[k]
			squares += subgradient * subgradient
		}
		for _, j := range n.members {
			s.gradient[j] -= unbalanced(j) / max(math.Sqrt(squares), 1)
		}
	}
}

// setNormCurvature gives a norm the curvature sigma·(I − tail·tailᵀ) in weights∘x.
// The length of tail is at most 1.
func (it *iterate) setNormCurvature(n *norm, sigma float64, tail []float64) {
	var along, length float64
	for k, w := range n.weights {
		along += (w * tail[k]) * (w * tail[k])
		length += tail[k] * tail[k]
	}
	// The hub takes the members' units, so that one accuracy suits all.
	unit := n.weights[0]
	if along > 0 {
		unit = math.Sqrt(along / length)
	}
	it.sigma[n.hub] = sigma * unit * unit
	_, entries := it.model.matrix.Line(n.hub)
	for k, j := range n.members {
		w := n.weights[k]
		it.sigma[j] += sigma * w * w
		entries[k] = sigma * unit * w * tail[k]
		it.model.matrix.Value[it.model.rowsFrom[j]-1] = entries[k]
	}
}

// clearNormCurvature takes away what setNormCurvature has put in the matrix.
func (it *iterate) clearNormCurvature() {
	for hub := it.model.variables; hub < it.model.n; hub++ {
		it.sigma[hub] = math.Inf(1)
		members, entries := it.model.matrix.Line(hub)
		clear(entries)
		for _, j := range members {
			it.model.matrix.Value[it.model.rowsFrom[j]-1] = 0
		}
	}
}

// curveNorms gives each norm that is not 0 at x its second derivative there, and
// reports whether there was one.
func (it *iterate) curveNorms(x []float64) (curved bool) {
	it.clearNormCurvature()
	for i := range it.cones {
		c := &it.cones[i]
		size := c.value(x)
		if size == 0 {
			continue
		}
		for k, j := range c.members {
			c.scratch[k] = c.weights[k] * x[j] / size
		}
		it.setNormCurvature(c.norm, 1/size, c.scratch[:len(c.members)])
		curved = true
	}
	return curved
}
