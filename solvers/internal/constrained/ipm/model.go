package ipm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
)

// shape is the nonsmooth function of a node's value: its bounds, and a slope that
// is left below the knot and right above it. Equal slopes are 0.
type shape struct {
	lower, upper      float64
	knot, left, right float64
}

func (s *shape) fixed() bool   { return s.lower == s.upper }
func (s *shape) hasKnot() bool { return s.left < s.right }

func (s *shape) clip(v float64) float64 { return clamp(v, s.lower, s.upper) }

// slopes returns the ends of the subdifferential at a value within the bounds.
func (s *shape) slopes(v float64) (least, most float64) {
	least, most = s.left, s.right
	if v > s.knot {
		least = s.right
	} else if v < s.knot {
		most = s.left
	}
	if v <= s.lower {
		least = math.Inf(-1)
	}
	if v >= s.upper {
		most = math.Inf(1)
	}
	return least, most
}

func (s *shape) value(v float64) float64 {
	if v > s.knot {
		return s.right * (v - s.knot)
	}
	return s.left * (v - s.knot)
}

func clamp(v, lower, upper float64) float64 {
	if v < lower {
		return lower
	}
	if v > upper {
		return upper
	}
	return v
}

// model is the problem as the method sees it, scaled:
//
//	minimise ½xᵀQx + Σ_j (linear·x_j + ½curvature·x_j²) + ½Σ_squared v_k² + Σ_k shape_k(v_k) + Σ norms
//
// where v_k is x_k at a variable, and the row's product with x at a row.
type model struct {
	*layout
	problem   *Problem
	n, nodes  int
	linear    []float64
	curvature []float64 // with Q's diagonal
	squared   []bool    // by node
	shapes    []shape
	norms     []norm
	curved    bool // the objective is not piecewise linear

	// The model's x is the problem's over scale, its rows are the problem's times
	// scale, and its objective is the problem's times objectiveScale.
	scale          []float64
	objectiveScale float64
	scaling        scaling

	// lowerRow and upperRow are the rows of A that gave each row node its bounds.
	lowerRow, upperRow []int32
	// contradicts is set if an empty row, or a row and its multiple, cannot hold.
	contradicts bool
}

func newModel(l *layout, p *Problem, how scaling) (*model, error) {
	if err := l.load(p); err != nil {
		return nil, err
	}
	n, nodes := l.matrix.Columns, l.matrix.Nodes()
	m := &model{
		layout:    l,
		problem:   p,
		scaling:   how,
		n:         n,
		nodes:     nodes,
		linear:    mem.Make[float64](n),
		curvature: mem.Make[float64](n),
		squared:   make([]bool, nodes),
		shapes:    make([]shape, nodes),
		scale:     mem.Make[float64](nodes),
		lowerRow:  make([]int32, nodes-n),
		upperRow:  make([]int32, nodes-n),
	}
	for k := range m.shapes {
		m.shapes[k] = shape{lower: math.Inf(-1), upper: math.Inf(1)}
		m.scale[k] = 1
	}
	m.readVariables()
	m.readGroups()
	if err := m.readLosses(); err != nil {
		return nil, err
	}
	m.readRows()
	m.fixLoneVariables()
	m.equilibrate()
	return m, nil
}

func (m *model) readVariables() {
	for j, v := range m.problem.Variables {
		s := &m.shapes[j]
		s.lower, s.upper = v.Lower, v.Upper
		m.linear[j] = v.Linear
		switch {
		case v.Lower >= 0:
			m.linear[j] += v.SlopeAtZero
		case v.Upper <= 0:
			m.linear[j] -= v.SlopeAtZero
		default:
			s.left, s.right = -v.SlopeAtZero, v.SlopeAtZero
		}
		m.curvature[j] = v.Ridge
		q := column(m.problem.Q, j)
		for i, entry := range q.Entries {
			if i == j {
				m.curvature[j] += max(entry, 0)
			}
		}
	}
}

// readLosses moves the slopes of quadratic rows to the linear term, and scales
// those rows to unit curvature.
func (m *model) readLosses() error {
	losses := m.problem.Losses
	for j, c := range m.problem.X {
		for i, v := range c.Entries {
			loss, folded := &losses[i], m.lossNode[i] == noNode
			if loss.Jump > 0 {
				if folded {
					return errPattern
				}
				continue
			}
			m.linear[j] += loss.Slope * v
			if folded {
				m.curvature[j] += loss.Curvature * v * v
			}
		}
	}
	for i, node := range m.lossNode {
		loss := &losses[i]
		switch {
		case node == noNode:
		case loss.Jump > 0:
			s := &m.shapes[node]
			s.knot, s.left, s.right = loss.Knot, loss.Slope, loss.Slope+loss.Jump
		default:
			m.squared[node] = true
			m.scale[node] = math.Sqrt(loss.Curvature)
		}
	}
	return nil
}

