package proxnewton

// Under a concave penalty a sweep may jump a large coefficient to 0, to save its
// penalty. The expansion is a poor guide over so long a way: it would propose the
// same drop after every step, and each would fail. So after one such failure the
// coefficients on which the penalty is flat stay unpenalised in the models, until
// the next λ or trial. The models then lie above the penalty, and can only descend.

// droppedInVain reports whether a failed step took a coefficient off the flat
// part of its penalty. If so, it keeps later models from that.
func (s *lineSearch) droppedInVain() bool {
	m := s.model
	if s.keepLarge || m.Convex() || m.Exact() {
		return false
	}
	for block := range m.Blocks() {
		if s.onFlat(block, m.Origin()) && !s.onFlat(block, m.Main().X) {
			s.keepLarge = true
			break
		}
	}
	return s.keepLarge
}

// onFlat reports whether a block is so large at x that its penalty has stopped growing.
func (s *lineSearch) onFlat(block int, x []float64) bool {
	from, to := s.model.Span(block)
	group := s.model.Group(block)
	norm := group.Norm(x[from:to])
	slope, _ := group.Derivatives(norm)
	return norm > 0 && slope == 0
}

// exemptLarge frees the blocks on the flat part from their penalty, in a fresh model, after such a failure.
func (s *lineSearch) exemptLarge() {
	if !s.keepLarge {
		return
	}
	m := s.model
	for block := range m.Blocks() {
		if !s.onFlat(block, m.Origin()) {
			continue
		}
		for k, end := m.Span(block); k < end; k++ {
			m.Coordinate(k).Reweight(0)
		}
	}
}
