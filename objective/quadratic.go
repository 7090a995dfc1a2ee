package objective

import (
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Quadratic is the term ½xᵀQx + cᵀx.
type Quadratic struct {
	matrix *sparsemat.CSC
	linear []float64
	convex func() bool
}

// NewQuadratic builds the term; either q or c may be nil. Q must be symmetric
// up to rounding, and may be indefinite.
func NewQuadratic(q mat.Matrix, c []float64) (_ *Quadratic, err error) {
	defer parallel.Recover(&err)
	matrix, err := squareMatrix(q, c)
	if err != nil {
		return nil, err
	}
	for j, v := range c {
		if !(math.Abs(v) <= largest) {
			return nil, notice.BadValue.Errorf("entry %d of c is %v; entries must be finite, and smaller than %g", j+1, v, largest)
		}
	}
	// Convex cannot fail, so its room is asked for here too.
	n, _ := matrix.Dims()
	if err := mem.Check(fmt.Sprintf("a quadratic term of order %d", n), wordSize*(1+convexityVectors)*int64(n)); err != nil {
		return nil, err
	}
	matrix, err = symmetrised(matrix)
	if err != nil {
		return nil, err
	}
	term := &Quadratic{matrix: matrix, linear: make([]float64, n)}
	copy(term.linear, c)
	term.convex = sync.OnceValue(term.testConvex)
	return term, nil
}

// squareMatrix returns Q, with no entries if it is nil, after checking its size against c.
func squareMatrix(q mat.Matrix, c []float64) (*sparsemat.CSC, error) {
	if q == nil && c == nil {
		return nil, notice.BadOption.Errorf("a quadratic term needs Q or c")
	}
	if q == nil {
		return sparsemat.FromEntries(len(c), len(c), nil)
	}
	matrix, err := sparsemat.FromMatrix(q)
	if err != nil {
		return nil, err
	}
	rows, cols := matrix.Dims()
	switch {
	case rows != cols:
		return nil, notice.BadSize.Errorf("the matrix Q is %d×%d; it must be square", rows, cols)
	case c != nil && len(c) != cols:
		return nil, notice.BadSize.Errorf("the matrix Q is %d×%d but c has %d entries", rows, cols, len(c))
	}
	return matrix, nil
}

// Matrix returns Q, which has no entries if the term is linear.
func (q *Quadratic) Matrix() *sparsemat.CSC { return q.matrix }

// Linear returns c, which must not be changed.
func (q *Quadratic) Linear() []float64 { return q.linear }

// Convex reports whether Q is positive semidefinite up to rounding. Above 2,000
// columns it is a search for negative curvature, which may miss a slight one.
func (q *Quadratic) Convex() bool { return q.convex == nil || q.convex() }

// symmetrised averages away differences that printing a symmetric Q can leave.
func symmetrised(q *sparsemat.CSC) (*sparsemat.CSC, error) {
	var failure error
	exact := true
	q.DoNonZero(func(i, j int, v float64) {
		if failure != nil || v == q.At(j, i) && math.Abs(v) <= largest {
			return
		}
		exact = false
		failure = checkEntry(q, i, j)
	})
	if exact || failure != nil {
		return q, failure
	}
	const entryWords = 8 // in the list, and on its way into a matrix
	count := 2 * q.NNZ()
	if err := mem.Check("making Q symmetric", wordSize*entryWords*int64(count)); err != nil {
		return nil, err
	}
	halves := make([]sparsemat.Entry, 0, count)
	q.DoNonZero(func(i, j int, v float64) {
		halves = append(halves, sparsemat.Entry{Row: i, Col: j, Value: v / 2}, sparsemat.Entry{Row: j, Col: i, Value: v / 2})
	})
	n, _ := q.Dims()
	return sparsemat.FromEntries(n, n, halves)
}

// checkEntry refuses an entry that is too large, or too far from its twin.
func checkEntry(q *sparsemat.CSC, i, j int) error {
	const printing = 1e-9 // the relative error of a number printed in short
	v, twin := q.At(i, j), q.At(j, i)
	if math.Abs(v) > largest {
		return notice.BadValue.Errorf("entry (%d, %d) of Q is %g, too large to compute with; rescale Q", i+1, j+1, v)
	}
	size := max(math.Abs(v), math.Sqrt(math.Abs(q.At(i, i)*q.At(j, j))))
	if math.Abs(v-twin) > printing*size {
		return notice.BadValue.Errorf("the matrix Q is not symmetric: entry (%d, %d) is %g but (%d, %d) is %g; "+
			"give (Q + Qᵀ)/2, or mark a file that holds one triangle as symmetric", i+1, j+1, v, j+1, i+1, twin)
	}
	return nil
}
