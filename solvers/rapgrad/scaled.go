package rapgrad

import (
	"slices"

	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// sparse is the default form. A row's loss sees u_i only through a_i·u_i, so one
// prediction and one slope a row stand for the paper's u_i and y_i.
type sparse struct {
	*finitesum.Sum
	split   *finitesum.Split
	batches finitesum.Batches
	parameters
	weight []float64 // of each variable's proximal term

	x, ahead       []float64 // ahead is x + α(x − x_prev)
	anchor         []float64 // the pull of the centre, less the linearised penalty
	z, slope       []float64
	mean, change   []float64 // the gradient at the z, and a batch's change to it
	fresh          []float64
	stepsRemaining float64
}

func (s Solver) solveSparse(r *run.Run) error {
	sum := finitesum.New(r)
	rows, give := len(sum.Rows), sum.Give()
	m := &sparse{Sum: sum, split: finitesum.NewSplit(r, sum.Dim, true), batches: sum.Batches(s.Rows), x: sum.Start(),
		z: make([]float64, rows), slope: make([]float64, rows)}
	m.ahead, m.fresh = slices.Clone(m.x), make([]float64, m.batches.Size)
	for _, v := range []*[]float64{&m.weight, &m.anchor, &m.mean, &m.change} {
		*v = make([]float64, sum.Dim)
	}
	// The proximal weight is one typical row's curvature.
	sigma := 1e-300
	for i := range rows {
		sigma += sum.Smoothness(i, i+1, give) / float64(rows)
	}
	for j, g := range give {
		m.weight[j] = sigma / g
	}
	m.parameters = newParameters(m.batches.Count, sum.Roughest(m.batches, give)/sigma)
	sum.Gradient(0, rows, m.x, m.z, m.slope, m.mean)
	for going := r.Check(); going; going = r.Next() {
		for range m.batches.Count {
			if m.stepsRemaining--; m.stepsRemaining <= 0 {
				m.recentre()
			}
			m.step(r.Rand.IntN(m.batches.Count))
		}
		sum.Publish(m.x)
	}
	return nil
}

func (m *sparse) recentre() {
	for j, x := range m.x {
		m.anchor[j], m.ahead[j] = m.weight[j]*x, x
	}
	m.split.AddRemainder(-1, m.x, m.anchor)
	m.stepsRemaining = m.horizon
}

func (m *sparse) step(batch int) {
	from, to := m.batches.Range(batch)
	for i := from; i < to; i++ {
		m.z[i] = (m.Predict(i, m.ahead) + m.tau*m.z[i]) / (1 + m.tau)
	}
	m.Slopes(from, m.z[from:to], m.fresh)
	for i := from; i < to; i++ {
		m.AddRow(i, m.fresh[i-from]-m.slope[i], m.change)
		m.slope[i] = m.fresh[i-from]
	}
	count := float64(m.batches.Count)
	for j, x := range m.x {
		change, weight := m.change[j], m.weight[j]
		next := m.split.Prox(j, m.anchor[j]+m.eta*weight*x-m.mean[j]-count*change, m.horizon*weight)
		m.x[j], m.ahead[j], m.mean[j], m.change[j] = next, next+m.alpha*(next-x), m.mean[j]+change, 0
	}
}
