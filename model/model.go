package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Model is a fitted model, with an account of how it was fitted.
type Model struct {
	// Solution is the one that predicts: of a path the last, and after
	// cross-validation the one selected.
	Solution
	// Path holds the solution at each λ, largest λ first; nil after Fit.
	Path []Solution

	Loss, Penalty Term
	// Classes are a classifier's labels, ascending; nil for regression. With two
	// there is one Predictor, for the second; with more, one for each.
	Classes []float64
	Columns int
	// IndexBase is the number, 0 or 1, that files give the first column. Fitting
	// sets it to 1, and leaves FeatureNames nil; both are the caller's to change.
	IndexBase    int
	FeatureNames []string

	HasIntercept, Standardized bool
	// LambdaMax is NaN for a penalty that never makes x = 0 stationary.
	LambdaMax float64
	Solver    string
	Warnings  []string
}

// Term names a loss or a penalty as the command line does; "custom" is the
// caller's own, and a problem without data has the loss "none".
type Term struct {
	Name string `json:"name"`
	// Parameters holds any of gamma, l1_ratio, smoothing and delta.
	Parameters map[string]float64 `json:"parameters,omitempty"`
}

// Solution is the fit at one λ. With several classes, Objective, Gap and Epochs
// are sums over them, and Status, KKT and Violation are the worst.
type Solution struct {
	Lambda     float64
	Predictors []Predictor
	Status     solvers.Status
	solvers.Certificate
	Epochs int
	// SupportVectors counts, for the hinge loss, the rows with a dual variable above 0.
	SupportVectors int
	// CV is the cross-validated error, or nil.
	CV *CVScore

	// The rest is as in solvers.Result, and is not kept in the model file.

	// Multipliers has a vector for each Predictor: for the constraint rows, or
	// with the hinge loss for the data rows.
	Multipliers [][]float64
	Conflict    []int
	Ray         []float64
	Staleness   *solvers.Staleness
}

// Predictor is a linear function: Intercept + Σ Values[k]·(column Columns[k]).
// It lists only the coefficients that are not 0, by ascending column from 0.
type Predictor struct {
	Intercept float64
	Columns   []int
	Values    []float64
}

// Dense returns all the coefficients of a model with the given number of columns.
func (p Predictor) Dense(columns int) []float64 {
	x := make([]float64, columns)
	for k, j := range p.Columns {
		if j < columns {
			x[j] = p.Values[k]
		}
	}
	return x
}

// Nonzeros counts the coefficients that are not 0, over all predictors.
func (s Solution) Nonzeros() (count int) {
	for _, p := range s.Predictors {
		count += len(p.Columns)
	}
	return count
}

// Coefficients returns the model's x with a row for each column of the data,
// and a column for each predictor.
func (m *Model) Coefficients() (*sparsemat.CSC, error) { return m.coefficients([]Solution{m.Solution}) }

// PathCoefficients is Coefficients for each λ of the path in turn, side by side.
func (m *Model) PathCoefficients() (*sparsemat.CSC, error) { return m.coefficients(m.Path) }

func (m *Model) coefficients(solutions []Solution) (*sparsemat.CSC, error) {
	start, index, values := []int{0}, []int(nil), []float64(nil)
	for _, s := range solutions {
		for _, p := range s.Predictors {
			index, values = append(index, p.Columns...), append(values, p.Values...)
			start = append(start, len(index))
		}
	}
	return sparsemat.NewCSC(m.Columns, len(start)-1, start, index, values)
}

// At returns the model that predicts with the path's solution nearest to lambda.
func (m *Model) At(lambda float64) (*Model, error) {
	if len(m.Path) == 0 {
		return nil, fmt.Errorf("the model has only lambda %g; fit a path to choose among several", m.Lambda)
	}
	at := *m
	at.Solution = slices.MinFunc(m.Path, func(a, b Solution) int {
		return cmp.Compare(math.Abs(a.Lambda-lambda), math.Abs(b.Lambda-lambda))
	})
	return &at, nil
}

func describeLoss(loss trait.Loss) Term { return Term{loss.Name, loss.Parameters} }

func describePenalty(penalty trait.Penalty, grouped bool) Term {
	if grouped && !penalty.Zero {
		return Term{"group-" + penalty.Name, penalty.Parameters}
	}
	return Term{penalty.Name, penalty.Parameters}
}
