package psca_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/psca"
)

func TestPaperPresetIsPSCA(t *testing.T) {
	const lambda = 2
	f := solvertest.NewSquares(testenv.NewRand(1).Matrix(300, 100, 0.7))
	for _, c := range []struct {
		solver         psca.Solver
		workers, block int
	}{
		{psca.Solver{}, 1, 40},
		{psca.Solver{Gamma: 0.4, Alpha: 30}, 2, 80},
		{psca.Solver{Block: 7, Surrogate: solvers.Linearised, Alpha: 900}, 2, 7},
		{psca.Solver{Block: 7, Order: solvers.Random, Gamma: 0.3, Step: solvers.Diminishing, Decay: 0.1}, 1, 7},
	} {
		s := c.solver
		s.Preset = solvers.Paper
		replay := solvertest.Replay{Solver: s, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 12, Workers: c.workers}
		draws := replay.Draws(t)
		gamma := cmp.Or(s.Gamma, 0.9)
		x := make([]float64, f.Dim())
		replay.Follows(t, func() solvers.Point {
			order := make([]int, len(x))
			for i := range order {
				order[i] = i
				if s.Order == solvers.Random {
					other := draws.IntN(i + 1)
					order[i], order[other] = order[other], order[i]
				}
			}
			for block := range slices.Chunk(order, c.block) {
				gradient := f.Gradient(x)
				for _, j := range block {
					h := s.Alpha
					if s.Surrogate != solvers.Linearised {
						h += f.Curvature(j)
					}
					x[j] += gamma * (solvertest.Soft(x[j]-gradient[j]/h, lambda/h) - x[j])
				}
			}
			gamma *= 1 - s.Decay*gamma
			return solvers.Point{X: x}
		})
	}
}

func TestDefaultNeverRisesOnCorrelatedColumns(t *testing.T) {
	p := solvertest.NewSquares(testenv.NewRand(2).Correlated(60, 120, 0.95)).Problem(t, objective.L1{}, 0.3)
	want := solvertest.Converged(t, bcd.Solver{}, p, solvers.Settings{}).Objective
	for _, s := range []psca.Solver{{}, {Block: 120}, {Block: 30, Step: solvers.Constant}} {
		last := math.Inf(1)
		watch := solvers.RecorderFunc(func(at solvers.Progress) {
			value := at.Certify().Objective
			if value > last*(1+1e-12) {
				t.Errorf("%+v: epoch %d rises from %v to %v", s, at.Epoch, last, value)
			}
			last = value
		})
		result := solvertest.Converged(t, s, p, solvers.Settings{Workers: 2, Recorder: watch})
		testenv.Near(t, "the objective", result.Objective, want, 1e-7)
	}
}
