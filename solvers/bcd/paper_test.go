package bcd_test

import (
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

func TestPaperPresetIsPlainCoordinateDescent(t *testing.T) {
	const lambda, upper = 2, 0.7
	f := solvertest.NewSquares(testenv.NewRand(1).Correlated(20, 9, 0.8))
	p := f.Problem(t, objective.L1{}, lambda)
	p.Upper = []float64{upper}
	for _, order := range []solvers.Order{"", solvers.Random} {
		replay := solvertest.Replay{Solver: bcd.Solver{Preset: solvers.Paper, Order: order}, Problem: p, Epochs: 25}
		draws := replay.Draws(t)
		x := make([]float64, f.Dim())
		replay.Follows(t, func() solvers.Point {
			for j := range x {
				if order == solvers.Random {
					j = draws.IntN(len(x))
				}
				h := f.Curvature(j)
				x[j] = min(solvertest.Soft(x[j]-f.Gradient(x)[j]/h, lambda/h), upper)
			}
			return solvers.Point{X: x}
		})
	}
}
