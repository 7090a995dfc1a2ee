// Package path solves the problems of a fit, at one λ or along a descending grid of
// them, each from the solution at the last (Friedman, Hastie and Tibshirani 2010).
//
// [Problems] builds the problems and finds λmax and the grid. [Fitter] runs a solver on
// them, and a [Tracer] follows one problem down the grid.
package path

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Problems is the problems of one fit: one for each class under one against the rest,
// and otherwise one.
type Problems struct {
	Rows     *response.Rows
	Response response.Response
	// Terms has all but the data term and λ. Its vectors are for the columns.
	Terms       solvers.Problem
	Sum         bool // as in objective.DataOptions
	Intercept   bool
	Standardize bool
	Settings    solvers.Settings
	// SolveSize is about the memory that one solve takes.
	SolveSize mem.Words

	// Build sets the rest.
	All []solvers.Problem
	// ReferenceLambda is what ratios of λ refer to: λmax, or for a penalty without one that of L1.
	ReferenceLambda float64
	// nulls holds each problem's fit at λmax where that is not simply x = 0.
	nulls []*solvers.Point
}

// Build makes the problems, and finds λmax over them all. That takes a solver where
// some coefficients are unpenalised.
func (p *Problems) Build(ctx context.Context, solver solvers.Solver) error {
	count, _ := p.Response.Problems()
	if count > 1 {
		// Each keeps labels and weights, and up to four figures for every column.
		rows, cols := p.Rows.X.Dims()
		each := mem.Vectors(2, rows) + mem.Vectors(4, cols)
		if err := mem.Reserve(fmt.Sprintf("fitting %d classes", count), mem.Words(count)*each); err != nil {
			return err
		}
	}
	p.All = make([]solvers.Problem, count)
	p.nulls = make([]*solvers.Point, count)
	largest := make([]float64, count)
	err := p.each(count, func(k, workers int) (err error) {
		p.All[k], err = p.Weighted(k, p.Rows.Weights, workers)
		if err != nil {
			return err
		}
		largest[k], p.nulls[k], err = lambdaMax(ctx, solver, p.All[k], workers)
		return err
	})
	p.ReferenceLambda = slices.Max(largest)
	return err
}

// Weighted builds the k-th problem with these weights on the rows.
func (p *Problems) Weighted(k int, weights []float64, workers int) (solvers.Problem, error) {
	if p.Rows.X == nil {
		return p.Terms, nil
	}
	if err := mem.Reserve("the labels", mem.Words(len(p.Rows.Y))); err != nil {
		return p.Terms, err
	}
	problem, err := p.Response.Problem(k, p.Terms, objective.DataOptions{
		Weights:   weights,
		Sum:       p.Sum,
		Intercept: p.Intercept,
		Workers:   workers,
		Offset:    p.Rows.Offset,
		Ranks:     p.Rows.Ranks.Communicator(),
	})
	if err == nil && p.Standardize {
		problem.PenaltyScales, err = deviations(problem.Data)
	}
	return problem, err
}

// LambdaMax is NaN for a penalty that never makes x = 0 stationary.
func (p *Problems) LambdaMax() float64 {
	if !inducesSparsity(p.Terms.Penalty) {
		return math.NaN()
	}
	return p.ReferenceLambda
}

// deviations returns, for each coefficient, its column's weighted standard deviation,
// or the root mean square where the loss has an intercept that is left out.
func deviations(data *objective.Data) ([]float64, error) {
	cols := terms.Coefficients(data)
	if err := mem.Reserve("standardising the columns", mem.Words(cols)); err != nil {
		return nil, err
	}
	root := math.Sqrt(terms.TotalWeight(data))
	scales := make([]float64, cols)
	for j := range scales {
		_, norm := data.Column(j)
		scales[j] = norm / root
	}
	return scales, nil
}
