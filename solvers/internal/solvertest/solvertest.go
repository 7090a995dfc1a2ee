// Package solvertest holds what the solvers' tests share: small dense problems,
// and the means to compare a solver with a transcription of its paper.
package solvertest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

const (
	seed = 7
	// unreachable is a tolerance that keeps a solver going for all its epochs.
	unreachable = 1e-15
	// agreement is what rounding may put between two forms of one algorithm.
	agreement = 1e-9
)

// Squares is f = ½‖Ax − y‖², evaluated from nothing on every call.
type Squares struct {
	A *mat.Dense
	Y []float64
}

// NewSquares returns a problem on the matrix, with noisy labels.
func NewSquares(a *mat.Dense) Squares { return Squares{A: a, Y: testenv.NewRand(seed).Labels(a)} }

// Dim returns the number of coefficients.
func (f Squares) Dim() int { return f.A.RawMatrix().Cols }

// Residual returns Ax − y.
func (f Squares) Residual(x []float64) []float64 {
	residual := testenv.Times(f.A, x)
	floats.Sub(residual, f.Y)
	return residual
}

// Gradient returns ∇f.
func (f Squares) Gradient(x []float64) []float64 { return testenv.Times(f.A.T(), f.Residual(x)) }

// Curvature returns the second derivative in coefficient j.
func (f Squares) Curvature(j int) float64 { return mat.Dot(f.A.ColView(j), f.A.ColView(j)) }

// Lasso returns f + λ‖x‖₁.
func (f Squares) Lasso(x []float64, lambda float64) float64 {
	residual := f.Residual(x)
	return floats.Dot(residual, residual)/2 + lambda*floats.Norm(x, 1)
}

// Problem returns f plus a penalty, for a solver.
func (f Squares) Problem(t testing.TB, penalty objective.Penalty, lambda float64) solvers.Problem {
	data, err := objective.NewData(f.A, f.Y, objective.Squared{}, objective.DataOptions{Sum: true})
	testenv.Check(t, err)
	return solvers.Problem{Data: data, Penalty: penalty, Lambda: lambda}
}

// Soft moves v towards 0 by threshold, stopping there.
func Soft(v, threshold float64) float64 { return math.Copysign(max(math.Abs(v)-threshold, 0), v) }

// Replay is a solver's run on a problem, to be set against a transcription.
type Replay struct {
	Solver  solvers.Solver
	Problem solvers.Problem
	Epochs  int
	Workers int // 0 means 1
}

func (r Replay) settings() solvers.Settings {
	return solvers.Settings{Seed: seed, Workers: max(r.Workers, 1), MaxEpochs: r.Epochs, Tolerance: unreachable}
}

// Draws returns the random numbers that the solver gets.
func (r Replay) Draws(t testing.TB) *rand.Rand {
	started, err := run.New(t.Context(), r.Problem, r.settings())
	testenv.Check(t, err)
	return started.Rand
}

// Follows fails the test unless the solver's point after every epoch is the one
// that epoch returns. Multipliers are compared if it returns any.
func (r Replay) Follows(t testing.TB, epoch func() solvers.Point) solvers.Result {
	t.Helper()
	var points []solvers.Point
	settings := r.settings()
	settings.Recorder = solvers.RecorderFunc(func(p solvers.Progress) { points = append(points, p.Point.Clone()) })
	result, err := r.Solver.Solve(t.Context(), r.Problem, settings)
	testenv.Check(t, err)
	if len(points) != r.Epochs+1 {
		t.Fatalf("%+v: %s after %d epochs, want %d", r.Solver, result.Status, len(points)-1, r.Epochs)
	}
	if slices.Equal(points[1].X, points[r.Epochs].X) {
		t.Fatalf("%+v does not move, so the comparison shows nothing", r.Solver)
	}
	for number, got := range points[1:] {
		want := epoch()
		sameMultipliers := want.Multipliers == nil || floats.EqualApprox(got.Multipliers, want.Multipliers, agreement)
		if !sameMultipliers || !floats.EqualApprox(got.X, want.X, agreement) {
			t.Fatalf("%+v after epoch %d:\n got %v\nwant %v", r.Solver, number+1, got, want)
		}
	}
	return result
}

// Converged returns the solver's result, and ends the test unless it is certified.
func Converged(t testing.TB, solver solvers.Solver, p solvers.Problem, settings solvers.Settings) solvers.Result {
	t.Helper()
	result, err := solver.Solve(t.Context(), p, settings)
	testenv.Check(t, err)
	if result.Status != solvers.Converged {
		t.Fatalf("%s %+v: %s after %d epochs: %+v", solver.Name(), solver, result.Status, result.Epochs, result.Certificate)
	}
	return result
}
