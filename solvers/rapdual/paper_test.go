package rapdual_test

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
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/rapdual"
)

// transcription is the paper's Algorithms 3 and 4, for Σ f_i(x_i) + f_m(x_m) under A·x + x_m = b.
type transcription struct {
	a *mat.Dense
	b []float64
	// slope is that of f_m in a row, and prox minimises f_i + ½·curvature·(x − v)².
	slope func(row int, v float64) float64
	prox  func(v, curvature float64) float64

	lipschitz, mu, shorten float64

	x, previous, centre []float64
	g, lastCentre       []float64
	steps               float64
}

func (m *transcription) begin() {
	rows, cols := m.a.Dims()
	m.x = make([]float64, cols)
	m.g = floats.ScaleTo(make([]float64, rows), -1, m.b)
	m.recentre()
}

func (m *transcription) last() []float64 { return floats.ScaleTo(make([]float64, len(m.g)), -1, m.g) }

func (m *transcription) recentre() {
	m.previous = slices.Clone(m.x)
	m.centre = slices.Clone(m.x)
	m.lastCentre = m.last()
	m.steps = 0
}

// parameters are (3.10) and (3.11).
func (m *transcription) parameters() (alpha, tau, eta, s float64) {
	n := float64(len(m.x))
	squaredNorm := 0.0
	for j := range m.x {
		squaredNorm = max(squaredNorm, mat.Dot(m.a.ColView(j), m.a.ColView(j)))
	}
	ratio := m.lipschitz / m.mu
	alpha = 1 - 2/(n*(math.Sqrt(1+8*(2+ratio)*squaredNorm)+1))
	s = math.Ceil(-math.Log((2+ratio)*max(2, ratio*ratio)) / math.Log(alpha))
	return alpha, alpha / (1 - alpha), (alpha - (n-1)/n) * m.mu / (1 - alpha), s
}

func (m *transcription) epoch(draws *rand.Rand) {
	alpha, tau, eta, s := m.parameters()
	for range m.x {
		ahead := slices.Clone(m.x)
		for j, x := range m.x {
			ahead[j] += float64(len(m.x)) * alpha * (x - m.previous[j]) // (3.6)
		}
		y := make([]float64, len(m.g))
		for row, product := range testenv.Times(m.a, ahead) {
			m.g[row] = (tau*m.g[row] + product - m.b[row]) / (1 + tau)               // (3.7)
			y[row] = -m.slope(row, -m.g[row]) - 2*m.mu*(-m.g[row]-m.lastCentre[row]) // (3.8)
		}
		copy(m.previous, m.x)
		i := draws.IntN(len(m.x))
		linear := 2*m.mu*m.centre[i] + eta*m.x[i] - testenv.Times(m.a.T(), y)[i]
		m.x[i] = m.prox(linear/(2*m.mu+eta), 2*m.mu+eta) // (3.9)
		m.steps++
		if m.steps >= s/m.shorten {
			m.recentre()
		}
	}
}

func TestPaperPresetIsRapDualUnderEqualities(t *testing.T) {
	const rows, cols, lambda = 4, 6, 0.7
	r := testenv.NewRand(1)
	m := transcription{
		a: r.Matrix(rows, cols, 1), b: r.Vector(rows), lipschitz: lambda, mu: lambda, shorten: 1,
		slope: func(_ int, v float64) float64 { return lambda * v },
		prox:  func(v, curvature float64) float64 { return curvature * v / (curvature + lambda) },
	}
	var whole mat.Dense
	whole.Augment(m.a, mat.NewDiagDense(rows, slices.Repeat([]float64{1}, rows)))
	p := solvers.Problem{Penalty: objective.L2{}, Lambda: lambda, Constraints: constraints.Set{Aeq: &whole, Beq: m.b}}
	replay := solvertest.Replay{Solver: rapdual.Solver{Preset: solvers.Paper}, Problem: p, Epochs: 60}
	draws := replay.Draws(t)
	m.begin()
	replay.Follows(t, func() solvers.Point {
		m.epoch(draws)
		return solvers.Point{X: slices.Concat(m.x, m.last())}
	})
}

func TestPaperPresetIsRapDualOnData(t *testing.T) {
	const rows, lambda, gamma = 10, 0.4, 3.0
	f := solvertest.NewSquares(testenv.NewRand(2).Matrix(rows, 6, 0.6))
	for _, shorten := range []float64{1, 7} {
		m := transcription{
			a: f.A, b: make([]float64, rows), lipschitz: 1, mu: 1 / gamma, shorten: shorten,
			slope: func(row int, v float64) float64 { return v + f.Y[row] }, // x_m is minus the predictions
			prox: func(v, curvature float64) float64 {
				if math.Abs(v) > gamma*lambda {
					return v
				}
				return solvertest.Soft(curvature*v, lambda) / (curvature - 1/gamma)
			},
		}
		solver := rapdual.Solver{Preset: solvers.Paper, Shorten: shorten}
		replay := solvertest.Replay{Solver: solver, Problem: f.Problem(t, objective.MCP{Gamma: gamma}, lambda), Epochs: 100}
		draws := replay.Draws(t)
		m.begin()
		replay.Follows(t, func() solvers.Point {
			m.epoch(draws)
			return solvers.Point{X: m.x}
		})
	}
}
