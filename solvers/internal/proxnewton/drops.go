package proxnewton

// Under a concave penalty a sweep may jump a large coefficient to 0, to save its
// penalty. The expansion is a poor guide over so long a way: it would propose the
// same drop after every step, and each would fail. So after one such failure the
// coefficients on which the penalty is flat stay unpenalised in the models, until
// the next λ or trial. The models then lie above the penalty, and can only descend.

// droppedInVain reports whether a failed step took a coefficient off the flat
// stretch of its penalty. If so, it keeps later models from that.
func (e *Engine) droppedInVain() bool {
	m := e.model
	if e.holding || m.Convex() || m.Exact() {
		return false
	}
	for unit := range m.Units() {
		if e.onFlat(unit, m.Origin()) && !e.onFlat(unit, m.Main().X) {
			e.holding = true
			break
		}
	}
	return e.holding
}

// onFlat reports whether a unit is so large at x that its penalty has stopped growing.
func (e *Engine) onFlat(unit int, x []float64) bool {
	from, to := e.model.Span(unit)
	group := e.model.Group(unit)
	norm := group.Norm(x[from:to])
	slope, _ := group.Derivatives(norm)
	return norm > 0 && slope == 0
}

// holdFlat frees the units on the flat stretch from their penalty, in a fresh model.
func (e *Engine) holdFlat() {
	m := e.model
	for unit := range m.Units() {
		if !e.onFlat(unit, m.Origin()) {
			continue
		}
		for k, end := m.Span(unit); k < end; k++ {
			m.Coordinate(k).Reweight(0)
		}
	}
}
