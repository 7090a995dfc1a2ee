// Package terms reads the terms of a problem, in the ways that both the solvers and
// package model need.
package terms

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/objective"
)

// Problem has the fields of solvers.Problem, and converts from it.
type Problem struct {
	Data           *objective.Data
	Quadratic      *objective.Quadratic
	Func           objective.Func
	Penalty        objective.Penalty
	Lambda         float64
	PenaltyWeights []float64
	PenaltyScales  []float64
	Groups         []int
	Lower, Upper   []float64
	Constraints    constraints.Set
}

// Term returns a new copy of the problem's penalty and bounds.
func (p Problem) Term(dim int) (*separable.Term, error) {
	return separable.New(separable.Spec{
		Curve:   p.Penalty,
		Lambda:  p.Lambda,
		Weights: p.PenaltyWeights,
		Scales:  p.PenaltyScales,
		Lower:   p.Lower,
		Upper:   p.Upper,
		Groups:  p.Groups,
	}, dim)
}

// Entry reads a vector that has an entry for each index, or one for all, or none.
func Entry(vector []float64, j int, absent float64) float64 {
	if len(vector) == 0 {
		return absent
	}
	return vector[min(j, len(vector)-1)]
}

// Coefficients returns the length of a data term's x.
func Coefficients(data *objective.Data) int {
	_, cols := data.Matrix().Dims()
	return cols * data.Outputs()
}

// TotalWeight returns that of a data term's rows, on all ranks.
func TotalWeight(data *objective.Data) float64 {
	return ranks.Of(data.Ranks()).Total(floats.Sum(data.Weights()))
}

// RiskSets returns those of a Cox data term, and nil for any other.
func RiskSets(data *objective.Data) *survival.RiskSets { return (*survival.RiskSets)(data.RiskSets()) }

// AddOffset adds an offset, which may be nil, to the linear predictors z.
func AddOffset(z, offset []float64) {
	if offset != nil {
		floats.Add(z, offset)
	}
}
