package direct

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// lanczos solves (M + λI)·y = b for a positive semidefinite M and any λ. It makes
// M tridiagonal in a basis that starts from b, which is the same for every λ, and
// only as far as the accuracy needs.
type lanczos struct {
	multiply func(out, v []float64)
	stop     func() bool
	size     float64 // of b
	// basis is one vector ahead of the diagonal, unless it spans all that b reaches.
	basis            [][]float64
	diagonal, beside []float64
}

// newLanczos takes b over.
func newLanczos(multiply func(out, v []float64), b []float64, stop func() bool) *lanczos {
	l := &lanczos{multiply: multiply, stop: stop, size: floats.Norm(b, 2)}
	if l.size > 0 {
		floats.Scale(1/l.size, b)
	}
	l.basis = [][]float64{b}
	return l
}

func (l *lanczos) complete() bool { return len(l.basis) == len(l.diagonal) }

func (l *lanczos) extend() {
	const exhausted = 1e-15 // the share of a product that is only rounding
	last := l.basis[len(l.diagonal)]
	next := make([]float64, len(last))
	l.multiply(next, last)
	whole := floats.Norm(next, 2)
	l.diagonal = append(l.diagonal, kernel.Dot(next, last))
	// The two latest vectors hold nearly all of it. A pass over all removes the rounding.
	for _, vectors := range [][][]float64{l.basis[max(len(l.basis)-2, 0):], l.basis} {
		for _, v := range vectors {
			kernel.Axpy(-kernel.Dot(v, next), v, next)
		}
	}
	size := floats.Norm(next, 2)
	l.beside = append(l.beside, size)
	if size > exhausted*whole && len(l.basis) < len(next) {
		floats.Scale(1/size, next)
		l.basis = append(l.basis, next)
	}
}

// coefficients returns the solution in the basis, or nil if λ is lost in rounding.
func (l *lanczos) coefficients(lambda float64) []float64 {
	y := make([]float64, len(l.diagonal))
	pivots := make([]float64, len(y))
	for k, entry := range l.diagonal {
		pivots[k] = entry + lambda
		y[k] = l.size
		if k > 0 {
			ratio := l.beside[k-1] / pivots[k-1]
			pivots[k] -= ratio * l.beside[k-1]
			y[k] = -ratio * y[k-1]
		}
		if !(pivots[k] > 0 && entry <= costs.WorstRowCondition*lambda) {
			return nil
		}
	}
	after := 0.0
	for k := len(y) - 1; k >= 0; k-- {
		y[k] = (y[k] - l.beside[k]*after) / pivots[k]
		after = y[k]
	}
	return y
}

// solve leaves a residual of at most accuracy times λ·‖y‖. It returns nil if it cannot.
func (l *lanczos) solve(lambda, accuracy float64) []float64 {
	y := l.coefficients(lambda)
	for y != nil && !l.complete() {
		if last := len(y) - 1; last >= 0 && l.beside[last]*math.Abs(y[last]) <= accuracy*lambda*floats.Norm(y, 2) {
			break
		}
		if l.stop() {
			return nil
		}
		l.extend()
		y = l.coefficients(lambda)
	}
	if y == nil {
		return nil
	}
	solution := make([]float64, len(l.basis[0]))
	for k, weight := range y {
		kernel.Axpy(weight, l.basis[k], solution)
	}
	return solution
}
