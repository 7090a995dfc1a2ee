package model

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/diagnostic"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/response"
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
	// there is one Predictor, for the second, and Options.Positive may reverse
	// them. With more, or with the multinomial loss, there is one for each.
	Classes []float64
	// ClassNames has the word for each of Classes; nil if the labels are numbers.
	ClassNames []string
	Columns    int
	// IndexBase is the number, 0 or 1, that files give the first column. Fitting
	// sets it to 1, and leaves FeatureNames nil unless there is a Schema; both are
	// the caller's to change.
	IndexBase    int
	FeatureNames []string
	// Schema is nil unless the data was a table. As table.Options.Schema it reads
	// another table into the model's columns.
	Schema *table.Schema
	// EventCoding is the caller's to set, and is only saved. It is nil unless the loss is Cox.
	EventCoding *EventCoding
	// NeedsOffset means that the fit had an offset, so that predictions need one
	// too: see [Model.WithOffset].
	NeedsOffset bool
	// Relaxed means that each solution was refitted on its support, without the penalty.
	Relaxed bool
	// CVMetric is what each CVScore measures; empty without cross-validation.
	CVMetric CVMetric
	// Maximized and Constant are the caller's to set, and only saved. They say that
	// each Objective has been restated as that of a program with this sense and constant.
	Maximized bool
	Constant  float64

	HasIntercept, Standardized bool
	// LambdaMax is NaN for a penalty that never makes x = 0 stationary.
	LambdaMax float64
	Solver    string
	// Warnings are sentences for the user. They spell options as [OptionError] says.
	Warnings []string
	// Notices are the Warnings of the fit, each with its code and the options that it
	// names. A model file keeps only the sentences.
	Notices []diagnostic.Notice `json:"-"`

	ownLink response.Link // of a custom loss, until the model is saved
	offset  []float64     // of the rows to predict
}

// Term names a loss or a penalty as the command line does; "custom" is the
// caller's own, and a problem without data has the loss "none".
type Term struct {
	Name string `json:"name"`
	// Parameters holds any of gamma, l1_ratio, smoothing and delta, and for a
	// custom loss that has a link, link.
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
	// Baselines has, for the Cox loss, an entry for each stratum.
	Baselines []Baseline

	// The rest is as in solvers.Result, and is not kept in the model file.

	// Multipliers has a vector for each Predictor: for the constraint rows, or
	// with the hinge loss for the data rows.
	Multipliers [][]float64
	Conflict    []int
	Ray         []float64
	Staleness   *solvers.Staleness
	// Methods covers all the predictors. See also [Model.AllMethods].
	Methods []string
}

// Predictor is a linear function: Intercept + Σ Values[k]·(column Columns[k]).
// It lists only the coefficients that are not 0, by ascending column from 0.
type Predictor struct {
	Intercept float64
	Columns   []int
	Values    []float64
}

// Dense returns all the coefficients of a model with the given number of
// columns. It leaves out any that lie outside them.
func (p Predictor) Dense(columns int) []float64 { return linear.Predictor(p).Dense(columns) }

func (p Predictor) check() error { return linear.Predictor(p).Check() }

func internalPredictors(predictors []Predictor) (converted []linear.Predictor) {
	for _, p := range predictors {
		converted = append(converted, linear.Predictor(p))
	}
	return converted
}

func intercepts(predictors []Predictor) []float64 {
	values := make([]float64, len(predictors))
	for class, p := range predictors {
		values[class] = p.Intercept
	}
	return values
}

// byColumn yields each column with every predictor's coefficient for it, in a
// slice that it uses again.
func byColumn(predictors []Predictor, columns int) iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		next := make([]int, len(predictors))
		values := make([]float64, len(predictors))
		for j := range columns {
			clear(values)
			for class, p := range predictors {
				if k := next[class]; k < len(p.Columns) && p.Columns[k] == j {
					values[class] = p.Values[k]
					next[class]++
				}
			}
			if !yield(j, values) {
				return
			}
		}
	}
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
	count := 0
	for _, s := range solutions {
		count += s.Nonzeros()
	}
	const copies = 2 // these lists, and the matrix's own
	if err := mem.Reserve("the matrix of coefficients", mem.Vectors(2*copies, count)); err != nil {
		return nil, err
	}
	start := []int{0}
	index := make([]int, 0, count)
	values := make([]float64, 0, count)
	for _, s := range solutions {
		for _, p := range s.Predictors {
			index = append(index, p.Columns...)
			values = append(values, p.Values...)
			start = append(start, len(index))
		}
	}
	return sparsemat.NewCSC(m.Columns, len(start)-1, start, index, values)
}

// At returns the model that predicts with the path's solution nearest to lambda.
func (m *Model) At(lambda float64) (*Model, error) {
	if len(m.Path) == 0 {
		return nil, notice.Unsupported.Errorf("the model has only lambda %g; fit a path to choose among several", m.Lambda)
	}
	at := *m
	at.Solution = slices.MinFunc(m.Path, func(a, b Solution) int {
		return cmp.Compare(math.Abs(a.Lambda-lambda), math.Abs(b.Lambda-lambda))
	})
	return &at, nil
}

func (m *Model) kind() *response.Kind {
	return response.KindOf(trait.LossNamed(m.Loss.Name), len(m.Classes))
}

func (m *Model) predictorCount() int { return m.kind().Predictors(len(m.Classes)) }

// builtInLoss describes the built-in loss that t names. For any other name it
// describes no loss at all.
func (t Term) builtInLoss() trait.Loss { return trait.OfLoss(trait.NewLoss(t.Name, t.Parameters)) }

func describePenalty(penalty trait.Penalty, grouped bool) Term {
	if grouped && !penalty.Zero {
		return Term{"group-" + penalty.Name, penalty.Parameters}
	}
	return Term{penalty.Name, penalty.Parameters}
}
