package constrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/proof"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// polyhedronOf describes the run's constraints and bounds to package proof.
func polyhedronOf(r *run.Run) proof.Polyhedron {
	set := proof.Polyhedron{Columns: len(r.X), Bounds: boundsOf(r)}
	if r.System != nil {
		set.A = r.System.Matrix().DoNonZero
		set.B = r.System.RHS()
		set.Inequalities = r.System.Inequalities()
	}
	return set
}

// objectiveWithoutData describes the quadratic term, which the run must have, and the
// penalty. It ignores an intercept that follows the coefficients.
func objectiveWithoutData(r *run.Run) proof.Objective {
	dim := len(r.X)
	return proof.Objective{
		Q:       r.Problem.Quadratic.Matrix().DoNonZero,
		Convex:  r.Smooth.Convex(),
		Linear:  r.Problem.Quadratic.Linear(),
		Penalty: func(x []float64) float64 { return r.Term.Value(x[:dim]) },
		Curved: func(j int) bool {
			if j == dim {
				return false
			}
			coordinate := r.Term.Coordinate(j)
			_, curvature := coordinate.Derivatives(proof.Far)
			return curvature > 0
		},
	}
}

// rayWithData is [proof.Polyhedron.Ray] with a data term added to the objective.
func rayWithData(set proof.Polyhedron, f proof.Objective, data *objective.Data, from, direction []float64) []float64 {
	f.X = data.Matrix().DoNonZero
	f.Rows = len(data.Labels())
	curvatures := make([]float64, f.Rows)
	f.Loss = func(z, slopes []float64) float64 {
		return data.Loss().Eval(z, data.Labels(), data.Weights(), slopes, curvatures)
	}
	if !data.HasIntercept() {
		return set.Ray(f, from, direction)
	}
	// The intercept becomes a last column, with no bounds.
	dim, bounds := set.Columns, set.Bounds
	set.Columns++
	set.Bounds = func(j int) (lower, upper float64) {
		if j == dim {
			return math.Inf(-1), math.Inf(1)
		}
		return bounds(j)
	}
	f.X = func(visit func(row, column int, value float64)) {
		data.Matrix().DoNonZero(visit)
		for i := range f.Rows {
			visit(i, dim, 1)
		}
	}
	rates := make([]float64, f.Rows)
	_ = data.Matrix().MulVec(rates, direction) // the terms agree on the size
	ray := set.Ray(f, slices.Concat(from, []float64{0}), slices.Concat(direction, []float64{bestInterceptRate(f, rates)}))
	if ray == nil {
		return nil
	}
	ray = ray[:dim]
	longest := floats.Norm(ray, math.Inf(1))
	for j := range ray {
		ray[j] /= longest
	}
	return ray
}

// bestInterceptRate bisects for the intercept's rate at which the loss grows least,
// far out along a ray that changes the predictions at the given rates.
func bestInterceptRate(f proof.Objective, rates []float64) float64 {
	const halvings = 60
	low, high := -slices.Max(rates), -slices.Min(rates)
	z, slopes := make([]float64, f.Rows), make([]float64, f.Rows)
	for range halvings {
		middle := (low + high) / 2
		for i, rate := range rates {
			z[i] = proof.Far * (rate + middle)
		}
		f.Loss(z, slopes)
		if floats.Sum(slopes) < 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
