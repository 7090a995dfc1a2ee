package solvertest_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/bcd"
	"github.com/sparsefit/sparsefit/solvers/internal/solvertest"
	"github.com/sparsefit/sparsefit/solvers/primaldual"
	"github.com/sparsefit/sparsefit/solvers/rapdual"
	"github.com/sparsefit/sparsefit/solvers/rapgrad"
)

// scaled are the solvers that have a working set of their own, apart from that of proximal Newton.
var scaled = []solvers.Solver{primaldual.Solver{}, rapgrad.Solver{}, rapdual.Solver{}}

// agreeWithDescent fails the test unless each finds the optimum.
func agreeWithDescent(t *testing.T, p solvers.Problem, settings solvers.Settings) {
	t.Helper()
	want := solvertest.Converged(t, bcd.Solver{}, p, solvers.Settings{Tolerance: 1e-8}).Objective
	for _, solver := range scaled {
		testenv.Near(t, solver.Name(), solvertest.Converged(t, solver, p, settings).Objective, want, 1e-6)
	}
}

// standardised returns an L1 problem at a share of λmax.
func standardised(t *testing.T, x *mat.Dense, y []float64, loss objective.Loss, weights []float64, share float64) solvers.Problem {
	data, err := objective.NewData(x, y, loss, objective.DataOptions{Intercept: true, Weights: weights})
	testenv.Check(t, err)
	p := solvers.Problem{Data: data, Penalty: objective.L1{}}
	for j, gradient := range data.NullGradient() {
		_, norm := data.Column(j)
		scale := cmp.Or(norm, 1)
		p.PenaltyScales = append(p.PenaltyScales, scale)
		p.Lambda = max(p.Lambda, share*math.Abs(gradient)/scale)
	}
	return p
}

// raw returns correlated columns in units from 1e-3 to 1e5, most of them far from 0, and their labels.
func raw(seed, rows, cols int) (*mat.Dense, []float64) {
	r := testenv.NewRand(seed)
	x := r.Correlated(rows, cols, 0.9)
	y := r.Labels(x)
	x.Apply(func(_, j int, v float64) float64 { return (v + float64(j%3)*100) * math.Pow(10, float64(j%9-3)) }, x)
	return x, y
}

func TestRawCorrelatedColumns(t *testing.T) {
	for _, shape := range [][2]int{{300, 30}, {40, 300}} {
		x, y := raw(1, shape[0], shape[1])
		for _, loss := range []objective.Loss{objective.Squared{}, objective.Huber{Delta: 0.5}} {
			agreeWithDescent(t, standardised(t, x, y, loss, nil, 0.01), solvers.Settings{})
		}
		for _, loss := range []objective.Loss{objective.Logistic{}, objective.SquaredHinge{}} {
			agreeWithDescent(t, standardised(t, x, testenv.Signs(y), loss, nil, 0.01), solvers.Settings{})
		}
	}
}

// At the start the loss is flat in every row, so that its curvature there misleads.
func TestFarStartsIdleColumnsAndBounds(t *testing.T) {
	const rows, cols = 80, 24
	r := testenv.NewRand(2)
	x := r.Matrix(rows, cols, 0.3)
	y := testenv.Signs(r.Labels(x))
	x.SetCol(cols-1, slices.Repeat([]float64{7}, rows))
	x.SetCol(cols-2, make([]float64, rows))
	weights := slices.Repeat([]float64{1, 0, 3, 0.5}, rows/4)
	p := standardised(t, x, y, objective.Logistic{}, weights, 0.05)
	start := solvers.Point{X: slices.Repeat([]float64{30}, cols), Intercept: 50}
	agreeWithDescent(t, p, solvers.Settings{Start: &start, MaxEpochs: 5000})

	// Coefficients that rest on a bound leave the working set, but not the predictions.
	p.Lower = slices.Repeat([]float64{0.2, -0.1, -5}, cols/3)
	agreeWithDescent(t, p, solvers.Settings{MaxEpochs: 5000})

	// Only the intercept has to move.
	p = standardised(t, x, y, objective.Logistic{}, weights, 2)
	agreeWithDescent(t, p, solvers.Settings{Start: &solvers.Point{X: make([]float64, cols), Intercept: 3}, MaxEpochs: 5000})
}

func TestPublicData(t *testing.T) {
	for _, c := range []struct {
		file            string
		lambda, optimum float64 // by CVXOPT
		epochs          int
	}{
		{"leukemia.svm.zst", 0.01, 0.0680893548879, 3000},
		{"a9a.bz2", 0.0005, 0.336822240335, 1000},
		{"rcv1.svm.zst", 0.000067, 0.218704354212, 300},
	} {
		file, err := libsvm.ReadFile(testenv.Data(t, "libsvm/"+c.file))
		testenv.Check(t, err)
		floats.AddConst(-(floats.Min(file.Y)+floats.Max(file.Y))/2, file.Y)
		data, err := objective.NewData(file.X, testenv.Signs(file.Y), objective.Logistic{}, objective.DataOptions{Intercept: true})
		testenv.Check(t, err)
		p := solvers.Problem{Data: data, Penalty: objective.L1{}, Lambda: c.lambda}
		for _, solver := range scaled {
			result := solvertest.Converged(t, solver, p, solvers.Settings{MaxEpochs: c.epochs})
			testenv.Near(t, solver.Name()+" on "+c.file, result.Objective, c.optimum, 1e-7)
		}
	}
}
