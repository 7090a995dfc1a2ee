package objective

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/mem"
)

const (
	// convexSlack is the negative curvature, relative to the diagonal, put down to rounding.
	convexSlack = 1e-7
	// largestFactorised is the order up to which a dense factorisation decides.
	largestFactorised = 2000
	// convexityVectors is how many vectors of Q's order the test takes.
	convexityVectors = 6
)

func (q *Quadratic) testConvex() bool {
	n := len(q.linear)
	diagonal := make([]float64, n)
	others := make([]float64, n)
	q.matrix.DoNonZero(func(i, j int, v float64) {
		if i == j {
			diagonal[j] = v
		} else {
			others[j] += math.Abs(v)
		}
	})
	dominant := true
	for j, d := range diagonal {
		if d < 0 || d == 0 && others[j] > 0 {
			return false
		}
		dominant = dominant && d >= others[j]
		diagonal[j] = orDefault(d, 1)
	}
	if dominant {
		return true
	}
	if n > largestFactorised || mem.Check("factorising Q", wordSize*int64(n)*int64(n)) != nil {
		return !q.findsNegativeCurvature(diagonal)
	}
	return q.factorises(diagonal)
}

// factorises reports whether Q, with the slack on its diagonal, has a Cholesky factor.
func (q *Quadratic) factorises(diagonal []float64) bool {
	var factor cholesky.Factor
	factor.Resize(len(diagonal))
	q.matrix.DoNonZero(func(i, j int, v float64) {
		if i >= j {
			factor.Row(i)[j] = v
		}
	})
	for j, d := range diagonal {
		factor.Row(j)[j] += convexSlack * d
	}
	return factor.Decompose(func() bool { return false })
}

// findsNegativeCurvature runs conjugate gradients from a random vector, which
// meet a direction of negative curvature before they can converge.
func (q *Quadratic) findsNegativeCurvature(diagonal []float64) bool {
	const (
		mostSteps = 200
		solved    = 1e-20 // the squared residual, which starts near n
	)
	n := len(diagonal)
	residual := make([]float64, n)
	scaled := make([]float64, n)
	direction := make([]float64, n)
	product := make([]float64, n)
	rng := rand.New(rand.NewPCG(1, 1))
	for j, d := range diagonal {
		residual[j] = rng.NormFloat64() * math.Sqrt(d)
	}
	previous := 1.0
	for range mostSteps {
		floats.DivTo(scaled, residual, diagonal)
		size := floats.Dot(residual, scaled)
		if size < solved {
			break
		}
		floats.AddScaledTo(direction, scaled, size/previous, direction)
		_ = q.matrix.MulVec(product, direction) // the sizes match
		floats.MulTo(scaled, diagonal, direction)
		floats.AddScaled(product, convexSlack, scaled)
		curvature := floats.Dot(direction, product)
		if curvature <= 0 {
			return true
		}
		floats.AddScaled(residual, -size/curvature, product)
		previous = size
	}
	return false
}