func (m *model) readRows() {
	p := m.problem
	for i, b := range p.B {
		node, equality := int(m.rowNode[i]), i >= p.Inequalities
		if node == noNode {
			m.contradicts = m.contradicts || b < 0 || equality && b > 0
			continue
		}
		s, bound := &m.shapes[node], b/m.rowFactor[i]
		if (equality || m.rowFactor[i] > 0) && bound < s.upper {
			s.upper = bound
			m.upperRow[node-m.n] = int32(i)
		}
		if (equality || m.rowFactor[i] < 0) && bound > s.lower {
			s.lower = bound
			m.lowerRow[node-m.n] = int32(i)
		}
	}
	const rounding = 1e-14
	for k := m.n; k < m.nodes; k++ {
		s := &m.shapes[k]
		width, noise := s.upper-s.lower, rounding*math.Abs(s.upper)
		m.contradicts = m.contradicts || width < -noise
		if finite(width) && width <= noise {
			s.lower = s.upper
		}
	}
}

// fixLoneVariables solves for the linear variables that touch nothing, since no
// entry could give them a scale. One that has no minimum stays, to be found unbounded.
func (m *model) fixLoneVariables() {
	const rounding = 1e-14
	inNorm := make([]bool, m.variables)
	for _, n := range m.norms {
		for _, j := range n.members {
			inNorm[j] = true
		}
	}
	for j, v := range m.problem.Variables {
		index, value := m.matrix.Line(j)
		lone := m.curvature[j] == 0 && !inNorm[j]
		for q := 0; q < len(index) && lone; q++ {
			lone = value[q]*m.scale[index[q]] == 0
		}
		if !lone {
			continue
		}
		s, noise := &m.shapes[j], rounding*(math.Abs(v.Linear)+v.SlopeAtZero)
		best := s.clip(0)
		if m.linear[j]+s.right < -noise {
			best = s.upper
		} else if m.linear[j]+s.left > noise {
			best = s.lower
		}
		if finite(best) {
			s.lower, s.upper = best, best
		}
	}
}

// export turns the unknowns, x followed by the rows' duals, into the problem's terms.
func (m *model) export(point *Point, unknowns []float64) {
	p := m.problem
	clear(point.Slopes)
	for j, v := range p.Variables {
		point.X[j] = clamp(unknowns[j]*m.scale[j], v.Lower, v.Upper)
		if point.X[j] != 0 {
			column(p.X, j).AddTo(point.X[j], point.Slopes)
		}
	}
	for i, prediction := range point.Slopes {
		loss, node := &p.Losses[i], m.lossNode[i]
		switch {
		case loss.Jump > 0 && node != noNode:
			point.Slopes[i] = clamp(unknowns[node]*m.scale[node]/m.objectiveScale, loss.Slope, loss.Slope+loss.Jump)
		case prediction > loss.Knot && loss.Jump > 0:
			point.Slopes[i] = loss.Slope + loss.Jump
		default:
			point.Slopes[i] = loss.Slope + loss.Curvature*prediction
		}
	}
	clear(point.Multipliers)
	for i, node := range m.rowNode {
		if node == noNode {
			continue
		}
		y, row := unknowns[node], int(node)-m.n
		if y > 0 && int(m.upperRow[row]) == i || y < 0 && int(m.lowerRow[row]) == i {
			point.Multipliers[i] = y * m.scale[node] / m.objectiveScale / m.rowFactor[i]
		}
	}
}

// adopt is the inverse of export.
func (m *model) adopt(unknowns []float64, point *Point) {
	clear(unknowns)
	for j, x := range point.X {
		unknowns[j] = m.shapes[j].clip(x / m.scale[j])
	}
	for i, slope := range point.Slopes {
		if node := m.lossNode[i]; node != noNode && !m.squared[node] {
			unknowns[node] = slope * m.objectiveScale / m.scale[node]
		}
	}
	for i, y := range point.Multipliers {
		if node := m.rowNode[i]; node != noNode {
			unknowns[node] += y * m.rowFactor[i] * m.objectiveScale / m.scale[node]
		}
	}
	m.clipDuals(unknowns)
}

// clipDuals keeps each row's dual among the slopes that its shape has.
func (m *model) clipDuals(unknowns []float64) {
	for k := m.n; k < m.nodes; k++ {
		s := &m.shapes[k]
		if unknowns[k] < s.left && math.IsInf(s.lower, -1) {
			unknowns[k] = s.left
		}
		if unknowns[k] > s.right && math.IsInf(s.upper, 1) {
			unknowns[k] = s.right
		}
	}
}
