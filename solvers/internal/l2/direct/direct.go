// Package direct proposes the solutions of problems whose only penalty is L2, from
// a dense matrix whose order is the lesser of the data's sides.
//
// With fewer rows than columns the solution is B⁻¹Xᵀα, for the penalty's
// curvatures B and one number α for each row. Newton's method on α needs only
// X·B⁻¹·Xᵀ, and never reads the data. For least squares one tridiagonal form of
// that matrix, or on tall data of XᵀX, serves every λ of a path. A single fit first
// tries a few products with the data, which suffice if the rows are nearly orthogonal.
//
// A proposal is only a start: the engine measures it, and goes on if it fails.
package direct

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Problem is what a guide reads.
type Problem struct {
	Data      *objective.Data
	Smooth    *smooth.Part
	Term      *separable.Term
	Tolerance float64
	// Stop reports that the solve has reached a limit.
	Stop func() bool
}

// space solves at some λ, and returns the points as far as it could.
type space interface {
	solve(lambdas []float64) []smooth.Point
}

// Guide proposes a point for each λ of a path.
type Guide struct {
	problem Problem
	space   space
	ready   []smooth.Point
}

// New returns nil where a guide does not apply, or where sweeps are likely to
// cost less over so many solves.
func New(p Problem, solves int) *Guide {
	f := p.Smooth
	if !f.LocalGLM() || !f.DataAlone() || f.PiecewiseLinear() || !trait.OfPenalty(p.Term.Curve).Ridge {
		return nil
	}
	wide := f.Rows() < f.Dim() && f.Rows() <= costs.LargestGram
	tallPath := f.Covariance().Built() && solves >= solvesWorthTridiagonal
	if !wide && !tallPath {
		return nil
	}
	columns, ok := penalisedColumns(p)
	if !ok {
		return nil
	}
	if !wide {
		return &Guide{problem: p, space: &columnSpace{problem: p, columns: columns}}
	}
	rows := f.Rows()
	outerCost := f.GLM().RowSpace().OuterCost(columns.list)
	cost := outerCost + (ridgeFactors+solves)*costs.FactorCost(rows)
	if cost > (ridgeScans+warmRidgeScans*solves)*f.Cost() {
		return nil
	}
	// The matrix, its factor or its basis, and a batch of points with their gradients.
	numbers := 3*int64(rows)*int64(rows) + 2*int64(min(solves, ridgeBatch))*int64(f.Dim())
	if mem.Check("a ridge solve by rows", 8*numbers) != nil {
		return nil
	}
	space := &rowSpace{problem: p, columns: columns, tridiagonal: f.IsQuadratic() && solves >= solvesWorthTridiagonal}
	if products := (outerCost + costs.FactorCost(rows)) / f.Cost(); solves == 1 && f.Dense() && products >= leastSubspaceProducts {
		space.affordable = products
	}
	return &Guide{problem: p, space: space}
}

// columns lists those that can change a prediction.
type columns struct {
	list []int
	// give is λ over the penalty's curvature, by place in list.
	give []float64
}

// penalisedColumns reports false if there are bounds or groups, or a column is not penalised.
func penalisedColumns(p Problem) (c columns, ok bool) {
	term := p.Term
	if term.Lambda == 0 || term.Members != nil || term.Lower != nil || term.Upper != nil {
		return c, false
	}
	c.list = make([]int, 0, p.Smooth.Dim())
	c.give = make([]float64, 0, p.Smooth.Dim())
	for j := range p.Smooth.Dim() {
		if _, norm := p.Data.Column(j); norm == 0 {
			continue
		}
		give := 1.0
		if term.Weights != nil || term.Scales != nil {
			coordinate := term.Coordinate(j)
			give = term.Lambda / (coordinate.Lambda * coordinate.Scale * coordinate.Scale)
		}
		if !(give > 0 && give <= math.MaxFloat64) {
			return c, false
		}
		c.list = append(c.list, j)
		c.give = append(c.give, give)
	}
	return c, len(c.list) > 0
}

// Propose returns a point for the first of the λ that are left. It must be called
// for each in turn, and once it has reported false, it always does. With
// a point, which lasts until the next call, it may leave the smooth part at none.
func (g *Guide) Propose(lambdas []float64) (point smooth.Point, ok bool) {
	if len(g.ready) == 0 && g.space != nil {
		batch := lambdas[:min(len(lambdas), ridgeBatch)]
		if zero := slices.Index(batch, 0); zero >= 0 {
			batch = batch[:zero]
		}
		g.ready = g.space.solve(batch)
		if len(g.ready) == 0 || len(g.ready) < len(batch) {
			g.space = nil
		}
		g.problem.Smooth.GLM().PrepareBatch(g.ready)
	}
	if len(g.ready) == 0 {
		return point, false
	}
	point = g.ready[0]
	g.ready = g.ready[1:]
	return point, true
}
