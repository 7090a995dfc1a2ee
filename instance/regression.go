package instance

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// asInPapers is least squares as the papers scale it.
func asInPapers(penalty objective.Penalty, lambda float64) model.Options {
	return model.Options{Loss: objective.Squared{}, SumLoss: true, NoIntercept: true, Standardize: new(false), Penalty: penalty, Lambda: lambda}
}

func nesterovLasso(s *source) *Instance { return nesterov(s, 1) }

// nesterov picks the optimal residual first, a unit vector, and scales the
// columns so that the Lasso's optimality conditions hold at λ.
func nesterov(s *source, lambda float64) *Instance {
	a := s.correlated(s.Rows, s.Cols, func() float64 { return 2*s.Float64() - 1 })
	residual := s.vector(s.Rows, s.Float64)
	floats.Scale(1/floats.Norm(residual, 2), residual)
	products, order := make([]float64, s.Cols), make([]int, s.Cols)
	for j := range products {
		products[j], order[j] = floats.Dot(a.column(j), residual), j
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(products[j]), math.Abs(products[i])) })
	x := make([]float64, s.Cols)
	for rank, j := range order {
		switch size := math.Abs(products[j]); {
		case rank < s.Nonzeros:
			floats.Scale(lambda/size, a.column(j))
			x[j] = math.Copysign(s.Float64()/math.Sqrt(float64(s.Nonzeros)), products[j])
		case size > 0.1: // dividing by a smaller one would make a huge column
			floats.Scale(lambda*s.Float64()/size, a.column(j))
		default:
			floats.Scale(lambda, a.column(j))
		}
	}
	matrix := a.matrix()
	y := s.observe(matrix, x, 0)
	floats.Add(y, residual)
	return &Instance{X: matrix, Y: y, Options: asInPapers(objective.L1{}, lambda), Optimum: 0.5 + lambda*floats.Norm(x, 1), Planted: x}
}

// nonconvexQuadratic is ‖Ax − b‖² − 500‖x‖² + 100‖x‖₁ on [−1, 1], with Nesterov's A and b for that λ.
func nonconvexQuadratic(s *source) *Instance {
	in := nesterov(s, 100)
	diagonal := make([]sparsemat.Entry, s.Cols)
	for j := range diagonal {
		diagonal[j] = sparsemat.Entry{Row: j, Col: j, Value: -1000}
	}
	q, _ := sparsemat.FromEntries(s.Cols, s.Cols, diagonal) // both are valid as built
	in.Options.Quadratic, _ = objective.NewQuadratic(q, nil)
	in.Options.Weights = slices.Repeat([]float64{2}, s.Rows)
	in.Options.Lower, in.Options.Upper, in.Optimum, in.Planted = []float64{-1}, []float64{1}, math.NaN(), nil
	return in
}

// constrainedSCAD is the recipe of Liu et al.: unit columns, five coefficients
// of 1, λ = 2. They do not say how b exceeds C·x; here it is by |N(0, 1)|.
func constrainedSCAD(s *source) *Instance {
	a, x := s.correlated(s.Rows, s.Cols, s.NormFloat64), make([]float64, s.Cols)
	for j := range x {
		if floats.Scale(1/floats.Norm(a.column(j), 2), a.column(j)); j < 5 {
			x[j] = 1
		}
	}
	matrix, c := a.matrix(), s.gaussian(s.Constraints, s.Cols).matrix()
	in := &Instance{X: matrix, Y: s.observe(matrix, x, s.Noise), Options: asInPapers(objective.SCAD{}, 2), Optimum: math.NaN(), Planted: x}
	b := s.observe(c, x, 0)
	for i := range b {
		b[i] += math.Abs(s.NormFloat64())
	}
	in.Options.Constraints = constraints.Set{A: c, B: b}
	return in
}

func constrainedLasso(s *source) *Instance {
	matrix, x := s.correlated(s.Rows, s.Cols, s.NormFloat64).matrix(), s.planted(s.sizeable)
	c := s.gaussian(s.Constraints, s.Cols).matrix()
	return &Instance{X: matrix, Y: s.observe(matrix, x, s.Noise), Optimum: math.NaN(), Planted: x,
		Options: model.Options{Loss: objective.Squared{}, NoIntercept: true, Penalty: objective.L1{}, Lambda: 0.05,
			Constraints: constraints.Set{A: c, B: s.observe(c, x, 1)}}}
}

func correlatedSCAD(s *source) *Instance {
	matrix, x := s.correlated(s.Rows, s.Cols, s.NormFloat64).matrix(), s.planted(s.sizeable)
	return &Instance{X: matrix, Y: s.observe(matrix, x, s.Noise), Optimum: math.NaN(), Planted: x,
		Options: model.Options{Loss: objective.Squared{}, Penalty: objective.SCAD{}, Lambda: 0.1}}
}

// lanYangPenalty is the penalty of both of Lan and Yang's experiments, with λ = 2.
var lanYangPenalty = objective.SmoothedSCAD{Gamma: 4, Epsilon: 1e-3}

// smoothedRegression is ‖Ax − b‖²/(2m) + (ρ/2)·Σp(x_j) with ρ = 0.01, times 2/ρ.
func smoothedRegression(s *source) *Instance {
	matrix, x := s.correlated(s.Rows, s.Cols, s.NormFloat64).matrix(), s.planted(s.NormFloat64)
	in := &Instance{X: matrix, Y: s.observe(matrix, x, s.Noise), Options: asInPapers(lanYangPenalty, 2), Optimum: math.NaN(), Planted: x}
	in.Options.Weights = slices.Repeat([]float64{200 / float64(s.Rows)}, s.Rows)
	return in
}

// sparseLogistic draws each row's columns by Zipf's law, as words are, and
// plants the signal among the commoner ones.
func sparseLogistic(s *source) *Instance {
	x := make([]float64, s.Cols)
	for _, j := range s.Perm(min(s.Cols, 4*s.Nonzeros))[:s.Nonzeros] {
		x[j] = 4 * s.sizeable()
	}
	const offset = 5 // flattens the head of the distribution
	span, y, lastRow := math.Log(float64(s.Cols)/offset+1), make([]float64, s.Rows), make([]int32, s.Cols)
	block := storage.Block{Major: make([]int32, 0, s.Rows*s.RowEntries), Value: make([]float64, 0, s.Rows*s.RowEntries)}
	for i := range y {
		score := s.Noise * s.NormFloat64()
		for count := 0; count < s.RowEntries; {
			j := min(int(offset*math.Expm1(span*s.Float64())), s.Cols-1)
			if lastRow[j] == int32(i+1) {
				continue
			}
			value := math.Ceil(1e4*(0.3+s.Float64())/math.Sqrt(float64(s.RowEntries))) / 1e4
			block.Major, block.Value = append(block.Major, int32(j)), append(block.Value, value)
			lastRow[j], score, count = int32(i+1), score+value*x[j], count+1
		}
		block.Ends, y[i] = append(block.Ends, len(block.Value)), math.Copysign(1, score)
	}
	matrix := (*sparsemat.CSC)(storage.Assemble(s.Cols, s.Rows, []storage.Block{block}, 1))
	return &Instance{X: matrix, Y: y, Options: model.Options{Loss: objective.Logistic{}, Penalty: objective.L1{}}, Optimum: math.NaN(), Planted: x}
}
