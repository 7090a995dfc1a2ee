package model

import (
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/solvers"
)

const formatName = "sparsefit-model"

// modelFile is the file's layout, kept apart from Model so that either can
// change alone. A pointer marks a key whose absence must not read as 0.
type modelFile struct {
	Format        string        `json:"format"`
	FormatVersion int           `json:"format_version"`
	Loss          Term          `json:"loss"`
	Penalty       Term          `json:"penalty"`
	Classes       []float64     `json:"classes,omitempty"`
	ClassNames    []string      `json:"class_names,omitempty"`
	Columns       int           `json:"columns"`
	IndexBase     *int          `json:"index_base"`
	FeatureNames  []string      `json:"feature_names,omitempty"`
	Schema        *table.Schema `json:"schema,omitempty"`
	EventCoding   *EventCoding  `json:"event_coding,omitempty"`
	NeedsOffset   bool          `json:"needs_offset,omitempty"`
	HasIntercept  bool          `json:"has_intercept"`
	Standardized  bool          `json:"standardized"`
	Relaxed       bool          `json:"relaxed,omitempty"`
	CVMetric      CVMetric      `json:"cv_metric,omitempty"`
	Maximized     bool          `json:"maximized,omitempty"`
	Constant      float64       `json:"constant,omitempty"`
	LambdaMax     jsonnum.Float `json:"lambda_max"`
	Solver        string        `json:"solver"`
	Warnings      []string      `json:"warnings,omitempty"`
	solutionFile
	Path []solutionFile `json:"path,omitempty"`
}

type solutionFile struct {
	Lambda         float64         `json:"lambda"`
	Status         solvers.Status  `json:"status"`
	Objective      jsonnum.Float   `json:"objective"`
	KKT            jsonnum.Float   `json:"kkt"`
	Violation      jsonnum.Float   `json:"violation"`
	Gap            jsonnum.Float   `json:"gap"`
	ActiveRows     int             `json:"active_rows,omitempty"`
	Separated      bool            `json:"separated,omitempty"`
	Epochs         int             `json:"epochs"`
	SupportVectors int             `json:"support_vectors,omitempty"`
	CVMean         *jsonnum.Float  `json:"cv_mean,omitempty"`
	CVSE           *jsonnum.Float  `json:"cv_se,omitempty"`
	Predictors     []predictorFile `json:"predictors"`
	Baselines      []baselineFile  `json:"baselines,omitempty"`
}

type predictorFile struct {
	Intercept *float64 `json:"intercept"`
	// Indices are in the data file's numbering, which starts at index_base.
	Indices []int     `json:"indices"`
	Values  []float64 `json:"values"`
}

func shifted(indices []int, by int) []int {
	moved := make([]int, len(indices))
	for k, j := range indices {
		moved[k] = j + by
	}
	return moved
}

func (f *modelFile) validate() error {
	known := slices.Contains(slices.Concat(trait.LossNames(), []string{trait.Custom, trait.None}), f.Loss.Name)
	switch {
	case f.Format != formatName || f.FormatVersion < firstVersion:
		return notice.BadModel.Errorf("it lacks the keys \"format\": %q and \"format_version\"", formatName)
	case !known || f.Penalty.Name == "":
		return notice.BadModel.Errorf("the loss %q is unknown, or the penalty has no name", f.Loss.Name)
	case f.Columns < 1 || f.Columns > storage.MaxDim:
		return notice.BadModel.Errorf("columns is %d", f.Columns)
	case f.IndexBase == nil || *f.IndexBase != 0 && *f.IndexBase != 1:
		return notice.BadModel.Errorf("index_base must be 0 or 1")
	case !f.classesSuitLoss() || !f.classesInOrder():
		return notice.BadModel.Errorf("the classes %v do not suit the %s loss, or do not ascend", f.Classes, f.Loss.Name)
	case len(f.FeatureNames) > 0 && len(f.FeatureNames) != f.Columns:
		return notice.BadModel.Errorf("there are %d feature names for %d columns", len(f.FeatureNames), f.Columns)
	case len(f.ClassNames) > 0 && (len(f.ClassNames) != len(f.Classes) || slices.Min(f.Classes) < 0):
		return notice.BadModel.Errorf("there are %d class names for the classes %v", len(f.ClassNames), f.Classes)
	case f.CVMetric != "" && !slices.Contains(cvMetrics, f.CVMetric):
		return notice.BadModel.Errorf("the cv_metric %q is unknown", f.CVMetric)
	case f.EventCoding != nil && (f.Loss.Name != coxLoss || f.EventCoding.Event == ""):
		return notice.BadModel.Errorf("event_coding needs the cox loss, and the label of an event")
	case f.FormatVersion < f.leastVersion():
		return notice.BadModel.Errorf("it holds what format_version %d cannot", f.FormatVersion)
	}
	if err := errors.Join(checkClassNames(f.ClassNames), checkSchema(f.Schema, f.Columns)); err != nil {
		return err
	}
	for _, s := range append([]solutionFile{f.solutionFile}, f.Path...) {
		if err := f.validateSolution(s); err != nil {
			return err
		}
	}
	return nil
}

// classesInOrder lets two classes descend, which makes the smaller label positive.
func (f *modelFile) classesInOrder() bool {
	if len(f.Classes) == 2 {
		return f.Classes[0] != f.Classes[1]
	}
	return strictlyAscending(f.Classes)
}

func (f *modelFile) classesSuitLoss() bool {
	switch {
	case f.Loss.Name == trait.Custom:
		return len(f.Classes) != 1
	case f.Loss.builtInLoss().Classifies || f.Loss.Name == multinomialLoss:
		return len(f.Classes) >= 2
	}
	return len(f.Classes) == 0
}

func strictlyAscending[T int | float64](values []T) bool {
	for k := 1; k < len(values); k++ {
		if values[k-1] >= values[k] {
			return false
		}
	}
	return true
}

func (f *modelFile) validateSolution(s solutionFile) error {
	if !slices.Contains(severity, s.Status) {
		return notice.BadModel.Errorf("the status %q is unknown", s.Status)
	}
	if want := f.Loss.predictorCount(f.Classes); len(s.Predictors) != want {
		return notice.BadModel.Errorf("there are %d predictors where %d belong", len(s.Predictors), want)
	}
	for _, p := range s.Predictors {
		if err := f.validatePredictor(p); err != nil {
			return err
		}
	}
	if len(s.Baselines) > 0 && f.Loss.Name != coxLoss {
		return notice.BadModel.Errorf("the %s loss has no baselines", f.Loss.Name)
	}
	return validateBaselines(s.Baselines)
}

func (f *modelFile) validatePredictor(p predictorFile) error {
	n := len(p.Indices)
	if p.Intercept == nil || p.Indices == nil || p.Values == nil || len(p.Values) != n {
		return notice.BadModel.Errorf("a predictor needs an intercept, and as many indices as values")
	}
	outside := n > 0 && (p.Indices[0] < *f.IndexBase || p.Indices[n-1] >= f.Columns+*f.IndexBase)
	if outside || !strictlyAscending(p.Indices) {
		return notice.BadModel.Errorf("a predictor's indices must ascend within the %d columns", f.Columns)
	}
	if slices.ContainsFunc(p.Values, func(v float64) bool { return v == 0 || !finite(v) }) {
		return notice.BadModel.Errorf("a predictor's values must be finite, and not 0 or null")
	}
	return nil
}
