package primaldual

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// What the method keeps for each block or coordinate, and for each row.
const (
	bytesOfVariable = 128
	bytesOfRow      = 64
)

// block is a range of coordinates, and of slack variables.
type block struct {
	from, to           int
	slackFrom, slackTo int
	// smoothness is L_i, and squaredNorm is ‖A_i‖².
	smoothness, squaredNorm float64
}

// curvatureBound returns that of f along any direction in the listed coordinates.
type curvatureBound func(coordinates []int) float64

// method is the steps on a model. The ways to run an epoch are built on it.
type method struct {
	options Solver
	run     *run.Run
	model   *subproblem.Model
	rows    *rows
	blocks  []block
	// delayWeight is added to every P_i, for stale gradients.
	delayWeight float64

	sweep    func(order []int)
	order    []int
	gradient []float64 // of f
	targets  []float64 // by coordinate
}

func newMethod(s Solver, r *run.Run, model *subproblem.Model) *method {
	mem.Require("the constraints' state", bytesOfRow*int64(len(r.Multipliers)))
	m := &method{options: s, run: r, model: model, rows: newRows(r.System, r.Point)}
	switch workers := r.Settings.Workers; {
	case s.Delay > 0:
		m.sweep = (&delayed{method: m, model: model, run: r, longest: s.Delay}).sweep
	case s.Mode == solvers.Sync && workers > 1:
		m.sweep = m.sweepTogether
	case s.Mode == solvers.Async && workers > 1:
		m.sweep = (&master{method: m, model: model, run: r}).sweep
	default:
		m.sweep = m.sweepSerial
	}
	return m
}

// column returns coordinate k's entries in the rows.
func (m *method) column(k int) kernel.Column { return m.rows.column(m.model.Columns()[k]) }

// cutBlocks divides the model's coordinates and the slack variables into blocks.
// Their constants mean nothing if the run has ended meanwhile.
func (m *method) cutBlocks(curvature curvatureBound) {
	n := m.model.Size()
	total := n + m.rows.inequalities()
	mem.Require("the blocks", bytesOfVariable*int64(total))
	// Even with nothing to move, the multipliers need a step.
	count := max(min(cmp.Or(m.options.Blocks, total), total), 1)
	m.blocks = buffer.Zeros(m.blocks, count)
	m.order = buffer.Resize(m.order, count)
	m.gradient = buffer.Resize(m.gradient, n)
	m.targets = buffer.Resize(m.targets, n)
	m.rows.rate = 1 / float64(count)
	if m.options.Preset != solvers.Paper && count > 1 {
		m.rows.rate /= 2
	}
	var coordinates []int
	for i := 0; i < count && m.run.Going(); i++ {
		from, to := parallel.Share(total, i, count)
		b := block{from: min(from, n), to: min(to, n), slackFrom: max(from-n, 0), slackTo: max(to-n, 0)}
		coordinates = coordinates[:0]
		for k := b.from; k < b.to; k++ {
			coordinates = append(coordinates, k)
		}
		b.smoothness = curvature(coordinates)
		b.squaredNorm = m.rows.squaredNorm(m.model.Columns()[b.from:b.to])
		m.blocks[i] = b
	}
}

// epoch takes as many steps as there are blocks, and writes the run's multipliers.
func (m *method) epoch() {
	subproblem.FillOrder(m.order, m.options.Order, m.run.Rand)
	m.sweep(m.order)
	m.rows.publish(m.run.Multipliers)
}

func (m *method) sweepSerial(order []int) {
	for _, i := range order {
		if !m.run.Going() {
			return // a Func is evaluated whole for every block, so an epoch can be long
		}
		m.read(m.model.Main(), i, m.gradient)
		m.propose(i, m.gradient, m.weight(i))
		m.commit(i)
	}
}

// weight returns P_i.
func (m *method) weight(i int) float64 {
	b := &m.blocks[i]
	return b.smoothness + m.rows.beta*b.squaredNorm + m.delayWeight
}

// width returns the most coordinates in a block.
func (m *method) width() int { return (m.model.Size()+m.rows.inequalities())/len(m.blocks) + 1 }

// read puts block i's gradient of f, as a view has it, at the front of gradient.
func (m *method) read(v *subproblem.View, i int, gradient []float64) {
	b := &m.blocks[i]
	for k := b.from; k < b.to; k++ {
		gradient[k-b.from] = v.SmoothGradient(k)
	}
}

// propose sets block i's targets from its gradient of f.
func (m *method) propose(i int, gradient []float64, weight float64) {
	b, main := &m.blocks[i], m.model.Main()
	for k := b.from; k < b.to; k++ {
		x := main.X[k]
		g := gradient[k-b.from] + m.rows.gradient(m.column(k))
		if main.Settled(k, g) {
			m.targets[k] = x
			continue
		}
		h := cmp.Or(weight, main.Curvature(k))
		m.targets[k] = m.model.Coordinate(k).Prox(x-g/h, h)
	}
}

// commit moves block i to its targets, steps its slack variables, and updates the multipliers.
func (m *method) commit(i int) {
	b, main := &m.blocks[i], m.model.Main()
	for k := b.from; k < b.to; k++ {
		if delta := m.targets[k] - main.X[k]; delta != 0 {
			m.rows.move(m.column(k), delta)
			main.Set(k, m.targets[k])
		}
	}
	for row := b.slackFrom; row < b.slackTo; row++ {
		m.rows.stepSlack(row)
	}
	m.rows.stepMultipliers()
}

// change is one coordinate's move.
type change struct {
	k        int
	from, to float64
}

// stepLogged steps on block i from its gradient of f, and appends the moves to log.
func (m *method) stepLogged(i int, gradient []float64, log []change) []change {
	m.propose(i, gradient, m.weight(i))
	b, x := &m.blocks[i], m.model.Main().X
	for k := b.from; k < b.to; k++ {
		if m.targets[k] != x[k] {
			log = append(log, change{k: k, from: x[k], to: m.targets[k]})
		}
	}
	m.commit(i)
	return log
}

// restart follows the run to a point that no step has led to.
func (m *method) restart() { m.rows.restart(m.run.Point) }

// addRowGradient adds the constraints' terms to a gradient over all the problem's columns.
func (m *method) addRowGradient(gradient []float64) {
	for j := range gradient {
		gradient[j] += m.rows.gradient(m.rows.column(j))
	}
}
