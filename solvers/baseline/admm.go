package baseline

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/options"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/multiblock"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	// admmRho, times L, is large enough for a nonconvex f_m to converge.
	admmRho = 3
	// leastCurvature keeps a step finite on a column of zeros.
	leastCurvature = 1e-300
)

// ADMM is the randomised alternating direction method for a penalty under
// equalities with an invertible block. Each step minimises the augmented
// Lagrangian over one random coefficient, or over that block, which is followed
// by the multiplier update.
type ADMM struct {
	Rho float64 `set:"rho" help:"weight of the augmented term; Lan and Yang try L^2, L^2/10 and L^2/20 (default 3L)"`
}

// Name implements [solvers.Solver].
func (ADMM) Name() string { return "admm" }

// Solve implements [solvers.Solver].
func (s ADMM) Solve(ctx context.Context, p solvers.Problem, settings solvers.Settings) (solvers.Result, error) {
	if p.Data != nil {
		return solvers.Result{}, run.Unsupported("%s takes only a penalty under equalities, with no data", s.Name())
	}
	if err := errors.Join(options.Check(s), multiblock.Refuse(s.Name(), p)); err != nil {
		return solvers.Result{}, err
	}
	return run.Solve(ctx, p, settings, run.ADMM, s.solve)
}

// alternating is the state of ADMM.
type alternating struct {
	form     *multiblock.Form
	rho      float64
	x, last  []float64
	y        []float64
	residual []float64 // A·x + x_m − b
}

func (s ADMM) solve(r *run.Run) error {
	form, err := multiblock.New(s.Name(), r)
	if err != nil || !r.Going() {
		return err
	}
	m := newAlternating(form, cmp.Or(s.Rho, admmRho*form.Lipschitz, 1), r.Point)
	blocks := len(m.x) + 1
	for going := r.Check(); going; going = r.Next() {
		for range blocks {
			if i := r.Rand.IntN(blocks); i < len(m.x) {
				m.step(i)
			} else {
				m.stepLast()
			}
		}
		form.Publish(m.x, m.last, &r.Point)
	}
	return nil
}

// newAlternating starts with x_m feasible, and the multipliers that suit it.
func newAlternating(form *multiblock.Form, rho float64, start solvers.Point) *alternating {
	vector := func() []float64 { return make([]float64, len(form.B)) }
	m := &alternating{form: form, rho: rho, x: form.Start(start), last: vector(), y: vector(), residual: vector()}
	form.Excess(m.x, m.y)
	floats.ScaleTo(m.last, -1, m.y)
	form.Multipliers(kernel.Column{}, m.y)
	return m
}

func (m *alternating) step(i int) {
	column := m.form.Columns[i]
	gradient := column.Dot(m.y) + m.rho*column.Dot(m.residual)
	h := max(m.rho*column.SquaredNorm(), leastCurvature)
	next := m.form.Blocks[i].Prox(m.x[i]-gradient/h, h)
	column.AddTo(next-m.x[i], m.residual)
	m.x[i] = next
}

func (m *alternating) stepLast() {
	for row, v := range m.last {
		m.last[row] = m.form.Last[row].Prox(v-m.y[row]/m.rho-m.residual[row], m.rho)
		m.residual[row] += m.last[row] - v
		m.y[row] += m.rho * m.residual[row]
	}
}
