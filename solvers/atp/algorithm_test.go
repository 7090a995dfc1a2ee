package atp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/atp"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

// transcription is the paper's Algorithms 1 and 2 with one worker, on a Lasso under Ax ≤ b.
type transcription struct {
	f      solvertest.Squares
	a      *mat.Dense
	b, x   []float64
	lambda float64
	mu     float64

	backtracks, shortened int
	landed, missed, most  int
}

// pushed is a step on its way to the server.
type pushed struct {
	j, due, seen int
	value        float64
}

func (m *transcription) slack(x []float64) []float64 {
	return floats.SubTo(make([]float64, len(m.b)), m.b, testenv.Times(m.a, x))
}

// potential is Φ of eq. 3.
func (m *transcription) potential(x []float64) float64 {
	value := m.f.Lasso(x, m.lambda)
	for _, slack := range m.slack(x) {
		value -= m.mu * math.Log(max(slack, 0))
	}
	return value
}

// derivatives are z of eq. 5, and the curvature that the line search starts from.
func (m *transcription) derivatives(j int) (z, h float64) {
	z = m.f.Gradient(m.x)[j]
	h = m.f.Curvature(j)
	for i, slack := range m.slack(m.x) {
		z += m.mu * m.a.At(i, j) / slack
		h += m.mu * math.Pow(m.a.At(i, j)/slack, 2)
	}
	return z, h
}

func (m *transcription) with(j int, value float64) []float64 {
	x := slices.Clone(m.x)
	x[j] = value
	return x
}

// search is lines 4 to 8 of Algorithm 2, with the criterion of eq. 6.
func (m *transcription) search(j int) float64 {
	const sigma, eta, rounding = 0.01, 2, 1e-12
	for z, h := m.derivatives(j); ; h *= eta {
		value := solvertest.Soft(m.x[j]-z/h, m.lambda/h)
		step := value - m.x[j]
		if m.potential(m.with(j, value)) <= m.potential(m.x)-sigma*h/2*step*step+rounding {
			return value
		}
		m.backtracks++
	}
}

// land writes a pushed value. The paper is silent on one that is no longer
// feasible; the move is halved until it is, with a thousandth to spare.
func (m *transcription) land(step pushed) {
	move := step.value - m.x[step.j]
	for slices.Min(m.slack(m.with(step.j, m.x[step.j]+1.001*move))) <= 0 {
		move /= 2
		m.shortened++
	}
	m.x[step.j] += move
	m.missed += m.landed - step.seen
	m.most = max(m.most, m.landed-step.seen)
	m.landed++
}

// stationary is eq. 7.
func (m *transcription) stationary() bool {
	for j, x := range m.x {
		z, _ := m.derivatives(j)
		distance := math.Abs(z) - m.lambda
		if x != 0 {
			distance = math.Abs(z + math.Copysign(m.lambda, x))
		}
		if distance > m.mu {
			return false
		}
	}
	return true
}

// epoch takes a step for each coefficient, and waits for the last to land.
func (m *transcription) epoch(blocks, delays *rand.Rand, longest int) {
	if m.stationary() {
		m.mu *= 0.8
	}
	var waiting []pushed
	for turn := range len(m.x) + longest {
		if turn < len(m.x) {
			j := blocks.IntN(len(m.x))
			waiting = append(waiting, pushed{j: j, due: turn + delays.IntN(longest+1), seen: m.landed, value: m.search(j)})
		}
		for _, step := range waiting {
			if step.due == turn {
				m.land(step)
			}
		}
	}
}

func TestPaperPresetIsAlgorithms1And2(t *testing.T) {
	const cols, rows, lambda, epochs = 12, 5, 1, 40
	r := testenv.NewRand(1)
	f := solvertest.NewSquares(r.Matrix(30, cols, 1))
	a := r.Matrix(rows, cols, 1)
	b := slices.Repeat([]float64{0.3}, rows)
	p := f.Problem(t, objective.L1{}, lambda)
	p.Constraints = constraints.Set{A: a, B: b}
	for _, c := range []struct {
		solver  atp.Solver
		longest int
	}{
		{atp.Solver{NoDelay: true}, 0},
		{atp.Solver{}, 1},
		{atp.Solver{Delay: 0.5}, cols / 2},
		{atp.Solver{Delay: 0.5, Mode: solvers.Sync}, cols / 2},
	} {
		c.solver.Preset = solvers.Paper
		replay := solvertest.Replay{Solver: c.solver, Problem: p, Epochs: epochs}
		blocks := replay.Draws(t)
		delays := rand.New(rand.NewPCG(blocks.Uint64(), 0))
		m := transcription{f: f, a: a, b: b, x: make([]float64, cols), lambda: lambda, mu: 1}
		result := replay.Follows(t, func() solvers.Point {
			m.epoch(blocks, delays, c.longest)
			return solvers.Point{X: m.x}
		})
		if m.backtracks == 0 || c.longest == 0 && m.mu == 1 || c.longest > 1 && m.shortened == 0 {
			t.Errorf("%+v leaves a rule untested: %d backtracks, %d steps shortened, μ = %v", c.solver, m.backtracks, m.shortened, m.mu)
		}
		want := solvers.Staleness{Mean: float64(m.missed) / (epochs * cols), Max: m.most}
		if got := result.Staleness; got == nil || *got != want || (want.Max > 0) != (c.longest > 0) {
			t.Errorf("%+v has staleness %+v, want %+v", c.solver, got, want)
		}
	}
}
