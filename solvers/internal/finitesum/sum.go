// Package finitesum is a data term as the row methods see it: a sum of one
// function a row, in a vector that holds the coefficients and then the intercept.
package finitesum

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/spectral"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Sum holds the rows that have weight, in a random order, so that any range of
// them is a fair batch.
type Sum struct {
	*run.Run
	Rows []kernel.Column
	// Dim counts the coefficients, and the intercept if there is one.
	Dim int

	labels, weights, curvature []float64
	bound                      float64 // on the loss's second derivative
	intercept                  bool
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
func New(r *run.Run) *Sum {
	data := r.Problem.Data
	byRow := (*compressed.Matrix)(data.Matrix()).Transpose(r.Cores)
	s := &Sum{Run: r, Dim: len(r.X), bound: data.CurvatureBound(), intercept: data.HasIntercept()}
	for _, i := range r.Rand.Perm(len(data.Labels())) {
		if w := data.Weights()[i]; w > 0 {
			s.Rows, s.labels, s.weights = append(s.Rows, byRow.Line(i)), append(s.labels, data.Labels()[i]), append(s.weights, w)
		}
	}
	if s.curvature = make([]float64, len(s.Rows)); s.intercept {
		s.Dim++
	}
	return s
}

// Start returns the run's point as one vector.
func (s *Sum) Start() []float64 { return append(s.Clone().X, s.Intercept)[:s.Dim] }

// Publish makes x the run's point.
func (s *Sum) Publish(x []float64) {
	if copy(s.X, x); s.intercept {
		s.Intercept = x[s.Dim-1]
	}
}

// Predict returns row i's prediction at x.
func (s *Sum) Predict(i int, x []float64) float64 {
	if s.intercept {
		return s.Rows[i].Dot(x) + x[s.Dim-1]
	}
	return s.Rows[i].Dot(x)
}

// AddRow adds a times row i to dst.
func (s *Sum) AddRow(i int, a float64, dst []float64) {
	if s.Rows[i].AddTo(a, dst); s.intercept {
		dst[s.Dim-1] += a
	}
}

// Slopes sets slope to the weighted derivatives of the loss of the rows from
// first on, whose predictions are z.
func (s *Sum) Slopes(first int, z, slope []float64) {
	last := first + len(z)
	s.Problem.Data.Loss().Eval(z, s.labels[first:last], s.weights[first:last], slope[:len(z)], s.curvature[first:last])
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

// Smoothness returns the Lipschitz constant of the gradient of rows [from, to),
// in the norm that weighs x[j]² by 1/give[j]; nil is the Euclidean norm.
func (s *Sum) Smoothness(from, to int, give []float64) float64 {
	if to-from == 1 {
		row, squares := s.Rows[from], 0.0
		at := func(j int) float64 {
			if give == nil {
				return 1
			}
			return give[j]
		}
		for k, v := range row.Value {
			squares += v * v * at(row.Row(k))
		}
		if s.intercept {
			squares += at(s.Dim - 1)
		}
		return s.bound * s.weights[from] * squares
	}
	x := make([]float64, s.Dim)
	return s.bound * spectral.Largest(to-from, func(v, out []float64) {
		clear(x)
		for i := from; i < to; i++ {
			s.AddRow(i, math.Sqrt(s.weights[i])*v[i-from], x)
		}
		for j, g := range give {
			x[j] *= g
		}
		for i := from; i < to; i++ {
			out[i-from] = math.Sqrt(s.weights[i]) * s.Predict(i, x)
		}
	})
}

// Batches is the rows cut into ranges of one size.
type Batches struct{ Size, Count, rows int }

// Batches cuts the rows. Size 0 chooses one whose entries are about as many as
// the coefficients, so that a step's pass over those costs no more than its rows.
func (s *Sum) Batches(size int) Batches {
	rows := len(s.Rows)
	if size == 0 {
		size = max(s.Dim*rows/(s.Problem.Data.Matrix().NNZ()+rows), 1)
	}
	count := max(rows/size, 1)
	return Batches{(rows + count - 1) / count, count, rows}
}

// Range returns the rows of one batch.
func (b Batches) Range(batch int) (from, to int) {
	return b.rows * batch / b.Count, b.rows * (batch + 1) / b.Count
}

// Roughest returns the largest Smoothness of a batch times their number: the L
// of the papers, whose f is the mean of its components.
func (s *Sum) Roughest(b Batches, give []float64) (largest float64) {
	for batch := 0; batch < b.Count && s.Going(); batch++ {
		from, to := b.Range(batch)
		largest = max(largest, s.Smoothness(from, to, give))
	}
	return max(largest*float64(b.Count), 1e-300)
}
