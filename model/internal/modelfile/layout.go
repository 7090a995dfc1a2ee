// Package modelfile is the layout of a model file, which is JSON, with its versions
// and the checks on it. It is kept apart from model.Model so that either can change alone.
package modelfile

import (
	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

// Format is the value of the key "format".
const Format = "sparsefit-model"

// File is a whole model. A pointer marks a key whose absence must not read as 0.
type File struct {
	Format        string          `json:"format"`
	FormatVersion int             `json:"format_version"`
	Loss          Term            `json:"loss"`
	Penalty       Term            `json:"penalty"`
	Classes       []float64       `json:"classes,omitempty"`
	ClassNames    []string        `json:"class_names,omitempty"`
	Columns       int             `json:"columns"`
	IndexBase     *int            `json:"index_base"`
	FeatureNames  []string        `json:"feature_names,omitempty"`
	Schema        *table.Schema   `json:"schema,omitempty"`
	EventCoding   *EventCoding    `json:"event_coding,omitempty"`
	NeedsOffset   bool            `json:"needs_offset,omitempty"`
	HasIntercept  bool            `json:"has_intercept"`
	Standardized  bool            `json:"standardized"`
	Relaxed       bool            `json:"relaxed,omitempty"`
	CVMetric      response.Metric `json:"cv_metric,omitempty"`
	Maximized     bool            `json:"maximized,omitempty"`
	Constant      float64         `json:"constant,omitempty"`
	LambdaMax     jsonnum.Float   `json:"lambda_max"`
	Solver        string          `json:"solver"`
	Warnings      []string        `json:"warnings,omitempty"`
	Solution
	Path []Solution `json:"path,omitempty"`
}

// Term has the fields of model.Term, and converts to it.
type Term struct {
	Name       string             `json:"name"`
	Parameters map[string]float64 `json:"parameters,omitempty"`
}

// EventCoding has the fields of model.EventCoding, and converts to it.
type EventCoding struct {
	Event    string   `json:"event"`
	Censored []string `json:"censored"`
}

// Solution is the fit at one λ.
type Solution struct {
	Lambda         float64        `json:"lambda"`
	Status         solvers.Status `json:"status"`
	Objective      jsonnum.Float  `json:"objective"`
	KKT            jsonnum.Float  `json:"kkt"`
	Violation      jsonnum.Float  `json:"violation"`
	Gap            jsonnum.Float  `json:"gap"`
	ActiveRows     int            `json:"active_rows,omitempty"`
	Separated      bool           `json:"separated,omitempty"`
	Epochs         int            `json:"epochs"`
	SupportVectors int            `json:"support_vectors,omitempty"`
	CVMean         *jsonnum.Float `json:"cv_mean,omitempty"`
	CVSE           *jsonnum.Float `json:"cv_se,omitempty"`
	Predictors     []Predictor    `json:"predictors"`
	Baselines      []Baseline     `json:"baselines,omitempty"`
}

// Predictor is a linear function of the columns.
type Predictor struct {
	Intercept *float64 `json:"intercept"`
	// Indices are in the data file's numbering, which starts at index_base.
	Indices []int     `json:"indices"`
	Values  []float64 `json:"values"`
}

// Baseline has the fields of model.Baseline, and converts to it.
type Baseline struct {
	Stratum string    `json:"stratum,omitempty"`
	Score   float64   `json:"score,omitempty"`
	Times   []float64 `json:"times"`
	Hazard  []float64 `json:"hazard"`
}
