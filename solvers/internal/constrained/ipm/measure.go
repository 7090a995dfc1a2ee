package ipm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// state is a value of the unknowns, with the products that follow from it.
type state struct {
	// unknowns holds x, and then the dual of each row.
	unknowns []float64
	// values holds x, and then each row's product with it.
	values []float64
	// gradient is that of the Lagrangian in x, without the variables' shapes.
	gradient []float64
	size     sizes
}

// sizes are what errors are relative to.
type sizes struct {
	primal, dual, objective float64
}

// residuals says how far a point is from a solution.
type residuals struct {
	primal, dual, gap float64
}

func (r residuals) over(s sizes) residuals {
	return residuals{primal: r.primal / s.primal, dual: r.dual / s.dual, gap: r.gap / s.objective}
}

func (r residuals) worst() float64 {
	if worst := max(r.primal, r.dual, r.gap); finite(worst) {
		return worst
	}
	return math.Inf(1)
}

// infeasibility is the larger of two relative residuals, or 0 if it is only rounding.
func (r residuals) infeasibility() float64 {
	if size := max(r.primal, r.dual); size > spentResidual {
		return size
	}
	return 0
}

func (m *model) newState() state {
	return state{
		unknowns: mem.Make[float64](m.nodes),
		values:   mem.Make[float64](m.nodes),
		gradient: mem.Make[float64](m.n),
	}
}

// raise is size = max(size, |v|), without the cost of max's care for NaN.
func raise(size *float64, v float64) {
	if v = math.Abs(v); v > *size {
		*size = v
	}
}

// multiplierShare is how much the multipliers count towards the size of the gradient.
// They can grow without limit, and must not hide its residual.
const multiplierShare = 1e-2

// evaluate finds the products, and sets the duals of squared rows. No size is
// taken to be less than its floor.
func (m *model) evaluate(s *state, floor sizes) {
	a, size := &m.matrix, floor
	objective := 0.0
	copy(s.values, s.unknowns[:m.n])
	for k := m.n; k < m.nodes; k++ {
		v := a.Dot(a.Start[k], a.Start[k+1], s.unknowns)
		s.values[k] = v
		if m.squared[k] {
			s.unknowns[k] = v
			objective += v * v / 2
		} else if shape := &m.shapes[k]; shape.hasKnot() {
			objective += math.Abs(shape.value(v))
			raise(&size.dual, s.unknowns[k])
		}
		raise(&size.dual, multiplierShare*s.unknowns[k])
	}
	linear := 0.0
	for j, x := range s.unknowns[:m.variables] {
		curved := m.curvature[j] * x
		if m.rowsFrom[j] > a.Start[j] {
			curved += a.Dot(a.Start[j], m.rowsFrom[j], s.unknowns)
		}
		s.gradient[j] = m.linear[j] + curved + a.Dot(m.rowsFrom[j], a.Start[j+1], s.unknowns)
		linear += m.linear[j] * x
		objective += curved*x/2 + m.shapes[j].value(x)
		raise(&size.primal, x)
		raise(&size.dual, curved)
		if x != 0 {
			raise(&size.dual, m.linear[j])
			raise(&size.dual, m.shapes[j].right)
		}
	}
	for i := range m.norms {
		n := &m.norms[i]
		value := n.value(s.unknowns)
		objective += value
		for k := 0; k < len(n.members) && value > 0; k++ {
			raise(&size.dual, n.weights[k]*n.weights[k]*s.unknowns[n.members[k]]/value)
		}
	}
	terms := objective + math.Abs(linear)
	size.objective = max(size.objective, terms)
	if !finite(terms) {
		size.objective = math.NaN()
	}
	s.size = size
}

// optimality measures an exactly evaluated state whose x is within its bounds and whose
// duals are clipped. A variable gets credit for a bound or a knot only if it is
// exactly there.
func (m *model) optimality(s *state, floor sizes) residuals {
	// A point that has run far out must not pass by its size, so each row is held to
	// its own terms, and each slope is also weighed by its variable.
	const farOut = 1e4
	extent := min(s.size.primal, farOut*floor.primal)
	noise := m.gradientNoise(s)
	var r residuals
	for j, g := range s.gradient {
		least, most := m.shapes[j].slopes(s.values[j])
		slope := max(math.Abs(g+clamp(-g, least, most))-noise, 0)
		raise(&r.dual, slope/s.size.dual)
		r.gap += slope * math.Abs(s.values[j])
	}
	for k := m.n; k < m.nodes; k++ {
		shape, v, y := &m.shapes[k], s.values[k], s.unknowns[k]
		if excess := math.Abs(v - shape.clip(v)); excess > r.primal*extent {
			raise(&r.primal, excess/(extent+m.terms(k, s.values)))
		}
		switch {
		case m.squared[k] || y == 0 && !shape.hasKnot():
		case shape.hasKnot():
			r.gap += shape.value(v) - y*(v-shape.knot)
		case y > 0:
			r.gap += y * math.Abs(v-shape.upper)
		default:
			r.gap -= y * math.Abs(v-shape.lower)
		}
	}
	r.gap /= s.size.objective
	return r
}

// terms returns the size of what a row adds up.
func (m *model) terms(k int, x []float64) (size float64) {
	index, value := m.matrix.Line(k)
	for q, j := range index {
		size += math.Abs(value[q] * x[j])
	}
	return size
}

// misfit is the size of the objective at an exported point, with each curved loss
// measured from its least value. In a close fit that is far less than its terms.
// It is +Inf if no loss is curved.
func (m *model) misfit(point *Point) float64 {
	p := m.problem
	size, curved := 0.0, false
	for i, loss := range p.Losses {
		if loss.Curvature > 0 {
			size += point.Slopes[i] * point.Slopes[i] / loss.Curvature / 2
			curved = true
		}
	}
	if !curved {
		return math.Inf(1)
	}
	for j, v := range p.Variables {
		x := point.X[j]
		size += math.Abs(x) * (math.Abs(v.Linear) + v.SlopeAtZero + math.Abs(v.Ridge*x+column(p.Q, j).Dot(point.X))/2)
	}
	for _, group := range p.Groups {
		size += group.value(point.X)
	}
	return size * m.objectiveScale
}
