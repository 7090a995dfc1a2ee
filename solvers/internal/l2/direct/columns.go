package direct

import (
	"math"

	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// columnSpace is for least squares on tall data. It works in units in which the
// penalty is the same on every column.
type columnSpace struct {
	problem problem
	columns columns
	lanczos *lanczos
}

func (s *columnSpace) solve(lambdas []float64) (points []smooth.Point) {
	p := s.problem
	if s.lanczos == nil {
		b := make([]float64, len(s.columns.list))
		for i, j := range s.columns.list {
			b[i] = -p.Data.NullGradient()[j] * math.Sqrt(s.columns.inverseWeights[i])
		}
		s.lanczos = newLanczos(s.multiply, b, p.Stop)
	}
	for _, lambda := range lambdas {
		y := s.lanczos.solve(lambda, toleranceShare*p.Tolerance)
		if y == nil {
			break
		}
		x := s.coefficients(y)
		points = append(points, smooth.Point{X: x, Intercept: p.Data.NullIntercept() + p.Smooth.InterceptAlong(x)})
	}
	return points
}

func (s *columnSpace) coefficients(y []float64) []float64 {
	x := make([]float64, s.problem.Smooth.Dim())
	for i, j := range s.columns.list {
		x[j] = y[i] * math.Sqrt(s.columns.inverseWeights[i])
	}
	return x
}

func (s *columnSpace) multiply(out, y []float64) {
	x := s.coefficients(y)
	for i, j := range s.columns.list {
		out[i] = s.problem.Smooth.Covariance().Dot(j, x) * math.Sqrt(s.columns.inverseWeights[i])
	}
}
