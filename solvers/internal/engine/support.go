package engine

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
)

// support is the model on its free coordinates, where it is smooth. Slices are
// indexed by place in free.
type support struct {
	*Model
	free     []int
	gradient []float64 // of everything: f, barrier and penalty
	smooth   []float64 // of f alone
	// The penalty's Hessian is diag(bend), plus for each group twist·along·alongᵀ.
	bend, along []float64
	groups      []freeGroup

	rate   []float64 // A·direction
	values []float64
}

type freeGroup struct {
	unit, from, to int
	twist          float64
}

func (s *support) findFree() {
	s.free = s.free[:0]
	for k := range s.Columns {
		if s.isFree(k) {
			s.free = append(s.free, k)
		}
	}
}

// differentiate fills in everything at the main point. With convexify a
// concave penalty counts as linear.
func (s *support) differentiate(convexify bool) {
	n, v := len(s.free), s.Main
	s.gradient, s.smooth, s.bend = resized(s.gradient, n), resized(s.smooth, n), resized(s.bend, n)
	s.Gradients(s.free, s.smooth)
	for i, k := range s.free {
		if s.gradient[i] = s.smooth[i]; v.Barrier != nil {
			s.gradient[i] += v.Barrier.Gradient(s.Columns[k])
		}
		if !s.Grouped() {
			slope, bend := s.Coords[k].Derivatives(v.X[k])
			if s.gradient[i], s.bend[i] = s.gradient[i]+slope, bend; convexify {
				s.bend[i] = max(bend, 0)
			}
		}
	}
	if !s.inGram {
		s.work += s.passCost
	}
	if s.groups = s.groups[:0]; s.Grouped() {
		s.differentiateGroups(convexify)
	}
}

func (s *support) differentiateGroups(convexify bool) {
	s.along = resized(s.along, len(s.free))
	at := 0
	for unit := range s.Units() {
		from, to := s.Span(unit)
		group := separable.Group(s.Coords[from:to])
		norm, first := group.Norm(s.Main.X[from:to]), at
		slope, bend := group.Derivatives(norm)
		if convexify {
			bend = max(bend, 0)
		}
		across := bend // the curvature at right angles to x
		if norm > 0 {
			across = slope / norm
		}
		for ; at < len(s.free) && s.free[at] < to; at++ {
			scale, x := s.Coords[s.free[at]].Scale, s.Main.X[s.free[at]]
			if s.bend[at], s.along[at] = across*scale*scale, 0; norm > 0 {
				s.along[at] = scale * scale * x / norm
			}
			s.gradient[at] += slope * s.along[at]
		}
		if at > first {
			s.groups = append(s.groups, freeGroup{unit, first, at, bend - across})
		}
	}
}

// worst returns the largest entry of a gradient, per unit of column norm.
func (s *support) worst(gradient []float64) (worst float64) {
	for i, k := range s.free {
		if size := math.Abs(gradient[i]); size > worst*s.norms[k] {
			worst = size / s.norms[k]
		}
	}
	return worst
}

func (s *support) constraintColumn(i int) kernel.Column {
	return store(s.Run.Certifier.System().Matrix()).Line(s.Columns[s.free[i]])
}

// findRate sets rate to the change in the constraint rows along direction.
func (s *support) findRate(direction []float64) {
	s.rate = resized(s.rate, len(s.originSlack))
	clear(s.rate)
	for i, d := range direction {
		s.constraintColumn(i).AddTo(d, s.rate)
	}
}

// multiply sets out to the whole Hessian times v.
func (s *support) multiply(v, out []float64) {
	s.hessianTimes(s.free, v, out)
	kernel.WeightedAxpy(1, s.bend, v, out)
	for _, g := range s.groups {
		along := s.along[g.from:g.to]
		kernel.Axpy(g.twist*kernel.Dot(along, v[g.from:]), along, out[g.from:])
	}
	if b := s.Main.Barrier; b != nil {
		s.findRate(v)
		_, _, curvature := b.Rows()
		for row, c := range curvature {
			s.rate[row] *= c
		}
		for i := range out {
			out[i] += s.constraintColumn(i).Dot(s.rate)
		}
	}
}

// penaltySlope returns the derivative of the penalty at t along direction.
func (s *support) penaltySlope(direction []float64, t float64) (sum float64) {
	x := s.Main.X
	for _, g := range s.groups {
		from, to := s.Span(g.unit)
		s.values = append(s.values[:0], x[from:to]...)
		rise := 0.0
		for i := g.from; i < g.to; i++ {
			k := s.free[i]
			s.values[k-from] += t * direction[i]
			rise += s.Coords[k].Scale * s.Coords[k].Scale * s.values[k-from] * direction[i]
		}
		group := separable.Group(s.Coords[from:to])
		if norm := group.Norm(s.values); norm > 0 {
			slope, _ := group.Derivatives(norm)
			sum += slope * rise / norm
		}
	}
	if s.Grouped() {
		return sum
	}
	for i, k := range s.free {
		c, moved := &s.Coords[k], x[k]+t*direction[i]
		slope, _ := c.Derivatives(moved)
		if c.Kink > 0 && !(moved*x[k] > 0) {
			slope = math.Copysign(c.Kink, x[k]) // at the kink, from this side
		}
		sum += slope * direction[i]
	}
	return sum
}
