// Package response knows what the labels of a fit are: numbers, two classes, many
// classes or survival times. A [Response] turns them into problems for a solver, reads
// the solutions back as predictors, and measures those on held-out rows.
//
// A row's score is its linear predictor, a·x + x0 plus any offset.
//
// To add a kind, write a file like binary.go and list its [Kind] in kinds.
package response

import (
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// kinds has every kind of response. The first that suits is taken.
var kinds = []*Kind{&coxKind, &multinomialKind, &oneVsRestKind, &binaryKind, &regressionKind}

// Kind is what is known of a response without its rows, as for a saved model.
type Kind struct {
	// PredictorPerClass means that a model has a predictor for each class, not just one.
	PredictorPerClass bool
	// TimeToEvent means that a model has baseline hazards, and is measured by concordance.
	TimeToEvent bool
	// OneProcess means that the rows cannot be divided among ranks.
	OneProcess bool
	// ExtraRowVectors is the memory that a solve takes beyond the usual.
	ExtraRowVectors int
	// Separation describes a fit that solvers.Certificate calls separated.
	Separation string

	suits func(loss trait.Loss, classes int) bool
	build func(*Rows) (Response, error)
	// refuseOptions, if not nil, is called when the response is of another kind. It
	// returns an error for options that only this kind takes.
	refuseOptions func(*Rows) error
}

// KindOf returns the kind of a fit with this loss and so many classes.
func KindOf(loss trait.Loss, classes int) *Kind {
	return kinds[slices.IndexFunc(kinds, func(k *Kind) bool { return k.suits(loss, classes) })]
}

// Predictors returns how many a model has.
func (k *Kind) Predictors(classes int) int {
	if k.PredictorPerClass {
		return classes
	}
	return 1
}

// Response is the labels of one fit.
type Response interface {
	Fitting
	NullModel
	Validation
}

// Fitting goes from labels to problems, and from their solutions to predictors.
type Fitting interface {
	// Problems returns how many there are to solve, and the predictors that each gives.
	Problems() (count, outputs int)
	// Problem adds the k-th data term to a problem whose other terms are for the columns.
	Problem(k int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error)
	// Normalise picks one among equally good solutions, in place.
	Normalise(solvers.Problem, solvers.Result)
	// Split divides a solution, whose x is given as a predictor, among its outputs.
	Split(linear.Predictor, solvers.Result) Parts
	// QuasiSeparation says why some coefficients could grow for ever at no cost, or is
	// empty. JointSeparation does so for several features together, and costs more.
	QuasiSeparation(solvers.Problem, linear.Predictor) string
	JointSeparation(solvers.Problem, linear.Predictor) string
}

// NullModel describes the model without features, from which a path starts.
type NullModel interface {
	// LossRange returns its loss, and the infimum for a loss that saturates.
	LossRange(*objective.Data) (null, least float64)
	// Curvature returns the loss's typical second derivative there.
	Curvature([]solvers.Problem) (float64, error)
	// NullIsOptimal reports whether no feature can improve on it.
	NullIsOptimal(p solvers.Problem, lambdaMax float64) bool
}

// Validation is what cross-validation needs.
type Validation interface {
	// Measures reports whether the metric applies.
	Measures(Metric) bool
	// Strata has a key for each row that folds should share evenly, or is nil.
	Strata() []float64
	// HoldOut prepares to measure fits on the folds.
	HoldOut(Folds) (HeldOut, error)
}

// Parts is a solution in the terms of model.Solution.
type Parts struct {
	Predictors  []linear.Predictor
	Multipliers [][]float64
	Conflict    []int
}

// Rows is the data of a fit, with the fields of model.Options that bear on its labels.
// Across ranks, X and the vectors hold this rank's rows.
type Rows struct {
	X        *sparsemat.CSC // nil without data
	Y        []float64
	Ranks    *ranks.Group
	Total    int // the rows of all ranks
	Warnings notice.Sink

	Loss           objective.Loss // New fills in the default
	Weights        []float64      // New applies the classes' weights
	ClassNames     []string
	Positive       string
	ClassWeights   map[string]float64
	BalanceClasses bool
	GroupClasses   bool
	Offset         []float64
	Events         []bool
	Strata         []string
	Quadratic      *objective.Quadratic
	Constraints    constraints.Set

	// New sets these.
	Traits       trait.Loss
	Classes      Classes
	StratumNames []string // by number
	Kind         *Kind
}

// New completes the rows, and returns their response.
func New(r *Rows) (Response, error) {
	if err := r.resolveLoss(); err != nil {
		return nil, err
	}
	r.Kind = KindOf(r.Traits, len(r.Classes.Labels))
	response, err := r.Kind.build(r)
	for _, other := range kinds {
		if other != r.Kind && other.refuseOptions != nil {
			err = errors.Join(err, other.refuseOptions(r))
		}
	}
	if err != nil {
		return nil, err
	}
	return response, r.weighClasses()
}
