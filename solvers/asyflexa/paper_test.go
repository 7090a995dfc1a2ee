package asyflexa_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/asyflexa"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const lambda = 2

// transcription is the state of the published method on a Lasso.
type transcription struct {
	f               solvertest.Squares
	x               []float64
	tau, gamma      float64
	falls           int
	doubled, halved int
}

func transcribe(f solvertest.Squares, gamma float64) *transcription {
	m := &transcription{f: f, x: make([]float64, f.Dim()), gamma: gamma}
	for j := range m.x {
		m.tau += f.Curvature(j) / float64(2*f.Dim())
	}
	return m
}

func (m *transcription) bestResponse(j int, x []float64) float64 {
	h := m.f.Curvature(j) + m.tau
	return solvertest.Soft(x[j]-m.f.Gradient(x)[j]/h, lambda/h)
}

// adapt ends an epoch that began at start, and reports whether the objective fell.
func (m *transcription) adapt(start []float64) (fell bool) {
	m.gamma *= 1 - 1e-6*m.gamma
	if m.f.Lasso(m.x, lambda) > m.f.Lasso(start, lambda) {
		m.tau *= 2
		m.doubled++
		m.falls = 0
		return false
	}
	m.falls++
	if m.falls == 10 {
		m.tau /= 2
		m.halved++
		m.falls = 0
	}
	return true
}

func TestPaperPresetIsAsyFLEXA(t *testing.T) {
	f := solvertest.NewSquares(testenv.NewRand(1).Correlated(20, 12, 0.8))
	for _, simulated := range []int{0, 12} {
		solver := asyflexa.Solver{Preset: solvers.Paper, Simulate: simulated}
		replay := solvertest.Replay{Solver: solver, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 40}
		draws := replay.Draws(t)
		m := transcribe(f, 1)
		result := replay.Follows(t, func() solvers.Point {
			start := slices.Clone(m.x)
			var stale []float64
			for step := range m.x {
				if step%max(simulated, 1) == 0 {
					stale = slices.Clone(m.x)
				}
				j := draws.IntN(len(m.x))
				m.x[j] = stale[j] + m.gamma*(m.bestResponse(j, stale)-stale[j])
			}
			m.adapt(start)
			return solvers.Point{X: m.x}
		})
		if m.halved == 0 || simulated > 0 && m.doubled == 0 {
			t.Errorf("%d workers: τ doubled %d times and halved %d, which leaves its rule untested", simulated, m.doubled, m.halved)
		}
		if s := result.Staleness; s.Max != max(simulated-1, 0) || s.ParallelShare != 0 {
			t.Errorf("%d simulated workers have staleness %+v", simulated, s)
		}
	}
}

func TestSynchronousPaperPresetIsFLEXA(t *testing.T) {
	f := solvertest.NewSquares(testenv.NewRand(1).Correlated(20, 12, 0.8))
	solver := asyflexa.Solver{Preset: solvers.Paper, Mode: solvers.Sync}
	m := transcribe(f, 0.9)
	solvertest.Replay{Solver: solver, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 60}.Follows(t, func() solvers.Point {
		start := slices.Clone(m.x)
		steps := make([]float64, len(start))
		for j := range steps {
			steps[j] = m.bestResponse(j, start) - start[j]
		}
		for j, step := range steps {
			if math.Abs(step) >= floats.Norm(steps, math.Inf(1))/2 {
				m.x[j] += m.gamma * step
			}
		}
		if !m.adapt(start) {
			m.x = start
		}
		return solvers.Point{X: m.x}
	})
	if m.halved == 0 || m.doubled == 0 {
		t.Errorf("τ doubled %d times and halved %d, which leaves its rule untested", m.doubled, m.halved)
	}
}
