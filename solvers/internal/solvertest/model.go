package solvertest

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/subproblem"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Model is the subproblem on every column of a problem, with its run.
type Model struct {
	*subproblem.Model
	Run *run.Run
}

// NewModel centres the model at x = 0.
func NewModel(t testing.TB, p solvers.Problem) Model {
	r, err := run.New(t.Context(), p, solvers.Settings{})
	testenv.Check(t, err)
	set := workset.NewSet(r.Units, r.Term.Members)
	testenv.Check(t, set.AdmitAll())
	m := Model{Model: subproblem.New(r.ModelConfig(set)), Run: r}
	m.MoveTo(make([]float64, len(r.X)))
	return m
}

// MoveTo centres the model at x.
func (m Model) MoveTo(x []float64) {
	copy(m.Run.X, x)
	m.Run.Measure()
	m.Recentre(subproblem.Centre{Scale: m.Run.Errors.Scale, Radius: math.Inf(1)})
}

// Weighted returns a problem with an intercept and uneven weights, one of them 0.
// Its penalty has uneven scales.
func Weighted(t testing.TB, x *mat.Dense, loss objective.Loss, penalty objective.Penalty, lambda float64) solvers.Problem {
	r := testenv.NewRand(seed)
	rows, cols := x.Dims()
	weights := r.Vector(rows)
	floats.Mul(weights, weights)
	floats.AddConst(0.1, weights)
	weights[1] = 0
	scales := make([]float64, cols)
	for j := range scales {
		scales[j] = 0.5 + r.Float64()
	}
	data, err := objective.NewData(x, testenv.Signs(r.Labels(x)), loss, objective.DataOptions{Weights: weights, Intercept: true})
	testenv.Check(t, err)
	return solvers.Problem{Data: data, Penalty: penalty, Lambda: lambda, PenaltyScales: scales}
}

// RidgeStep returns the end of one Newton step from a point of a [Weighted] problem
// with the L2 penalty, by a dense solve. For least squares that is the solution.
func RidgeStep(t testing.TB, p solvers.Problem, from solvers.Point) solvers.Point {
	rows, cols := p.Data.Matrix().Dims()
	a := mat.NewDense(rows, cols+1, nil) // with a column of ones
	a.Copy(p.Data.Matrix())
	for i := range rows {
		a.Set(i, cols, 1)
	}
	x := from.Clone().X
	x = append(x, from.Intercept)
	slope, curvature := make([]float64, rows), make([]float64, rows)
	p.Data.Loss().Eval(testenv.Times(a, x), p.Data.Labels(), p.Data.Weights(), slope, curvature)
	var weighted, hessian mat.Dense
	weighted.Apply(func(i, _ int, v float64) float64 { return curvature[i] * v }, a)
	hessian.Mul(a.T(), &weighted)
	gradient := testenv.Times(a.T(), slope)
	for j, scale := range p.PenaltyScales {
		ridge := p.Lambda * scale * scale
		hessian.Set(j, j, hessian.At(j, j)+ridge)
		gradient[j] += ridge * x[j]
	}
	var step mat.VecDense
	testenv.Check(t, step.SolveVec(&hessian, mat.NewVecDense(cols+1, gradient)))
	floats.Sub(x, step.RawVector().Data)
	return solvers.Point{X: x[:cols], Intercept: x[cols]}
}

// Same fails the test unless two vectors agree to a share of the second's largest entry.
func Same(t testing.TB, what string, got, want []float64, share float64) {
	t.Helper()
	distance := floats.Distance(got, want, math.Inf(1))
	if size := floats.Norm(want, math.Inf(1)); !(distance <= share*size) || floats.HasNaN(got) {
		t.Errorf("%s: off by %g, in entries of up to %g", what, distance, size)
	}
}

// OnFace returns the least point of a Lasso on the support of x, with its signs, by a dense solve.
func (f Squares) OnFace(t testing.TB, x []float64, lambda float64) []float64 {
	var support []int
	for j, v := range x {
		if v != 0 {
			support = append(support, j)
		}
	}
	a := mat.NewDense(len(f.Y), len(support), nil)
	for k, j := range support {
		a.SetCol(k, mat.Col(nil, j, f.A))
	}
	right := testenv.Times(a.T(), f.Y)
	for k, j := range support {
		right[k] -= math.Copysign(lambda, x[j])
	}
	var gram mat.Dense
	gram.Mul(a.T(), a)
	var solution mat.VecDense
	testenv.Check(t, solution.SolveVec(&gram, mat.NewVecDense(len(support), right)))
	least := make([]float64, len(x))
	for k, j := range support {
		least[j] = solution.AtVec(k)
	}
	return least
}
