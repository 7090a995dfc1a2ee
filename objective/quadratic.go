package objective

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/cholesky"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Func is the caller's own differentiable function of x. It need not be convex.
type Func interface {
	// Dim returns the length of x.
	Dim() int
	// Eval returns the value at x and writes the gradient there to gradient.
	// It is called only within the problem's bounds, and must not change x.
	Eval(x, gradient []float64) float64
}

// Quadratic is the term ½xᵀQx + cᵀx.
type Quadratic struct {
	matrix *sparsemat.CSC
	linear []float64
	convex func() bool
}

// NewQuadratic builds the term; either q or c may be nil. Q must be symmetric
// up to rounding, and may be indefinite.
func NewQuadratic(q mat.Matrix, c []float64) (term *Quadratic, err error) {
	if q == nil && c == nil {
		return nil, errors.New("a quadratic term needs Q or c")
	}
	term = &Quadratic{linear: slices.Clone(c)}
	if q == nil {
		term.matrix, err = sparsemat.FromEntries(len(c), len(c), nil)
	} else {
		term.matrix, err = sparsemat.FromMatrix(q)
	}
	if err != nil {
		return nil, err
	}
	rows, cols := term.matrix.Dims()
	switch {
	case rows != cols:
		return nil, fmt.Errorf("the matrix Q is %d×%d; it must be square", rows, cols)
	case c == nil:
		term.linear = make([]float64, cols)
	case len(c) != cols:
		return nil, fmt.Errorf("the matrix Q is %d×%d but c has %d entries", rows, cols, len(c))
	}
	for j, v := range c {
		if !(math.Abs(v) <= largest) {
			return nil, fmt.Errorf("entry %d of c is %v; entries must be finite, and smaller than %g", j+1, v, largest)
		}
	}
	if term.matrix, err = symmetrised(term.matrix); err != nil {
		return nil, err
	}
	term.convex = sync.OnceValue(term.testConvex)
	return term, nil
}

// Matrix returns Q, which has no entries if the term is linear.
func (q *Quadratic) Matrix() *sparsemat.CSC { return q.matrix }

// Linear returns c, which must not be changed.
func (q *Quadratic) Linear() []float64 { return q.linear }

// Convex reports whether Q is positive semidefinite up to rounding. Above 2,000
// columns it is a search for negative curvature, which may miss a slight one.
func (q *Quadratic) Convex() bool { return q.convex() }

// symmetrised averages away differences that printing a symmetric Q can leave.
func symmetrised(q *sparsemat.CSC) (_ *sparsemat.CSC, err error) {
	const printing = 1e-9
	exact := true
	q.DoNonZero(func(i, j int, v float64) {
		twin := q.At(j, i)
		if v == twin && math.Abs(v) <= largest || err != nil {
			return
		}
		exact = false
		if size := max(math.Abs(v), math.Sqrt(math.Abs(q.At(i, i)*q.At(j, j)))); math.Abs(v) > largest {
			err = fmt.Errorf("entry (%d, %d) of Q is %g, too large to compute with; rescale Q", i+1, j+1, v)
		} else if math.Abs(v-twin) > printing*size {
			err = fmt.Errorf("the matrix Q is not symmetric: entry (%d, %d) is %g but (%d, %d) is %g; "+
				"give (Q + Qᵀ)/2, or mark a file that holds one triangle as symmetric", i+1, j+1, v, j+1, i+1, twin)
		}
	})
	if exact || err != nil {
		return q, err
	}
	var halves []sparsemat.Entry
	q.DoNonZero(func(i, j int, v float64) {
		halves = append(halves, sparsemat.Entry{Row: i, Col: j, Value: v / 2}, sparsemat.Entry{Row: j, Col: i, Value: v / 2})
	})
	n, _ := q.Dims()
	return sparsemat.FromEntries(n, n, halves)
}

// convexSlack is the negative curvature, relative to the diagonal, put down to rounding.
const convexSlack = 1e-7

func (q *Quadratic) testConvex() bool {
	n := len(q.linear)
	diagonal, others := make([]float64, n), make([]float64, n)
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
	if n > 2000 {
		return !q.findsNegativeCurvature(diagonal)
	}
	var factor cholesky.Factor
	factor.Resize(n)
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
	n, rng := len(diagonal), rand.New(rand.NewPCG(1, 1))
	residual, scaled, direction, product := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for j, d := range diagonal {
		residual[j] = rng.NormFloat64() * math.Sqrt(d)
	}
	previous := 1.0
	for range 200 {
		size := floats.Dot(residual, floats.DivTo(scaled, residual, diagonal))
		if size < 1e-20 {
			break
		}
		floats.AddScaledTo(direction, scaled, size/previous, direction)
		_ = q.matrix.MulVec(product, direction) // the sizes match
		floats.AddScaled(product, convexSlack, floats.MulTo(scaled, diagonal, direction))
		curvature := floats.Dot(direction, product)
		if curvature <= 0 {
			return true
		}
		floats.AddScaled(residual, -size/curvature, product)
		previous = size
	}
	return false
}
