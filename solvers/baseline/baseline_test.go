package baseline_test

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/baseline"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
)

const lambda = 2

func TestAsynchronousBaselinesFollowTheirFormulas(t *testing.T) {
	const workers = 3
	f := solvertest.NewSquares(testenv.NewRand(1).Correlated(20, 9, 0.3))
	largest := 0.0
	for j := range f.Dim() {
		largest = max(largest, f.Curvature(j))
	}
	whole := spectral.Largest(f.Dim(), func(v, out []float64) { copy(out, testenv.Times(f.A.T(), testenv.Times(f.A, v))) })
	for _, c := range []struct {
		solver      solvers.Solver
		step, share float64
	}{
		{baseline.AsySPCD{Gamma: 0.5, Simulate: workers}, 0.5 / largest, 1},
		{baseline.ARock{Eta: 0.6, Simulate: workers}, 1.9 / whole, 0.6},
	} {
		replay := solvertest.Replay{Solver: c.solver, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 15}
		draws := replay.Draws(t)
		x := make([]float64, f.Dim())
		replay.Follows(t, func() solvers.Point {
			for range len(x) / workers {
				stale := slices.Clone(x)
				for range workers {
					j := draws.IntN(len(x))
					x[j] = stale[j] - c.share*(stale[j]-solvertest.Soft(stale[j]-c.step*f.Gradient(stale)[j], c.step*lambda))
				}
			}
			return solvers.Point{X: x}
		})
	}
}

// largestRowLipschitz returns the L of the papers, whose f is the mean of its rows.
func largestRowLipschitz(f solvertest.Squares) (lipschitz float64) {
	for i := range f.Y {
		lipschitz = max(lipschitz, float64(len(f.Y))*floats.Dot(f.A.RawRowView(i), f.A.RawRowView(i)))
	}
	return lipschitz
}

func TestPaperPresetOfSVRG(t *testing.T) {
	const rows = 27
	f := solvertest.NewSquares(testenv.NewRand(2).Matrix(rows, 6, 0.8))
	step := 1 / (9 * largestRowLipschitz(f)) // 9 is m^(2/3)
	replay := solvertest.Replay{Solver: baseline.SVRG{Preset: solvers.Paper}, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 12}
	draws := replay.Draws(t)
	order := draws.Perm(rows)
	x := make([]float64, f.Dim())
	var snapshot []float64
	replay.Follows(t, func() solvers.Point {
		if snapshot == nil {
			snapshot = slices.Clone(x)
			return solvers.Point{X: x}
		}
		for range rows {
			i := order[draws.IntN(rows)]
			estimate := f.Gradient(snapshot)
			floats.AddScaled(estimate, rows*(f.Residual(x)[i]-f.Residual(snapshot)[i]), f.A.RawRowView(i))
			for j, g := range estimate {
				x[j] = solvertest.Soft(x[j]-step*g, step*lambda)
			}
		}
		snapshot = nil
		return solvers.Point{X: x}
	})
}

func TestPaperPresetOfAG(t *testing.T) {
	f := solvertest.NewSquares(testenv.NewRand(3).Matrix(15, 6, 0.8))
	beta := 1 / (2 * largestRowLipschitz(f))
	x, aggregate, middle := make([]float64, f.Dim()), make([]float64, f.Dim()), make([]float64, f.Dim())
	k := 0.0
	replay := solvertest.Replay{Solver: baseline.AG{Preset: solvers.Paper}, Problem: f.Problem(t, objective.L1{}, lambda), Epochs: 30}
	replay.Follows(t, func() solvers.Point {
		k++
		alpha := 2 / (k + 1)
		long := (1 + alpha/4) * beta
		for j := range middle {
			middle[j] = (1-alpha)*aggregate[j] + alpha*x[j]
		}
		for j, g := range f.Gradient(middle) {
			x[j] = solvertest.Soft(x[j]-long*g, long*lambda)
			aggregate[j] = solvertest.Soft(middle[j]-beta*g, beta*lambda)
		}
		return solvers.Point{X: aggregate}
	})
}

func TestADMMFollowsItsFormulas(t *testing.T) {
	const rows, cols, rho = 3, 5, 4
	r := testenv.NewRand(4)
	a := r.Matrix(rows, cols, 1)
	b := r.Vector(rows)
	var whole mat.Dense
	whole.Augment(a, mat.NewDiagDense(rows, slices.Repeat([]float64{1}, rows)))
	p := solvers.Problem{Penalty: objective.L2{}, Lambda: lambda, Constraints: constraints.Set{Aeq: &whole, Beq: b}}
	replay := solvertest.Replay{Solver: baseline.ADMM{Rho: rho}, Problem: p, Epochs: 20}
	draws := replay.Draws(t)
	x := append(make([]float64, cols), b...)
	y := floats.ScaleTo(make([]float64, rows), -lambda, b)
	residual := solvertest.Squares{A: &whole, Y: b}.Residual
	minimise := func(j int) {
		estimate := floats.AddScaledTo(make([]float64, rows), y, rho, residual(x))
		x[j] -= (lambda*x[j] + testenv.Times(whole.T(), estimate)[j]) / (lambda + rho*mat.Dot(whole.ColView(j), whole.ColView(j)))
	}
	replay.Follows(t, func() solvers.Point {
		for range cols + 1 {
			if j := draws.IntN(cols + 1); j < cols {
				minimise(j)
				continue
			}
			for row := range rows {
				minimise(cols + row)
			}
			floats.AddScaled(y, rho, residual(x))
		}
		return solvers.Point{X: x}
	})
}

// The nearest point of the simplex is the target less a constant, cut off at 0.
func TestLagrangianMethodsProjectOnTheSimplex(t *testing.T) {
	f := solvertest.Squares{A: mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}), Y: []float64{1.2, 0.8, -0.5}}
	p := f.Problem(t, nil, 0)
	p.Constraints = constraints.Set{
		A: mat.NewDense(1, 3, []float64{0, 0, -1}), B: []float64{0},
		Aeq: mat.NewDense(1, 3, []float64{1, 1, 1}), Beq: []float64{1},
	}
	for _, solver := range []solvers.Solver{baseline.IALM{}, baseline.IALM{Rho: 0.01}, baseline.LADMM{}, baseline.LADMM{Rho: 100}} {
		result := solvertest.Converged(t, solver, p, solvers.Settings{Tolerance: 1e-9})
		if !floats.EqualApprox(result.X, []float64{0.7, 0.3, 0}, 1e-7) || !floats.EqualApprox(result.Multipliers, []float64{1, 0.5}, 1e-6) {
			t.Errorf("%s %+v ends at %+v", solver.Name(), solver, result.Point)
		}
	}
}
