package baseline

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// svrgMargin makes the default step 1/(2L).
const svrgMargin = 2

// SVRG is the proximal stochastic variance-reduced gradient method. Each round
// takes the full gradient at a snapshot, then a pass of steps on random rows
// corrected by it. The snapshot's slopes are kept, so a round is two epochs.
// The next snapshot is the last iterate, where Allen-Zhu and Hazan draw one of
// the last m^(2/3).
type SVRG struct {
	Preset solvers.Preset `set:"preset" choices:"default|paper" help:"paper: single rows and Allen-Zhu and Hazan's step 1/(m^(2/3) L), for batches and 1/(2L)"`
}

// Name implements [solvers.Solver].
func (SVRG) Name() string { return "svrg" }

// Solve implements [solvers.Solver].
func (s SVRG) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	return solveRows(ctx, s, p, settings, run.SVRG, s.solve)
}

// varianceReduced is the state of SVRG.
type varianceReduced struct {
	sum       *finitesum.Sum
	split     *finitesum.Split
	batches   finitesum.Batches
	curvature []float64

	x, full, estimate  []float64 // full is the gradient at the snapshot
	z, slope, snapshot []float64 // by row; snapshot holds its slopes
}

func (s SVRG) solve(p rowProblem) {
	r := p.run
	m := s.begin(p)
	for going := r.Check(); going; going = r.Next() {
		if r.Epochs%2 == 0 {
			p.sum.Gradient(0, p.sum.Rows(), m.x, m.z, m.snapshot, m.full)
			continue
		}
		// Every step passes over all the variables, so an epoch can be long.
		for step := 0; step < m.batches.Count && r.Going(); step++ {
			m.step(r.Rand.IntN(m.batches.Count))
		}
		p.sum.Write(m.x, &r.Point)
	}
}

func (s SVRG) begin(p rowProblem) *varianceReduced {
	rows, dim := p.sum.Rows(), p.sum.Dim()
	m := &varianceReduced{
		sum:      p.sum,
		split:    p.split,
		x:        p.sum.Vector(p.run.Point),
		full:     make([]float64, dim),
		estimate: make([]float64, dim),
		z:        make([]float64, rows),
		slope:    make([]float64, rows),
		snapshot: make([]float64, rows),
	}
	if s.Preset == solvers.Paper {
		m.batches = p.sum.Batches(1)
		m.curvature = p.curvatures(m.batches, math.Round(math.Pow(float64(rows), 2.0/3)), false)
		return m
	}
	m.batches = p.sum.Batches(0)
	m.curvature = p.curvatures(m.batches, svrgMargin, true)
	return m
}

func (m *varianceReduced) step(batch int) {
	from, to := m.batches.Range(batch)
	for i := from; i < to; i++ {
		m.z[i] = m.sum.Predict(i, m.x)
	}
	m.sum.Slopes(from, m.z[from:to], m.slope[from:])
	copy(m.estimate, m.full)
	for i := from; i < to; i++ {
		m.sum.AddRow(i, float64(m.batches.Count)*(m.slope[i]-m.snapshot[i]), m.estimate)
	}
	m.split.AddRemainder(1, m.x, m.estimate)
	for j, g := range m.estimate {
		h := m.curvature[j]
		m.x[j] = m.split.Prox(j, h*m.x[j]-g, h)
	}
}
