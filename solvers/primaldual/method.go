package primaldual

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/spectral"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/engine"
	"github.com/sparsefit/sparsefit/solvers/internal/local"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/textbook"
)

// block is a range of coordinates, and of slack variables.
type block struct {
	from, to           int
	slackFrom, slackTo int
	// smoothness is L_i, and squaredNorm is ‖A_i‖².
	smoothness, squaredNorm float64
}

type method struct {
	Solver
	*local.Model
	Run      *run.Run
	textbook *textbook.Textbook
	rows     *rows
	blocks   []block
	order    []int
	drawn    solvers.Order
	// caution is added to every P_i, for stale gradients.
	caution    float64
	gradient   []float64 // of f, by coordinate
	targets    []float64
	rebalanced int
}

func newMethod(s Solver, r *run.Run, t *textbook.Textbook) *method {
	n := t.Model().Size()
	m := &method{Solver: s, drawn: cmp.Or(s.Order, solvers.Shuffled), Model: t.Model(), Run: r, textbook: t, gradient: make([]float64, n), targets: make([]float64, n),
		rows: newRows(r.System, r.X, r.Multipliers, s.Preset != solvers.Paper)}
	total := n + len(m.rows.slack)
	m.blocks = make([]block, min(cmp.Or(s.Blocks, total), total))
	m.order = make([]int, len(m.blocks))
	for i := 0; i < len(m.blocks) && r.Going(); i++ {
		from, to := parallel.Share(total, i, len(m.blocks))
		m.blocks[i] = block{from: min(from, n), to: min(to, n), slackFrom: max(from-n, 0), slackTo: max(to-n, 0)}
		m.measure(&m.blocks[i])
	}
	if m.rows.beta, m.rows.rate = cmp.Or(s.Beta, m.defaultBeta()), 1/float64(len(m.blocks)); s.Preset != solvers.Paper && len(m.blocks) > 1 {
		m.rows.rate /= 2
	}
	if s.DelayAware {
		m.caution = m.delayTerm()
	}
	return m
}

func (m *method) measure(b *block) {
	coordinates := make([]int, b.to-b.from)
	for i := range coordinates {
		coordinates[i] = b.from + i
	}
	b.smoothness = m.textbook.BlockCurvature(coordinates)
	weight := m.rows.weight
	if len(weight) == 0 || len(coordinates) == 0 {
		return
	}
	if len(coordinates) == 1 {
		_, b.squaredNorm = m.rows.column(b.from).Spread(kernel.Weights{Each: weight}, false)
		return
	}
	image := make([]float64, len(weight))
	b.squaredNorm = spectral.Largest(len(coordinates), func(v, out []float64) {
		clear(image)
		for i, j := range coordinates {
			m.rows.column(j).AddWeightedTo(v[i], weight, image)
		}
		for i, j := range coordinates {
			out[i] = m.rows.column(j).Dot(image)
		}
	})
}

// defaultBeta is a tenth of the ratio of f's curvature to the rows'. Where f has
// none it is 30 times the ratio of the objective's slope to the largest Aᵀb.
func (m *method) defaultBeta() float64 {
	if m.rows.system == nil {
		return 1
	}
	var curvature, squares, slope, pull float64
	image := make([]float64, len(m.rows.weight))
	kernel.WeightedAxpy(1, m.rows.weight, m.rows.system.RHS(), image)
	for _, b := range m.blocks {
		curvature, squares = curvature+b.smoothness, squares+b.squaredNorm
	}
	for k := range m.Size() {
		slope = max(slope, m.Coordinate(k).Kink+math.Abs(m.Main().SmoothGradient(k)))
		pull = max(pull, math.Abs(m.rows.column(k).Dot(image)))
	}
	for _, beta := range []float64{0.1 * curvature / squares, 30 * slope / pull} {
		if beta > 0 && beta <= math.MaxFloat64 {
			return beta
		}
	}
	return 1
}

