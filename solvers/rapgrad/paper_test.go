package rapgrad_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/rapgrad"
)

// The problem is least squares with MCP. Component f_i is m times a row's loss
// plus the concave part of the penalty, and the kink is in the proximal step.
func TestPaperPresetIsRapGrad(t *testing.T) {
	const (
		m, n          = 8, 5
		lambda, gamma = 0.3, 2.0
		mu            = 1 / gamma
	)
	f := solvertest.NewSquares(testenv.NewRand(1).Matrix(m, n, 0.8))
	lipschitz := 0.0
	for i := range m {
		lipschitz = max(lipschitz, m*floats.Dot(f.A.RawRowView(i), f.A.RawRowView(i))+mu)
	}
	// (2.10) and (2.11).
	ratio := lipschitz / mu
	alpha := 1 - 2/(m*(math.Sqrt(1+16*(2+ratio)/m)+1))
	s := math.Ceil(-math.Log(6*(5+2*ratio)*max(1.2, ratio*ratio)) / math.Log(alpha))
	tau := 1/(m*(1-alpha)) - 1
	eta := alpha / (1 - alpha)

	for _, shorten := range []float64{1, 100} {
		solver := rapgrad.Solver{Preset: solvers.Paper, Shorten: shorten}
		epochs := int(2.5*s/shorten/m) + 2 // into the third outer loop
		replay := solvertest.Replay{Solver: solver, Problem: f.Problem(t, objective.MCP{Gamma: gamma}, lambda), Epochs: epochs}
		draws := replay.Draws(t)
		rows := draws.Perm(m)
		x, previous, centre := make([]float64, n), make([]float64, n), make([]float64, n)
		// psi is the gradient of f_i + μ‖u − centre‖².
		psi := func(i int, u []float64) []float64 {
			gradient := floats.ScaleTo(make([]float64, n), m*f.Residual(u)[rows[i]], f.A.RawRowView(rows[i]))
			for j, v := range u {
				gradient[j] += 2*mu*(v-centre[j]) - math.Copysign(min(math.Abs(v)/gamma, lambda), v)
			}
			return gradient
		}
		var u, y [m][]float64
		for i := range m {
			u[i] = make([]float64, n)
			y[i] = psi(i, u[i])
		}
		steps := 0.0
		replay.Follows(t, func() solvers.Point {
			for range m {
				i := draws.IntN(m)
				for j := range x {
					u[i][j] = (x[j] + alpha*(x[j]-previous[j]) + tau*u[i][j]) / (1 + tau) // (2.3), (2.4)
				}
				fresh := psi(i, u[i]) // (2.5)
				copy(previous, x)
				for j := range x {
					mean := fresh[j] - y[i][j] // (2.6)
					for _, gradient := range y {
						mean += gradient[j] / m
					}
					x[j] = solvertest.Soft(centre[j]+eta*x[j]-mean/mu, lambda/mu) / (1 + eta) // (2.7)
				}
				y[i] = fresh
				steps++
				if steps >= s/shorten {
					steps = 0
					copy(centre, x)
					copy(previous, x)
					for i := range m {
						y[i] = psi(i, u[i])
					}
				}
			}
			return solvers.Point{X: x}
		})
	}
}
