package engine

import (
	"math"
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Model is the problem on the working set. Its coordinates come in units that
// move together: a penalty group, or else a single coordinate.
type Model struct {
	expansion
	Run    *run.Run
	Coords []separable.Coordinate
	// Main is the model's current point.
	Main *View

	place     []int32   // of each problem column in Columns, plus 1; 0 if absent
	unitStart []int     // where each unit starts, and the end; nil without groups
	norms     []float64 // the certifier's Units
	floor     []float64 // the least curvature that a step may assume
	// inflation is the factor on the diagonal that each block last needed.
	inflation   []float64
	originSlack []float64
	// unconstrained leaves the barrier out of the views.
	unconstrained bool

	residual *residualForm
	gram     gram
	gramForm *gramForm
	// scratch holds spare forms of the kind last needed, and otherScratch of the other.
	scratch, otherScratch []linearForm
	inGram                bool
	spare                 *View
	shards                []Shard
	// keepOrder repeats the last shuffle, so that a round's sweeps are one map to extrapolate.
	keepOrder bool
	order     []int
	crew      crew

	// work counts the cost of everything done, in units of one matrix entry.
	work int
}

func newModel(r *run.Run) *Model {
	m := &Model{Run: r, place: make([]int32, len(r.X))}
	m.exact = isQuadratic(r)
	rows, squareSize := 0, 0
	if r.Problem.Data != nil {
		rows = len(r.Problem.Data.Labels())
	}
	if q := r.Problem.Quadratic; q != nil && q.Matrix().NNZ() > 0 || r.Problem.Func != nil {
		squareSize = len(r.X)
	}
	m.residual, m.gramForm = newResidualForm(&m.expansion, rows, squareSize), &gramForm{gram: &m.gram}
	m.Main, m.spare = m.newView(), m.newView()
	m.Main.form = m.residual
	return m
}

// Units returns the number of units.
func (m *Model) Units() int {
	if m.unitStart != nil {
		return len(m.unitStart) - 1
	}
	return len(m.Columns)
}

// Norm returns the certifier's unit for coordinate k.
func (m *Model) Norm(k int) float64 { return m.norms[k] }

// Grouped reports whether units are penalty groups.
func (m *Model) Grouped() bool { return m.unitStart != nil }

// Span returns the coordinates of a unit.
func (m *Model) Span(unit int) (from, to int) {
	if m.unitStart != nil {
		return m.unitStart[unit], m.unitStart[unit+1]
	}
	return unit, unit + 1
}

// Order returns the units in the order of one epoch. It is valid until the next call.
func (m *Model) Order(order solvers.Order) []int {
	n := m.Units()
	if m.keepOrder && order == solvers.Shuffled {
		return m.order
	}
	m.order = resized(m.order, n)
	FillOrder(m.order, order, m.Run.Rand)
	return m.order
}

// FillOrder fills items with numbers below its length, in the order of one epoch.
func FillOrder(items []int, order solvers.Order, random *rand.Rand) {
	for i := range items {
		switch order {
		case solvers.Random:
			items[i] = random.IntN(len(items))
		case solvers.Shuffled:
			other := random.IntN(i + 1)
			items[i], items[other] = items[other], i
		default:
			items[i] = i
		}
	}
}

// admit adds problem columns to the working set, as one unit if they are a group.
func (m *Model) admit(columns ...int) {
	for _, j := range columns {
		m.Columns, m.inflation = append(m.Columns, j), append(m.inflation, 1)
		m.place[j] = int32(len(m.Columns))
	}
	if m.Run.Term.Members != nil {
		if m.unitStart == nil {
			m.unitStart = []int{0}
		}
		m.unitStart = append(m.unitStart, len(m.Columns))
	}
}

// retain drops the units that wanted declines.
func (m *Model) retain(wanted func(unit int) bool) {
	var kept, starts []int
	for unit := range m.Units() {
		from, to := m.Span(unit)
		if keep := wanted(unit); keep {
			starts = append(starts, len(kept))
			for k := from; k < to; k++ {
				kept = append(kept, k)
			}
		}
	}
	for _, j := range m.Columns {
		m.place[j] = 0
	}
	measured := 0
	for k, old := range kept {
		m.Columns[k], m.inflation[k] = m.Columns[old], m.inflation[old]
		if m.place[m.Columns[k]] = int32(k + 1); old < m.measured {
			m.mean[k], m.Diagonal[k], measured = m.mean[old], m.Diagonal[old], k+1
		}
	}
	m.Columns, m.inflation, m.measured = m.Columns[:len(kept)], m.inflation[:len(kept)], measured
	if m.unitStart != nil {
		m.unitStart = append(append(m.unitStart[:0], starts...), len(kept))
	}
	m.gram.keep(kept)
}

// recentre rebuilds the model about the point last measured. No coordinate may
// move further than radius, in the certifier's units.
func (m *Model) recentre(radius float64) {
	m.expand(m.Run)
	n, units := len(m.Columns), m.Run.Certifier.Derivatives().Units
	m.Coords, m.norms, m.floor = resized(m.Coords, n), resized(m.norms, n), resized(m.floor, n)
	for k, j := range m.Columns {
		c := m.Run.Term.Coordinate(j)
		m.norms[k] = units[j]
		if reach := radius / units[j]; reach <= math.MaxFloat64 {
			c.Lower, c.Upper = max(c.Lower, m.origin[k]-reach), min(c.Upper, m.origin[k]+reach)
		}
		if m.Coords[k], m.floor[k] = c, 1e-12*units[j]*units[j]; m.Diagonal[k] <= 0 {
			m.floor[k] = 1e-3 * units[j] * units[j]
		}
	}
	if !m.exact {
		m.gram.size = 0
		m.work += 2 * m.passCost
	}
	m.Main.X = append(m.Main.X[:0], m.origin...)
	m.useForm(false)
	if b := m.Main.Barrier; b != nil {
		slack, _, _ := b.Rows()
		m.originSlack = append(m.originSlack[:0], slack...)
	}
}

// useForm selects a form, and brings it to the main point.
func (m *Model) useForm(gram bool) {
	form := linearForm(m.residual)
	if m.inGram = gram; gram {
		form = m.gramForm
	}
	form.reset()
	for k, x := range m.Main.X {
		if x != m.origin[k] {
			form.move(k, x-m.origin[k])
		}
	}
	m.Main.form, m.shards = form, nil
}

// costOfCoordinate is the fixed work of one proximal step.
const costOfCoordinate = 40

func (m *Model) gramPassCost() int { return len(m.Columns) * (len(m.Columns)/6 + 8) }

// productCost is the work of multiplying the Hessian by a vector.
func (m *Model) productCost() int {
	if m.inGram {
		return m.gramPassCost()
	}
	return 2 * m.passCost
}

func (m *Model) sweepCost() int {
	cost := m.productCost() + costOfCoordinate*len(m.Columns)
	if system := m.Run.Certifier.System(); system != nil {
		const costOfBarrierEntry = 16
		cost += costOfBarrierEntry * system.Matrix().NNZ() * len(m.Columns) / len(m.place)
	}
	return cost
}

// Workers returns how many workers a sweep repays.
func (m *Model) Workers() int { return parallel.Worth(m.Run.Cores, m.sweepCost()/2) }

// AsyncWorkers is Workers for SweepAsync. In the residual form every worker
// repeats every move, so only the columns that stay at 0 are divided. If those
// are under half of the work, the gain is less than staleness costs.
func (m *Model) AsyncWorkers() int {
	if !m.inGram {
		moving := 0
		for k, x := range m.Main.X {
			if x != 0 {
				moving += m.data[k].Cost()
			}
		}
		if 2*moving > m.passCost {
			return 1
		}
	}
	return m.Workers()
}

// write sets point to the origin plus t times the move made so far.
func (m *Model) write(point *solvers.Point, intercept, t float64) {
	step := m.interceptStep
	for k, j := range m.Columns {
		delta := m.Main.X[k] - m.origin[k]
		if point.X[j] = m.Main.X[k]; t < 1 {
			point.X[j] = m.Coords[k].Clip(m.origin[k] + t*delta)
		}
		step -= m.mean[k] * delta
	}
	point.Intercept = intercept + t*step
	if b := m.Main.Barrier; b != nil {
		_, force, _ := b.Rows()
		copy(point.Multipliers, force)
	}
}

func (m *Model) save()    { m.spare.copyFrom(m.Main) }
func (m *Model) restore() { m.Main.copyFrom(m.spare) }

// Descends runs sweep, and reports whether the objective did not rise. If it
// did and rollBack is set, the main point goes back to where it was.
func (m *Model) Descends(sweep func(), rollBack bool) bool {
	before, _ := m.Value()
	if rollBack {
		m.save()
	}
	sweep()
	after, noise := m.Value()
	if after <= before+10*noise {
		return true
	}
	if rollBack {
		m.restore()
	}
	return false
}

// Batch returns how many units an asynchronous worker should take between
// visits to the log: enough work to repay the trip of a cache line between cores.
func (m *Model) Batch() int {
	const work, most = 12_000, 48
	return min(max(work*m.Units()/(m.sweepCost()+1), 1), most)
}

// Curvatures returns the mean and the largest curvature of a coordinate.
func (m *Model) Curvatures() (mean, largest float64) {
	for k := range m.Columns {
		h := m.Main.Curvature(k)
		mean, largest = mean+h/float64(len(m.Columns)), max(largest, h)
	}
	return mean, largest
}

// penaltyChange returns the penalty at x less that at the origin, and the
// latter, whose size sets the rounding error of the difference.
func (m *Model) penaltyChange(x func(k int) float64) (change, before float64) {
	for unit := range m.Units() {
		from, to := m.Span(unit)
		var was, now float64
		if m.Grouped() {
			values := resized(m.Main.block.values, to-from)
			for k := from; k < to; k++ {
				values[k-from] = x(k)
			}
			group := separable.Group(m.Coords[from:to])
			was, now, m.Main.block.values = group.Value(m.origin[from:to]), group.Value(values), values
		} else {
			was, now = m.Coords[from].Value(m.origin[from]), m.Coords[from].Value(x(from))
		}
		change, before = change+(now-was), before+was
	}
	return change, before
}

// Value returns the model's objective at the main point, less a constant, and
// how much of a difference in it rounding can explain.
func (m *Model) Value() (value, noise float64) {
	v := m.Main
	v.step = resized(v.step, len(v.X))
	for k, x := range v.X {
		v.step[k] = x - m.origin[k]
		value += m.base[k] * v.step[k]
	}
	rest := v.form.beyondLinear(v.step)
	change, penalty := m.penaltyChange(func(k int) float64 { return v.X[k] })
	noise = 1e-15 * (penalty + math.Abs(value) + math.Abs(rest))
	if value += rest + change; v.Barrier != nil {
		value += v.Barrier.ChangeSince(m.originSlack)
	}
	return value, noise
}
