package rapdual

import (
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/multiblock"
)

// method is the state of a run. The paper's g moves on every row at every step,
// but only by decaying towards A·x − b, so it is kept as excess + decay·lag.
type method struct {
	*multiblock.Form
	split *finitesum.Split // nil if each block keeps its penalty exact

	blocks        int // N; 1 in the batch version
	alpha, length float64
	weight, eta   []float64 // each block's proximal weights, to its centre and to its last value
	lastWeight    float64

	x, anchor           []float64 // anchor is the pull of the centre, less the linearised penalty
	excess, lag         []float64
	decay               float64
	lastCentre, last, y []float64
	// moves are the last step's, which reach g in the next.
	moves []move
	steps float64 // since the centre moved
}

type move struct {
	block int
	delta float64
}

func newMethod(form *multiblock.Form) *method {
	m := &method{Form: form, blocks: max(len(form.Blocks), 1), decay: 1}
	m.x, m.excess = form.Start()
	m.anchor = make([]float64, len(m.x))
	for _, v := range []*[]float64{&m.lag, &m.lastCentre, &m.last, &m.y} {
		*v = make([]float64, len(m.excess))
	}
	return m
}

func (m *method) epoch() {
	for range m.blocks {
		m.landMoves(1 - float64(m.blocks)*(1-m.alpha)) // (3.6) and (3.7)
		if m.decay *= m.alpha; m.decay < 1e-100 {
			m.findLast()
		}
		if m.blocks > 1 {
			m.step(m.Rand.IntN(m.blocks))
		} else {
			for i := range m.x {
				m.step(i)
			}
		}
		if m.steps++; m.steps >= m.length {
			m.recentre()
		}
	}
	m.findLast()
	m.Publish(m.x, m.last)
}

// landMoves adds the last moves to A·x, and holds a share of them back from g.
func (m *method) landMoves(held float64) {
	for _, move := range m.moves {
		m.Columns[move.block].AddTo(move.delta, m.excess)
		m.Columns[move.block].AddTo(-held*move.delta/m.decay, m.lag)
	}
	m.moves = m.moves[:0]
}

// findLast sets last to x_m = −g, folding the decay into the lag.
func (m *method) findLast() {
	for i, excess := range m.excess {
		m.lag[i] *= m.decay
		m.last[i] = -excess - m.lag[i]
	}
	m.decay = 1
}

func (m *method) recentre() {
	m.landMoves(1)
	m.findLast()
	copy(m.lastCentre, m.last)
	for i, x := range m.x {
		if m.anchor[i] = m.weight[i] * x; m.split != nil && x != 0 {
			m.anchor[i] -= m.split.Remainder(m.Variables[i], x)
		}
	}
	m.steps = 0
}

func (m *method) step(i int) {
	column := m.Columns[i]
	y, pull := m.y[:len(column.Value)], m.anchor[i]+m.eta[i]*m.x[i]
	for k := range y {
		row := column.Row(k)
		y[k] = m.excess[row] + m.decay*m.lag[row]
	}
	if m.lastWeight > 0 {
		pull -= m.lastWeight * (kernel.Dot(column.Value, y) + column.Dot(m.lastCentre))
	}
	m.Multipliers(column, y) // (3.8)
	pull -= kernel.Dot(column.Value, y)
	var next float64
	if curvature := m.weight[i] + m.eta[i]; m.split != nil {
		next = m.split.Prox(m.Variables[i], pull, curvature)
	} else {
		next = m.Blocks[i].Prox(pull/curvature, curvature) // (3.9)
	}
	if next != m.x[i] {
		m.moves, m.x[i] = append(m.moves, move{i, next - m.x[i]}), next
	}
}
