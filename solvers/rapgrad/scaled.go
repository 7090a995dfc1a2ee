package rapgrad

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/restricted"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// usualCondition is the L of a component over the proximal weight, for each
	// component. It makes an inner loop five epochs long.
	usualCondition = 5
	// A batch has at least shortestBatch rows, for the loss to run on vectors,
	// if that leaves fewestBatches.
	shortestBatch = 16
	fewestBatches = 64
)

// scaled is the default form, as a [restricted.Method]. A row's loss sees u_i
// only through a_i·u_i, so one prediction and one slope a row stand for the
// paper's u_i and y_i.
type scaled struct {
	run         *run.Run
	rows        int // asked for in a batch, or 0
	restriction finitesum.Restriction

	sum     *finitesum.Sum
	split   *finitesum.Split
	batches finitesum.Batches
	params  parameters
	// smoothness is L in each variable's units, and weight that of its proximal term.
	smoothness, weight []float64

	x, ahead       []float64 // ahead is x + α(x − x_prev)
	anchor         []float64 // the proximal weight times the centre, less the linearised penalty
	mean, change   []float64 // the gradient at the z, and a batch's change to it
	z, slope       []float64
	fresh          []float64 // a batch's new slopes
	stepsRemaining float64
}

func (s Solver) solveScaled(r *run.Run) error {
	return restricted.Solve(r, &scaled{run: r, rows: s.Rows})
}

func (m *scaled) Load(p *restricted.Problem) {
	m.sum = m.restriction.Sum(p, m.run.Rand)
	m.split = finitesum.SplitRestricted(p)
	usualSize := max(m.sum.BalancedSize(), min(shortestBatch, m.sum.Rows()/fewestBatches))
	m.batches = m.sum.Batches(cmp.Or(m.rows, usualSize))
	m.x = p.X
	m.resize()

	inverseMetric := make([]float64, len(p.X))
	for j, curvature := range p.Curvature {
		inverseMetric[j] = 1 / curvature
	}
	lipschitz := m.sum.LargestLipschitz(m.batches, inverseMetric, m.run.Going)
	floats.ScaleTo(m.smoothness, lipschitz, p.Curvature)
}

func (m *scaled) Begin(divisor float64) (epochs float64) {
	condition := usualCondition * divisor * float64(m.batches.Count)
	floats.ScaleTo(m.weight, 1/condition, m.smoothness)
	m.params = newParameters(m.batches.Count, condition)

	m.sum.Gradient(0, m.sum.Rows(), m.x, m.z, m.slope, m.mean)
	m.recentre()
	return m.params.horizon / float64(m.batches.Count)
}

func (m *scaled) resize() {
	for _, v := range []*[]float64{&m.smoothness, &m.weight, &m.ahead, &m.anchor, &m.mean, &m.change} {
		*v = buffer.Zeros(*v, m.sum.Dim())
	}
	m.z = buffer.Resize(m.z, m.sum.Rows())
	m.slope = buffer.Resize(m.slope, m.sum.Rows())
	m.fresh = buffer.Resize(m.fresh, m.batches.Size)
}

// Epoch may end early: with short batches on many columns it is long.
func (m *scaled) Epoch() {
	for range m.batches.Count {
		m.step(m.run.Rand.IntN(m.batches.Count))
		m.stepsRemaining--
		if m.stepsRemaining <= 0 {
			m.recentre()
		}
		if !m.run.Going() {
			return
		}
	}
}

func (m *scaled) recentre() {
	copy(m.ahead, m.x)
	floats.MulTo(m.anchor, m.weight, m.x)
	m.split.AddRemainder(-1, m.x, m.anchor)
	m.stepsRemaining = m.params.horizon
}

func (m *scaled) step(batch int) {
	p := m.params
	from, to := m.batches.Range(batch)
	for i := from; i < to; i++ {
		m.z[i] = (m.sum.Predict(i, m.ahead) + p.tau*m.z[i]) / (1 + p.tau)
	}
	m.sum.Slopes(from, m.z[from:to], m.fresh)
	for i := from; i < to; i++ {
		m.sum.AddRow(i, m.fresh[i-from]-m.slope[i], m.change)
		m.slope[i] = m.fresh[i-from]
	}
	count := float64(m.batches.Count)
	for j, x := range m.x {
		change := m.change[j]
		linear := m.anchor[j] + p.eta*m.weight[j]*x - m.mean[j] - count*change
		next := m.split.Prox(j, linear, p.horizon*m.weight[j])
		m.x[j] = next
		m.ahead[j] = next + p.alpha*(next-x)
		m.mean[j] += change
		m.change[j] = 0
	}
}
