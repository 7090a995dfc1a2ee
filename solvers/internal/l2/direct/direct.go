// Package direct solves the problems of package l2 under a smooth loss, through a dense
// matrix whose order is the lesser of the data's sides.
//
// With fewer rows than columns the solution is x = G·Xᵀα, with one α for each row.
// Newton's method on α needs only the kernel matrix K = X·G·Xᵀ, and never reads the
// data again. For least squares, one Lanczos tridiagonalisation of K, or on tall data
// of XᵀX, serves every λ of a path.
//
// Its points are not certified. Proximal Newton measures each, and goes on from one that fails.
package direct

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// problem is what the solver's parts read.
type problem struct {
	Data      *objective.Data
	Smooth    *smooth.Part
	Tolerance float64
	// Stop reports that the solve has reached a limit.
	Stop func() bool
}

// space solves at some λ, and returns the points as far as it could.
type space interface {
	solve(lambdas []float64) []smooth.Point
}

// Solver finds a point for each λ of a path.
type Solver struct {
	smooth *smooth.Part
	space  space
	cost   int
	ready  []smooth.Point
}

// New returns a solver for so many λ under a smooth loss, or nil if the data's
// shape or the memory limit rules it out. It reads no data.
func New(r *run.Run, ridge l2.Problem, solves int) *Solver {
	f := r.Smooth
	wide := f.Rows() < f.Dim() && f.Rows() <= costs.LargestGram
	tallPath := f.Covariance().Built() && solves >= solvesWorthTridiagonal
	if !wide && !tallPath {
		return nil
	}
	columns, ok := columnsOf(ridge)
	if !ok {
		return nil
	}
	p := problem{Data: r.Problem.Data, Smooth: f, Tolerance: r.Settings.Tolerance, Stop: func() bool { return !r.Going() }}
	if !wide {
		return &Solver{smooth: f, space: &columnSpace{problem: p, columns: columns}}
	}
	rows := f.Rows()
	// The matrix, its factor or its basis, and a batch of points with their gradients.
	numbers := 3*int64(rows)*int64(rows) + 2*int64(min(solves, batchSize))*int64(f.Dim())
	if mem.Check("a ridge solve by rows", 8*numbers) != nil {
		return nil
	}
	outerCost := f.GLM().RowSpace().OuterCost(columns.list)
	space := &rowSpace{problem: p, columns: columns, tridiagonal: f.IsQuadratic() && solves >= solvesWorthTridiagonal}
	return &Solver{smooth: f, space: space, cost: outerCost + (extraFactors+solves)*costs.FactorCost(rows)}
}

// Cost estimates the work of all the solves. On tall data it is next to nothing,
// since the smooth part already holds XᵀX.
func (s *Solver) Cost() int { return s.cost }

// columns lists those that can change a prediction.
type columns struct {
	list []int
	// inverseWeights has those of the listed columns.
	inverseWeights []float64
}

// columnsOf reports false if there is none, or if one is held at 0.
func columnsOf(p l2.Problem) (c columns, ok bool) {
	c.list = make([]int, 0, len(p.InverseWeights))
	c.inverseWeights = make([]float64, 0, len(p.InverseWeights))
	for j, g := range p.InverseWeights {
		if _, norm, _ := p.Data.Column(j); norm == 0 {
			continue
		}
		if g == 0 {
			return c, false
		}
		c.list = append(c.list, j)
		c.inverseWeights = append(c.inverseWeights, g)
	}
	return c, len(c.list) > 0
}

// Solve returns a point for the first of the λ that are left. It must be called
// for each in turn, and once it has reported false, it always does. The point
// lasts until the next call. The smooth part must be evaluated again afterwards.
func (s *Solver) Solve(lambdas []float64) (point smooth.Point, ok bool) {
	if len(s.ready) == 0 && s.space != nil {
		batch := lambdas[:min(len(lambdas), batchSize)]
		if zero := slices.Index(batch, 0); zero >= 0 {
			batch = batch[:zero]
		}
		s.ready = s.space.solve(batch)
		if len(s.ready) == 0 || len(s.ready) < len(batch) {
			s.space = nil
		}
		s.smooth.GLM().PrepareBatch(s.ready)
	}
	if len(s.ready) == 0 {
		return point, false
	}
	point = s.ready[0]
	s.ready = s.ready[1:]
	return point, true
}
