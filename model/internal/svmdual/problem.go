package svmdual

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/hingeray"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The memory that one λ needs beside the solver's, in vectors of each length.
// Transposing takes up to four words for each entry.
const (
	rowVectors     = 16 + historyLength
	columnVectors  = 5
	transposeWords = 4
)

// Size returns about the memory that the dual of a problem on this data takes.
func Size(x *sparsemat.CSC) mem.Words {
	rows, _ := x.Dims()
	return mem.Vectors(transposeWords, x.NNZ()) + mem.Vectors(rowVectors, rows)
}

// dualProblem is the dual of a hinge problem, and the way back from it.
type dualProblem struct {
	primal     solvers.Problem
	problem    solvers.Problem // the dual, at the primal's λ
	transposed *sparsemat.CSC
	// inverseWeights has 1/(λ·v·s²) for each coefficient.
	inverseWeights []float64
	workers        int
}

func newDualProblem(primal solvers.Problem, workers int) (*dualProblem, error) {
	matrix := primal.Data.Matrix()
	rows, _ := matrix.Dims()
	if err := mem.Reserve("transposing the data for the hinge loss", mem.Vectors(transposeWords, matrix.NNZ())+mem.Vectors(2, rows)); err != nil {
		return nil, err
	}
	transposed := linear.Storage(matrix).Transpose(parallel.Cores(workers))
	return &dualProblem{primal: primal, transposed: (*sparsemat.CSC)(transposed), workers: workers}, nil
}

func (d *dualProblem) setLambda(lambda float64) error {
	data := d.primal.Data
	rows, cols := data.Matrix().Dims()
	if err := mem.Reserve("the dual of the hinge loss", mem.Vectors(rowVectors, rows)+mem.Vectors(columnVectors, cols)); err != nil {
		return err
	}
	d.primal.Lambda = lambda
	if err := d.findInverseWeights(cols); err != nil {
		return err
	}

	dual := solvers.Problem{Lower: make([]float64, rows), Upper: make([]float64, rows)}
	cost := make([]float64, rows)
	for i, y := range data.Labels() {
		end := y * data.Weights()[i]
		dual.Lower[i] = min(end, 0)
		dual.Upper[i] = max(end, 0)
		cost[i] = -y
	}
	if data.HasIntercept() {
		ones := storage.FromFull(1, rows, slices.Repeat([]float64{1}, rows))
		dual.Constraints = constraints.Set{Aeq: (*sparsemat.CSR)(ones), Beq: []float64{0}}
	}
	var err error
	options := objective.DataOptions{Weights: d.inverseWeights, Sum: true, Workers: d.workers}
	dual.Data, err = objective.NewData(d.transposed, make([]float64, cols), objective.Squared{}, options)
	if err != nil {
		return fmt.Errorf("in the dual, whose columns are the rows: %w", err)
	}
	dual.Quadratic, err = objective.NewQuadratic(nil, cost)
	d.problem = dual
	return err
}

func (d *dualProblem) findInverseWeights(cols int) error {
	term, err := terms.Problem(d.primal).Term(cols)
	if err != nil {
		return err
	}
	d.inverseWeights = make([]float64, cols)
	for j := range d.inverseWeights {
		c := term.Coordinate(j)
		switch {
		case c.Bounded(): // it is held at 0
		case c.Lambda == 0:
			return notice.BadOption.Errorf("the hinge loss needs lambda, and every penalty weight, above 0")
		case c.Scale > 0:
			d.inverseWeights[j] = 1 / (c.Lambda * c.Scale * c.Scale)
		}
	}
	return nil
}

// coefficients returns the x that belongs to α, and its penalty.
func (d *dualProblem) coefficients(alpha []float64) (x []float64, penalty float64) {
	x = make([]float64, len(d.inverseWeights))
	_ = d.transposed.MulVec(x, alpha) // the sizes are the dual's
	for j, sum := range x {
		x[j] = sum * d.inverseWeights[j]
		penalty += sum * x[j] / 2
	}
	return x, penalty
}

// theta returns the dual variables of α, within their bounds: only then do they prove anything.
func (d *dualProblem) theta(alpha []float64) []float64 {
	data := d.primal.Data
	theta := make([]float64, len(alpha))
	for i, a := range alpha {
		theta[i] = min(max(data.Labels()[i]*a, 0), data.Weights()[i])
	}
	return theta
}

func (d *dualProblem) primalPoint(dual solvers.Point) solvers.Point {
	point := solvers.Point{Multipliers: d.theta(dual.X)}
	point.X, _ = d.coefficients(dual.X)
	if len(dual.Multipliers) > 0 {
		point.Intercept = dual.Multipliers[0]
	}
	return point
}

// certify measures the gap between a primal point and its θ, from the data.
func (d *dualProblem) certify(point solvers.Point) solvers.Certificate {
	c := solvers.Certificate{Objective: d.objective(point)}
	c.Gap = max(c.Objective-d.bound(point.Multipliers), 0)
	if c.Gap != 0 {
		c.KKT = c.Gap / c.Objective
	}
	return c
}

// products returns a_i·x for each row.
func (d *dualProblem) products(x []float64) []float64 {
	z := make([]float64, len(d.primal.Data.Labels()))
	_ = d.primal.Data.Matrix().MulVec(z, x) // the sizes are the problem's
	return z
}

func (d *dualProblem) penalty(x []float64) (sum float64) {
	for j, v := range x {
		if v != 0 {
			sum += v * v / (2 * d.inverseWeights[j])
		}
	}
	return sum
}

// objective is the primal's.
func (d *dualProblem) objective(point solvers.Point) float64 {
	data := d.primal.Data
	z := d.products(point.X)
	floats.AddConst(point.Intercept, z)
	slope := make([]float64, len(z))
	curvature := make([]float64, len(z))
	return data.Loss().Eval(z, data.Labels(), data.Weights(), slope, curvature) + d.penalty(point.X)
}

// bound returns the value that θ proves the primal cannot go below.
func (d *dualProblem) bound(theta []float64) float64 {
	y := d.primal.Data.Labels()
	alpha := floats.MulTo(make([]float64, len(y)), y, theta)
	if d.primal.Data.HasIntercept() {
		balance(alpha, floats.Sum(theta))
	}
	_, penalty := d.coefficients(alpha)
	return floats.Dot(y, alpha) - penalty
}

// balance scales the heavier class down until α, whose sizes add up to total, adds up to 0.
func balance(alpha []float64, total float64) {
	excess := floats.Sum(alpha)
	factor := (total - math.Abs(excess)) / (total + math.Abs(excess))
	for i, a := range alpha {
		if a > 0 && excess > 0 || a < 0 && excess < 0 {
			alpha[i] *= factor
		}
	}
}

// bestAlong returns the primal point of an α that need not balance the classes:
// the best multiple of its x, with the best intercept.
func (d *dualProblem) bestAlong(alpha []float64) solvers.Point {
	data := d.primal.Data
	point := solvers.Point{Multipliers: d.theta(alpha)}
	if data.HasIntercept() {
		// As if the columns were centred. Otherwise their means, times the imbalance, swamp x.
		excess := floats.Sum(alpha) / floats.Sum(data.Weights())
		alpha = floats.AddScaledTo(make([]float64, len(alpha)), alpha, -excess, data.Weights())
	}
	x, penalty := d.coefficients(alpha)
	scale, intercept := hingeray.Best(data, d.products(x), penalty)
	floats.Scale(scale, x)
	point.X = x
	point.Intercept = intercept
	return point
}
