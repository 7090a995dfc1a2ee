package primaldual_test

import (
	"cmp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
)

// largestEigenvalue estimates ‖a‖² as the solver does: it is a constant of the
// method, which the paper only asks to be large enough.
func largestEigenvalue(a mat.Matrix) float64 {
	_, cols := a.Dims()
	return spectral.Largest(cols, func(v, out []float64) { copy(out, testenv.Times(a.T(), testenv.Times(a, v))) })
}

// transcription is the paper's Algorithms 1 and 2, on a Lasso under Ax = b.
type transcription struct {
	f             solvertest.Squares
	a             *mat.Dense
	b             []float64
	blocks        int
	x, multiplier []float64 // the latter is the paper's λ
}

const (
	lambda = 1.5
	beta   = 0.8
)

func (m *transcription) residual() []float64 {
	r := testenv.Times(m.a, m.x)
	floats.Sub(r, m.b)
	return r
}

func (m *transcription) span(block int) (from, to int) {
	width := len(m.x) / m.blocks
	return block * width, (block + 1) * width
}

// weight returns P_i.
func (m *transcription) weight(block int) float64 {
	from, to := m.span(block)
	return largestEigenvalue(m.f.A.Slice(0, len(m.f.Y), from, to)) + beta*largestEigenvalue(m.a.Slice(0, len(m.b), from, to))
}

// step is (6) to (8), with the gradient of f taken at the point read.
func (m *transcription) step(block int, read []float64, weight float64) {
	gradient := m.f.Gradient(read)
	estimate := floats.AddScaledTo(make([]float64, len(m.b)), m.multiplier, -beta, m.residual())
	floats.Sub(gradient, testenv.Times(m.a.T(), estimate))
	for j, end := m.span(block); j < end; j++ {
		m.x[j] = solvertest.Soft(m.x[j]-gradient[j]/weight, lambda/weight)
	}
	floats.AddScaled(m.multiplier, -beta/float64(m.blocks), m.residual())
}

func (m *transcription) point() solvers.Point {
	return solvers.Point{X: m.x, Multipliers: floats.ScaleTo(make([]float64, len(m.b)), -1, m.multiplier)}
}

// delayTerm is what (43) adds to P_i at α = 1, with L_c for L_i, and the
// Frobenius norm for L_r.
func (m *transcription) delayTerm(tau float64) float64 {
	var hessian mat.Dense
	hessian.Mul(m.f.A.T(), m.f.A)
	var blockwise, columnwise float64
	for block := range m.blocks {
		from, to := m.span(block)
		blockwise = max(blockwise, largestEigenvalue(m.f.A.Slice(0, len(m.f.Y), from, to)))
		columnwise = max(columnwise, mat.Norm(hessian.Slice(0, len(m.x), from, to), 2))
	}
	kappa := columnwise / blockwise
	return blockwise + (tau*blockwise+(kappa+2)*columnwise*tau*tau)/float64(m.blocks)
}

func TestPaperPresetIsXusAlgorithm(t *testing.T) {
	const cols, rows = 12, 4
	r := testenv.NewRand(1)
	f := solvertest.NewSquares(r.Matrix(20, cols, 1))
	a := r.Matrix(rows, cols, 0.6)
	b := r.Vector(rows)
	p := f.Problem(t, objective.L1{}, lambda)
	p.Constraints = constraints.Set{Aeq: a, Beq: b}
	for _, s := range []primaldual.Solver{
		{}, {Blocks: 4}, {Blocks: 1}, {Delay: 3}, {Delay: 3, DelayAware: true}, {Blocks: 4, Delay: 2, DelayAware: true},
	} {
		s.Preset = solvers.Paper
		s.Beta = beta
		replay := solvertest.Replay{Solver: s, Problem: p, Epochs: 30}
		draws := replay.Draws(t)
		m := transcription{f: f, a: a, b: b, blocks: cmp.Or(s.Blocks, cols), x: make([]float64, cols), multiplier: make([]float64, rows)}
		delayWeight := 0.0
		if s.DelayAware {
			delayWeight = m.delayTerm(float64(s.Delay))
		}
		result := replay.Follows(t, func() solvers.Point {
			order := make([]int, m.blocks)
			for i := range order {
				order[i] = draws.IntN(m.blocks)
			}
			var history [][]float64
			for step, block := range order {
				history = append(history, slices.Clone(m.x))
				lag := 0
				if s.Delay > 0 {
					lag = draws.IntN(min(s.Delay, step) + 1)
				}
				m.step(block, history[step-lag], m.weight(block)+delayWeight)
			}
			return m.point()
		})
		if stale := result.Staleness; s.Delay > 0 && (stale.Max != s.Delay || stale.ParallelShare != 0) {
			t.Errorf("%+v has staleness %+v", s, stale)
		}
	}
}
