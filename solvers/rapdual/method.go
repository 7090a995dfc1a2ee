package rapdual

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/multiblock"
)

// leastDecay is where the decay is folded into the lag, long before it underflows.
const leastDecay = 1e-100

// parameters are what the forms of the method differ in.
type parameters struct {
	blocks        int // N; 1 in the batch version
	alpha, length float64
	// weight and eta are each block's proximal weights, to its centre and to its last value.
	weight, eta []float64
	lastWeight  float64
	split       *finitesum.Split // nil if each block keeps its penalty exact
}

// method is the state of a run. The paper's g moves on every row at every step,
// but only by decaying towards A·x − b, so it is kept as excess + decay·lag.
type method struct {
	form   *multiblock.Form
	random *rand.Rand
	params parameters

	x      []float64
	anchor []float64 // the proximal weight times the centre, less the linearised penalty
	steps  float64   // since the centre moved
	// moves are the last step's, which reach g in the next.
	moves []move

	excess, lag      []float64
	decay            float64
	last, lastCentre []float64 // x_m
	y                []float64 // on the rows of one column
}

type move struct {
	block int
	delta float64
}

func newMethod(form *multiblock.Form, random *rand.Rand) *method {
	vector := func() []float64 { return make([]float64, len(form.B)) }
	return &method{form: form, random: random, excess: vector(), lag: vector(), last: vector(), lastCentre: vector(), y: vector()}
}

// begin starts from x, which the method goes on to move, with x_m feasible.
func (m *method) begin(x []float64, params parameters) {
	m.params = params
	m.x = x
	m.anchor = buffer.Resize(m.anchor, len(x))
	m.moves = m.moves[:0]
	m.form.Excess(x, m.excess)
	clear(m.lag)
	m.decay = 1
	m.recentre()
}

// epoch takes N steps, and leaves last up to date.
func (m *method) epoch() {
	p := &m.params
	for range p.blocks {
		m.applyMoves(1 - float64(p.blocks)*(1-p.alpha)) // (3.6) and (3.7)
		m.decay *= p.alpha
		if m.decay < leastDecay {
			m.findLast()
		}
		if p.blocks > 1 {
			m.step(m.random.IntN(p.blocks))
		} else {
			for i := range m.x {
				m.step(i)
			}
		}
		m.steps++
		if m.steps >= p.length {
			m.recentre()
		}
	}
	m.findLast()
}

// applyMoves adds the last moves to A·x, and holds a share of them back from g.
func (m *method) applyMoves(held float64) {
	for _, move := range m.moves {
		column := m.form.Columns[move.block]
		column.AddTo(move.delta, m.excess)
		column.AddTo(-held*move.delta/m.decay, m.lag)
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
	m.applyMoves(1)
	m.findLast()
	copy(m.lastCentre, m.last)
	floats.MulTo(m.anchor, m.params.weight, m.x)
	if split := m.params.split; split != nil {
		split.AddRemainder(-1, m.x, m.anchor)
	}
	m.steps = 0
}

func (m *method) step(i int) {
	p := &m.params
	column := m.form.Columns[i]
	y := m.y[:column.Len()]
	m.gather(column, y)
	linear := m.anchor[i] + p.eta[i]*m.x[i]
	if p.lastWeight > 0 {
		linear -= p.lastWeight * (kernel.Dot(column.Values(), y) + column.Dot(m.lastCentre))
	}
	m.form.Multipliers(column, y) // (3.8)
	linear -= kernel.Dot(column.Values(), y)

	next := m.minimise(i, linear, p.weight[i]+p.eta[i])
	if next != m.x[i] {
		m.moves = append(m.moves, move{block: i, delta: next - m.x[i]})
		m.x[i] = next
	}
}

// gather sets g to the paper's g on the rows of a column.
func (m *method) gather(column kernel.Column, g []float64) {
	if column.Full() {
		copy(g, m.excess)
		kernel.Axpy(m.decay, m.lag[:len(g)], g)
		return
	}
	for k := range g {
		row := column.Row(k)
		g[k] = m.excess[row] + m.decay*m.lag[row]
	}
}

// minimise is (3.9): the minimiser of f_i(v) + ½·curvature·v² − linear·v.
func (m *method) minimise(i int, linear, curvature float64) float64 {
	if split := m.params.split; split != nil {
		return split.Prox(i, linear, curvature)
	}
	return m.form.Blocks[i].Prox(linear/curvature, curvature)
}
