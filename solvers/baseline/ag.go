package baseline

import (
	"context"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// agMargin makes the published step β = 1/(2L).
const agMargin = 2

// AG is Ghadimi and Lan's accelerated gradient method. The paper preset has their
// steps for nonconvex problems, with the largest L of any row, as Lan and Yang
// ran it. The default has the L of the whole sum, the longer steps of the convex
// case, diagonal scaling, and restarts.
type AG struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: the nonconvex steps, with the largest L of any row"`
}

// Name implements [solvers.Solver].
func (AG) Name() string { return "ag" }

// Solve implements [solvers.Solver].
func (s AG) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveRows(ctx, s, p, settings, run.AcceleratedGradient, s.solve)
}

// accelerated is the state of AG.
type accelerated struct {
	sum       *finitesum.Sum
	split     *finitesum.Split
	published bool
	curvature []float64 // 1/β
	k         float64   // steps since the last restart

	x, aggregate, middle, gradient []float64
	z, slope                       []float64 // by row
}

func (s AG) solve(p rowProblem) {
	r, rows := p.run, p.sum.Rows()
	m := &accelerated{
		sum:       p.sum,
		split:     p.split,
		published: s.Preset == solvers.Paper,
		x:         p.sum.Vector(r.Point),
		aggregate: p.sum.Vector(r.Point),
		middle:    make([]float64, p.sum.Dim()),
		gradient:  make([]float64, p.sum.Dim()),
		z:         make([]float64, rows),
		slope:     make([]float64, rows),
	}
	if m.published {
		m.curvature = p.curvatures(p.sum.Batches(1), agMargin, false)
	} else {
		m.curvature = p.curvatures(p.sum.Batches(rows), 1, true)
	}
	for going := r.Check(); going; going = r.Next() {
		m.step()
		p.sum.Write(m.aggregate, &r.Point)
	}
}

func (m *accelerated) step() {
	m.k++
	alpha := 2 / (m.k + 1)
	stepRatio := (m.k + 1) / 2 // the step of x over that of the aggregate
	if m.published {
		stepRatio = 1 + alpha/4
	}
	for j := range m.middle {
		m.middle[j] = (1-alpha)*m.aggregate[j] + alpha*m.x[j]
	}
	m.sum.Gradient(0, m.sum.Rows(), m.middle, m.z, m.slope, m.gradient)
	m.split.AddRemainder(1, m.middle, m.gradient)
	uphill := 0.0
	for j, g := range m.gradient {
		h := m.curvature[j]
		next := m.split.Prox(j, h*m.middle[j]-g, h)
		uphill += h * (m.middle[j] - next) * (next - m.aggregate[j])
		m.aggregate[j] = next
		m.x[j] = m.split.Prox(j, h/stepRatio*m.x[j]-g, h/stepRatio)
	}
	if uphill > 0 && !m.published {
		m.k = 0
		copy(m.x, m.aggregate)
	}
}
