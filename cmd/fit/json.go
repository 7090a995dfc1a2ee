package main

import (
	"encoding/json"
	"math"
	"strings"

	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// The keys of these types are a contract with scripts: add to them, never change them.

type number = jsonnum.Float

type solutionJSON struct {
	Status    solvers.Status `json:"status"`
	Solver    string         `json:"solver"`
	Objective number         `json:"objective"`
	Lambda    number         `json:"lambda"`
	LambdaMax number         `json:"lambda_max"`
	Intercept number         `json:"intercept"` // null with more than two classes; see Intercepts
	Nonzeros  int            `json:"nonzeros"`
	KKT       number         `json:"kkt"`
	Violation number         `json:"violation"`
	Gap       number         `json:"gap"`
	Epochs    int            `json:"epochs"`

	CVMean         *number  `json:"cv_mean,omitempty"`
	CVSE           *number  `json:"cv_se,omitempty"`
	Intercepts     []number `json:"intercepts,omitempty"`
	ActiveRows     *int     `json:"active_rows,omitempty"`
	SupportVectors *int     `json:"support_vectors,omitempty"`
}

type summaryJSON struct {
	solutionJSON
	Loss       string    `json:"loss"`
	Penalty    string    `json:"penalty"`
	Classes    []float64 `json:"classes,omitempty"`
	ClassNames []string  `json:"class_names,omitempty"`
	Rows       int       `json:"rows"`
	Cols       int       `json:"cols"`
	NNZ        int       `json:"nnz"`
	Warnings   []string  `json:"warnings"`
	Seconds    struct {
		Read  float64 `json:"read"`
		Solve float64 `json:"solve"`
	} `json:"seconds"`
	Ranks       int              `json:"ranks,omitempty"`
	Collectives *collectivesJSON `json:"collectives,omitempty"`

	CVMetric  model.CVMetric      `json:"cv_metric,omitempty"`
	Relaxed   bool                `json:"relaxed,omitempty"`
	Table     *tableJSON          `json:"table,omitempty"`
	Order     map[string][]string `json:"order,omitempty"` // of the levels of text columns in constraints
	Test      *metricsJSON        `json:"test,omitempty"`
	Staleness *solvers.Staleness  `json:"staleness,omitempty"`
	Conflict  []int               `json:"conflict,omitempty"` // rows from 1, numbered as in -duals
	Ray       []float64           `json:"ray,omitempty"`
	// ConflictNames goes with Conflict, and RayNames with Ray if the columns have names.
	ConflictNames []string       `json:"conflict_names,omitempty"`
	RayNames      []string       `json:"ray_names,omitempty"`
	Sense         string         `json:"sense,omitempty"` // of a program
	Path          []solutionJSON `json:"path,omitempty"`
}

type metricsJSON struct {
	Rows     int     `json:"rows"`
	Accuracy *number `json:"accuracy,omitempty"`
	AUC      *number `json:"auc,omitempty"`
	LogLoss  *number `json:"log_loss,omitempty"`
	RMSE     *number `json:"rmse,omitempty"`
	R2       *number `json:"r2,omitempty"`
	CIndex   *number `json:"c_index,omitempty"`
}

func emitJSON[T any](value T) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return err
	}
	return emit(text.String())
}

func (r *fitted) solutionJSON(s model.Solution) solutionJSON {
	m := r.model
	out := solutionJSON{Status: s.Status, Solver: m.Solver, Objective: number(s.Objective), Lambda: number(s.Lambda),
		LambdaMax: number(m.LambdaMax), Intercept: number(s.Predictors[0].Intercept), Nonzeros: s.Nonzeros(),
		KKT: number(s.KKT), Violation: number(s.Violation), Gap: number(s.Gap), Epochs: s.Epochs}
	if s.CV != nil {
		out.CVMean, out.CVSE = new(number(s.CV.Mean)), new(number(s.CV.SE))
	}
	if len(s.Predictors) > 1 {
		out.Intercept = number(math.NaN())
		for _, p := range s.Predictors {
			out.Intercepts = append(out.Intercepts, number(p.Intercept))
		}
	}
	if !r.options.Constraints.Empty() {
		out.ActiveRows = &s.ActiveRows
	}
	if m.Loss.Name == "hinge" {
		out.SupportVectors = &s.SupportVectors
	}
	return out
}

func (r *fitted) summaryJSON() summaryJSON {
	m := r.model
	out := summaryJSON{solutionJSON: r.solutionJSON(m.Solution), Loss: m.Loss.Name, Penalty: m.Penalty.Name, Classes: m.Classes,
		Cols: m.Columns, Warnings: append(append([]string{}, r.printed...), r.warnings...), Staleness: m.Staleness, Ray: m.Ray}
	out.ClassNames = m.ClassNames
	out.CVMetric = m.CVMetric
	out.Relaxed = m.Relaxed
	out.Order = r.levelOrder
	out.Table = newTableJSON(r.data)
	out.Status, out.Epochs = m.Overall(), totalEpochs(m)
	out.Seconds.Read, out.Seconds.Solve = r.readTime.Seconds(), r.solveTime.Seconds()
	if r.data != nil {
		out.Rows, _, out.NNZ = r.data.Shape()
	}
	r.cluster.addTo(&out)
	if r.mps != nil {
		out.Rows, out.NNZ = programShape(r.mps)
		out.Sense = senseOf(r.mps)
	}
	if m.Ray != nil {
		out.RayNames = m.FeatureNames
	}
	if r.metrics != nil {
		out.Test = newMetricsJSON(m, *r.metrics)
	}
	for _, row := range m.Conflict {
		out.Conflict = append(out.Conflict, row+1)
		out.ConflictNames = append(out.ConflictNames, r.rowNames(row))
	}
	for _, s := range m.Path {
		out.Path = append(out.Path, r.solutionJSON(s))
	}
	return out
}

func newMetricsJSON(m *model.Model, metrics model.Metrics) *metricsJSON {
	if m.Loss.Name == coxLoss {
		return &metricsJSON{Rows: metrics.Rows, CIndex: new(number(metrics.CIndex))}
	}
	if m.Classes == nil {
		return &metricsJSON{Rows: metrics.Rows, RMSE: new(number(metrics.RMSE)), R2: new(number(metrics.R2))}
	}
	return &metricsJSON{Rows: metrics.Rows, Accuracy: new(number(metrics.Accuracy)), AUC: new(number(metrics.AUC)), LogLoss: new(number(metrics.LogLoss))}
}
