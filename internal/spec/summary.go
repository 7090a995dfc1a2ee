package spec

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/jsonnum"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/solvers"
)

// The keys of these types are a contract with scripts: add to them, never change them.

type number = jsonnum.Float

// Solution sums up the solution at one λ.
type Solution struct {
	Status    solvers.Status `json:"status"`
	Solver    string         `json:"solver"`
	Methods   []string       `json:"methods"` // the algorithms that ran, in order; never null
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

// Summary sums up a result.
type Summary struct {
	Solution
	Loss       string    `json:"loss"`
	Penalty    string    `json:"penalty"`
	Classes    []float64 `json:"classes,omitempty"`
	ClassNames []string  `json:"class_names,omitempty"`
	Rows       int       `json:"rows"`
	Cols       int       `json:"cols"`
	NNZ        int       `json:"nnz"`
	Warnings
	Seconds struct {
		Read  float64 `json:"read"`
		Solve float64 `json:"solve"`
	} `json:"seconds"`
	Ranks       int          `json:"ranks,omitempty"`
	Collectives *Collectives `json:"collectives,omitempty"`

	CVMetric  model.CVMetric      `json:"cv_metric,omitempty"`
	Relaxed   bool                `json:"relaxed,omitempty"`
	Table     *Table              `json:"table,omitempty"`
	Order     map[string][]string `json:"order,omitempty"` // of the levels of text columns in constraints
	Test      *Metrics            `json:"test,omitempty"`
	Staleness *solvers.Staleness  `json:"staleness,omitempty"`
	Conflict  []int               `json:"conflict,omitempty"` // rows from 1, numbered as in -duals
	Ray       []float64           `json:"ray,omitempty"`
	// ConflictNames goes with Conflict, and RayNames with Ray if the columns have names.
	ConflictNames []string   `json:"conflict_names,omitempty"`
	RayNames      []string   `json:"ray_names,omitempty"`
	Sense         string     `json:"sense,omitempty"` // of a program
	Path          []Solution `json:"path,omitempty"`
}

// Collectives counts what each rank sent.
type Collectives struct {
	Count int64 `json:"count"`
	Bytes int64 `json:"bytes"`
}

// Warnings has the text and the code of each warning.
type Warnings struct {
	Texts []string `json:"warnings"`
	Codes []string `json:"warning_codes"`
}

// NewWarnings words notices with a front end's names for their options.
func NewWarnings(notices []notice.Notice, name func(option string) string) Warnings {
	w := Warnings{Texts: []string{}, Codes: []string{}} // never null
	for _, n := range notices {
		w.Texts = append(w.Texts, n.Reword(name))
		w.Codes = append(w.Codes, n.Code)
	}
	return w
}

// Metrics has the scores that suit a model.
type Metrics struct {
	Rows     int     `json:"rows"`
	Accuracy *number `json:"accuracy,omitempty"`
	AUC      *number `json:"auc,omitempty"`
	LogLoss  *number `json:"log_loss,omitempty"`
	RMSE     *number `json:"rmse,omitempty"`
	R2       *number `json:"r2,omitempty"`
	CIndex   *number `json:"c_index,omitempty"`
}

func (r *Result) solution(s model.Solution) Solution {
	m := r.Model
	out := Solution{Status: s.Status, Solver: m.Solver, Objective: number(s.Objective), Lambda: number(s.Lambda),
		LambdaMax: number(m.LambdaMax), Intercept: number(s.Predictors[0].Intercept), Nonzeros: s.Nonzeros(),
		KKT: number(s.KKT), Violation: number(s.Violation), Gap: number(s.Gap), Epochs: s.Epochs}
	out.Methods = append([]string{}, s.Methods...)
	if s.CV != nil {
		out.CVMean, out.CVSE = new(number(s.CV.Mean)), new(number(s.CV.SE))
	}
	if len(s.Predictors) > 1 {
		out.Intercept = number(math.NaN())
		for _, p := range s.Predictors {
			out.Intercepts = append(out.Intercepts, number(p.Intercept))
		}
	}
	if !r.Options.Constraints.Empty() {
		out.ActiveRows = &s.ActiveRows
	}
	if trait.LossNamed(m.Loss.Name).Hinge() {
		out.SupportVectors = &s.SupportVectors
	}
	return out
}

// Summary sums up the result. inputWarnings are those that went to the reader's Warn.
func (r *Result) Summary(inputWarnings []notice.Notice) Summary {
	m := r.Model
	out := Summary{
		Solution: r.solution(m.Solution), Warnings: NewWarnings(slices.Concat(inputWarnings, r.Warnings), r.name),
		Loss: m.Loss.Name, Penalty: m.Penalty.Name, Classes: m.Classes, ClassNames: m.ClassNames, Cols: m.Columns,
		CVMetric: m.CVMetric, Relaxed: m.Relaxed, Staleness: m.Staleness, Ray: m.Ray,
		Order: r.LevelOrder, Table: DescribeTable(r.Data), ConflictNames: r.conflictNames(),
	}
	out.Methods = append([]string{}, m.AllMethods()...)
	out.Status, out.Epochs = m.Overall(), TotalEpochs(m)
	out.Seconds.Read, out.Seconds.Solve = r.ReadTime.Seconds(), r.SolveTime.Seconds()
	if r.Data != nil {
		out.Rows, _, out.NNZ = r.Data.Shape()
	}
	if r.MPS != nil {
		out.Rows, out.NNZ = ProgramShape(r.MPS)
		out.Sense = SenseOf(r.MPS)
	}
	if m.Ray != nil {
		out.RayNames = m.FeatureNames
	}
	if r.Metrics != nil {
		out.Test = NewMetrics(m, *r.Metrics)
	}
	for _, row := range m.Conflict {
		out.Conflict = append(out.Conflict, row+1)
	}
	for _, s := range m.Path {
		out.Path = append(out.Path, r.solution(s))
	}
	return out
}

// NewMetrics selects the scores that suit a model.
func NewMetrics(m *model.Model, metrics model.Metrics) *Metrics {
	if trait.LossNamed(m.Loss.Name).TimeToEvent() {
		return &Metrics{Rows: metrics.Rows, CIndex: new(number(metrics.CIndex))}
	}
	if m.Classes == nil {
		return &Metrics{Rows: metrics.Rows, RMSE: new(number(metrics.RMSE)), R2: new(number(metrics.R2))}
	}
	return &Metrics{Rows: metrics.Rows, Accuracy: new(number(metrics.Accuracy)), AUC: new(number(metrics.AUC)), LogLoss: new(number(metrics.LogLoss))}
}

// TotalEpochs adds up those of every point of a path.
func TotalEpochs(m *model.Model) (epochs int) {
	if m.Path == nil {
		return m.Epochs
	}
	for _, s := range m.Path {
		epochs += s.Epochs
	}
	return epochs
}