// delayTerm bounds what (43), with α = 1, adds to P_i: L_c + (τL_c + (κ + 2)L_r·τ²)/m,
// where L_c is the largest L_i, L_r the largest norm of a block of Hessian
// columns, and κ their ratio.
func (m *method) delayTerm() float64 {
	var blockwise, columnwise float64
	probe := m.Main().Replica()
	for _, b := range m.blocks {
		blockwise = max(blockwise, b.smoothness)
		for k := b.from; k < b.to && m.Run.Going(); k++ {
			probe.Set(k, m.Main().X[k]+1)
			squares := 0.0
			for other := range m.Size() {
				change := probe.SmoothGradient(other) - m.Main().SmoothGradient(other)
				squares += change * change
			}
			probe.Set(k, m.Main().X[k])
			columnwise = max(columnwise, math.Sqrt(squares))
		}
	}
	if blockwise == 0 {
		return 0
	}
	tau := float64(m.Delay)
	return blockwise + (tau*blockwise+(columnwise/blockwise+2)*columnwise*tau*tau)/float64(len(m.blocks))
}

func (m *method) drawOrder() []int {
	local.FillOrder(m.order, m.drawn, m.Run.Rand)
	return m.order
}

// weight returns P_i.
func (m *method) weight(b *block) float64 {
	return b.smoothness + m.rows.beta*b.squaredNorm + m.caution
}

// read puts a block's gradient of f, as a view has it, into gradient.
func (m *method) read(v *local.View, b *block, gradient []float64) {
	for k := b.from; k < b.to; k++ {
		gradient[k-b.from] = v.SmoothGradient(k)
	}
}

// propose sets the block's targets from its gradient of f.
func (m *method) propose(b *block, gradient []float64, weight float64) {
	for k := b.from; k < b.to; k++ {
		x, g := m.Main().X[k], gradient[k-b.from]+m.rows.gradient(k)
		if m.targets[k] = x; !m.Main().Settled(k, g) {
			h := cmp.Or(weight, m.Main().Curvature(k))
			m.targets[k] = m.Coordinate(k).Prox(x-g/h, h)
		}
	}
}

// commit moves the block to its targets, steps its slack variables, and updates the multipliers.
func (m *method) commit(b *block) {
	for k := b.from; k < b.to; k++ {
		if delta := m.targets[k] - m.Main().X[k]; delta != 0 {
			m.rows.move(k, delta)
			m.Main().Set(k, m.targets[k])
		}
	}
	for i := b.slackFrom; i < b.slackTo; i++ {
		m.rows.stepSlack(i)
	}
	m.rows.step++
}

func (m *method) step(b *block, gradient []float64) {
	m.propose(b, gradient, m.weight(b))
	m.commit(b)
}

func (m *method) serialEpoch(order []int) {
	for _, i := range order {
		m.read(m.Main(), &m.blocks[i], m.gradient)
		m.step(&m.blocks[i], m.gradient)
	}
}

// review looks now and then at how the run is going: it rebalances β, and once
// checks that constraints which stay violated can be met at all.
func (m *method) review() error {
	const every, patience, mostChanges, apart = 50, 500, 30, 30
	r := m.Run
	if m.rows.system == nil || r.Epochs == 0 || r.Epochs%every != 0 {
		return nil
	}
	if dual := r.Errors.Stationarity; m.Preset != solvers.Paper && m.Beta == 0 && m.rebalanced < mostChanges {
		if r.Violation > apart*dual {
			m.rows.beta, m.rebalanced = m.rows.beta*2, m.rebalanced+1
		} else if dual > apart*max(r.Violation, r.Errors.Complementarity) {
			m.rows.beta, m.rebalanced = m.rows.beta/2, m.rebalanced+1
		}
	}
	if r.Epochs == patience && r.Violation > r.Settings.Tolerance {
		return engine.CheckFeasible(r)
	}
	return nil
}
