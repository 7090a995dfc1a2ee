package instance

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
)

// basisPursuit has Gaussian rows of unit norm. With enough of them for the
// support, the planted x is the solution but for a negligible chance.
func basisPursuit(s *source) *Instance {
	a, x := s.gaussian(s.Rows, s.Cols), s.planted(s.NormFloat64)
	squares := make([]float64, s.Rows)
	for i, v := range a.values {
		squares[i%s.Rows] += v * v
	}
	for i := range a.values {
		a.values[i] /= math.Sqrt(squares[i%s.Rows])
	}
	matrix, k := a.matrix(), float64(s.Nonzeros)
	in := &Instance{Optimum: math.NaN(), Planted: x,
		Options: model.Options{Penalty: objective.L1{}, Lambda: 1, Constraints: constraints.Set{Aeq: matrix, Beq: s.observe(matrix, x, 0)}}}
	if float64(s.Rows) > 2*k*math.Log(float64(s.Cols)/k)+1.5*k+10 {
		in.Optimum = floats.Norm(x, 1)
	}
	return in
}

// besideIdentity makes the last columns of a the identity.
func besideIdentity(a dense) dense {
	for i := range a.rows {
		column := a.column(a.cols - a.rows + i)
		clear(column)
		column[i] = 1
	}
	return a
}

// nonnegativeQP has Q = HHᵀ with Gaussian H, and Aeq = [B I] with b ≥ 0, which makes it feasible.
func nonnegativeQP(s *source) *Instance {
	var q mat.SymDense
	q.SymOuterK(1, mat.NewDense(s.Cols, s.Cols, s.gaussian(s.Cols, s.Cols).values))
	quadratic, _ := objective.NewQuadratic(mat.DenseCopyOf(&q), s.vector(s.Cols, s.NormFloat64)) // valid as built
	set := constraints.Set{Aeq: besideIdentity(s.gaussian(s.Rows, s.Cols)).matrix(), Beq: s.vector(s.Rows, s.Float64)}
	return &Instance{Optimum: math.NaN(), Options: model.Options{Quadratic: quadratic, Lower: []float64{0}, Constraints: set}}
}

// compressedSensing has columns that are a tenth full, beside the identity.
func compressedSensing(s *source) *Instance {
	a := s.gaussian(s.Rows, s.Cols)
	for i := range a.values {
		if s.Float64() >= 0.1 {
			a.values[i] = 0
		}
	}
	matrix, x := besideIdentity(a).matrix(), s.planted(s.NormFloat64)
	return &Instance{Optimum: math.NaN(), Planted: x,
		Options: model.Options{Penalty: lanYangPenalty, Lambda: 2, Constraints: constraints.Set{Aeq: matrix, Beq: s.observe(matrix, x, 0)}}}
}
