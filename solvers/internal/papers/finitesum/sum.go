// Package finitesum is a data term as the row methods see it: a sum of one
// function a row, in a vector that holds the coefficients and then the intercept.
package finitesum

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// bytesOfRow is what a Sum, and a method on it, keep for each row beside its entries.
const bytesOfRow = 128

// Sum holds the rows that have weight, in a random order, so that any range of
// them is a fair batch.
type Sum struct {
	rows      []kernel.Column
	dim       int
	entries   int
	intercept bool // the last variable is in every row, without being stored

	loss            objective.Loss
	labels, weights []float64
	offsets         []float64 // added to the predictions
	roots           []float64 // of the bounds on the rows' weighted second derivatives
	scratch         []float64 // takes the second derivatives, which no method reads
}

// Refuse returns an error unless p is a data term with bounded curvature and a
// separable penalty.
func Refuse(solver string, p solvers.Problem) error {
	if err := run.Refuse(solver, p, run.NoData, run.Constraints, run.Groups, run.Quadratic, run.Func); err != nil {
		return err
	}
	return RefuseLoss(solver, p)
}

// RefuseLoss returns an error if p's loss has no bound on its curvature.
func RefuseLoss(solver string, p solvers.Problem) error {
	if math.IsInf(p.Data.CurvatureBound(), 0) {
		return run.Unsupported("%s needs a loss whose curvature has a known bound", solver)
	}
	return nil
}

// New lays out the run's data term by rows.
func New(r *run.Run) (*Sum, error) {
	data := r.Problem.Data
	matrix := (*storage.Matrix)(data.Matrix())
	if err := matrix.CheckTranspose(); err != nil {
		return nil, err
	}
	byRow := matrix.Transpose(r.Cores)
	if err := mem.Check("the data by rows", bytesOfRow*int64(len(data.Labels()))); err != nil {
		return nil, err
	}
	s := &Sum{dim: len(r.X), entries: matrix.NNZ(), intercept: data.HasIntercept(), loss: data.Loss()}
	if s.intercept {
		s.dim++
	}
	for _, i := range shuffledRows(data, r.Rand) {
		s.rows = append(s.rows, byRow.Vector(i))
		offset := 0.0
		if data.Offset() != nil {
			offset = data.Offset()[i]
		}
		s.describeRow(data, i, offset, data.CurvatureBound()*data.Weights()[i])
	}
	return s, nil
}

func shuffledRows(data *objective.Data, random *rand.Rand) []int {
	weights := data.Weights()
	return slices.DeleteFunc(random.Perm(len(weights)), func(i int) bool { return weights[i] == 0 })
}

// describeRow appends all that is known of the data's row i but its entries.
func (s *Sum) describeRow(data *objective.Data, i int, offset, curvature float64) {
	s.labels = append(s.labels, data.Labels()[i])
	s.weights = append(s.weights, data.Weights()[i])
	s.offsets = append(s.offsets, offset)
	s.roots = append(s.roots, math.Sqrt(curvature))
	s.scratch = append(s.scratch, 0)
}

// Rows returns the number of rows.
func (s *Sum) Rows() int { return len(s.rows) }

// Dim returns the number of variables.
func (s *Sum) Dim() int { return s.dim }

// Vector returns a point of the run that the sum was made from, as one vector.
func (s *Sum) Vector(point solvers.Point) []float64 {
	return slices.Concat(point.X, []float64{point.Intercept})[:s.dim]
}

// Write is the inverse of Vector.
func (s *Sum) Write(x []float64, point *solvers.Point) {
	copy(point.X, x)
	if s.intercept {
		point.Intercept = x[s.dim-1]
	}
}

// Predict returns row i's prediction at x.
func (s *Sum) Predict(i int, x []float64) float64 { return s.times(i, x) + s.offsets[i] }

func (s *Sum) times(i int, x []float64) float64 {
	if s.intercept {
		return s.rows[i].Dot(x) + x[s.dim-1]
	}
	return s.rows[i].Dot(x)
}

// AddRow adds a times row i to dst.
func (s *Sum) AddRow(i int, a float64, dst []float64) {
	s.rows[i].AddTo(a, dst)
	if s.intercept {
		dst[s.dim-1] += a
	}
}

// Slopes sets slope to the weighted derivatives of the loss of the rows from
// first on, whose predictions are z.
func (s *Sum) Slopes(first int, z, slope []float64) {
	last := first + len(z)
	s.loss.Eval(z, s.labels[first:last], s.weights[first:last], slope[:len(z)], s.scratch[first:last])
}

// Gradient sets gradient to that of rows [from, to) at x, and z and slope, which
// have an entry for each of those rows, to their predictions and slopes.
func (s *Sum) Gradient(from, to int, x, z, slope, gradient []float64) {
	for i := from; i < to; i++ {
		z[i-from] = s.Predict(i, x)
	}
	s.Slopes(from, z[:to-from], slope)
	clear(gradient)
	for i := from; i < to; i++ {
		s.AddRow(i, slope[i-from], gradient)
	}
}
